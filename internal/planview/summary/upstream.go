package summary

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// destinations calls add for the call's upstream. If a select picks the upstream, destinations calls add for each upstream
// that can be picked, and puts that upstream's name before each value.
func (s *settings) destinations(c *model.Call, add func(*settings, model.Destination)) {
	if c.Choice == nil {
		add(s, c.Destination)
		return
	}
	var seen []*model.Upstream
	addOnce := func(d model.Destination) {
		if slices.Contains(seen, d.Upstream) {
			return
		}
		var own settings
		add(&own, d)
		for _, setting := range own {
			s.add(setting.Name, d.Upstream.Name+": "+setting.Value)
		}
		seen = append(seen, d.Upstream)
	}
	for _, option := range c.Choice.Cases {
		addOnce(option.Destination)
	}
	if c.Choice.Default != nil {
		addOnce(*c.Choice.Default)
	}
}

// credentialName matches the key of a select whose cases may be credentials, such as a header named X-Api-Key. Those cases
// are masked even if the configuration writes them out.
var credentialName = regexp.MustCompile(`(?i)auth|cookie|key|pass|secret|token`)

func (s *settings) choice(c *model.Choice) {
	if c == nil {
		return
	}
	s.add("select", c.Key.String())
	for _, option := range c.Cases {
		if credentialName.MatchString(c.Key.String()) {
			option.Value = secret.Hide(option.Value.Reveal())
		}
		s.add("cases", option.Value.String()+" → "+option.Upstream.Name)
	}
	if c.Default != nil {
		s.add("default", c.Default.Upstream.Name)
	}
}

func (s *settings) upstreamHeaders(d model.Destination) {
	for _, h := range d.Upstream.Headers {
		value := h.Value.String()
		if d.Upstream.OAuth != nil && h.Name.Is("Authorization") {
			value = "Bearer (from oauth2)"
		}
		s.add("headers", h.Name.String()+": "+value)
	}
	s.nulls("headers", ": ", d.Upstream.NullHeaders)
}

func (s *settings) upstream(d model.Destination) {
	u := d.Upstream
	if u.Implied {
		return
	}
	s.hosts("hosts", u.Hosts)
	s.hosts("aliases", d.Aliases)
	s.add("protocol", string(u.Protocol))
	if p := u.Proxy; p != nil {
		s.add("proxy_url", p.Scheme+"://"+p.Authority)
	}
	if u.OAuth != nil {
		s.add("oauth2", "token from "+u.OAuth.Host.Origin()+"/…")
	}
	if u.IdleTimeout > 0 {
		s.add("idle_timeout", u.IdleTimeout.String())
	}
	if u.MaxConnectionAge > 0 {
		s.add("max_connection_age", u.MaxConnectionAge.String())
	}
	if u.Attempts > 1 {
		s.add("retry", fmt.Sprintf("%d attempts", u.Attempts))
	}
	if u.Hedge != nil {
		s.add("hedge_after", u.Hedge.After.String())
	}
	if u.Breaker != nil {
		s.add("breaker", fmt.Sprintf("failures %d, cooldown %s", u.Breaker.Failures, u.Breaker.Cooldown))
	}
	if u.RateLimit != nil {
		s.rateLimit(u.RateLimit)
	}
}

func (s *settings) hosts(name string, hosts []model.Host) {
	for _, h := range hosts {
		address := h.Origin()
		if !h.BasePath.IsEmpty() {
			// Some APIs put their token in the base path, so the path is hidden even if it is not marked as secret.
			address += "/…"
		}
		s.add(name, address)
	}
}

// linkRestriction says where a call's links may lead.
func linkRestriction(c *model.Call) string {
	switch {
	case c.Choice != nil:
		return "must stay within the selected upstream"
	case c.Upstream.Implied:
		return "must stay within " + c.Upstream.Name
	}
	return "must stay within upstream " + c.Upstream.Name
}
