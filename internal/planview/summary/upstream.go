package summary

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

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
	s.discover(u.Discover)
	s.hosts("aliases", d.Aliases)
	s.add("protocol", string(u.Protocol))
	if p := u.Proxy; p != nil {
		s.add("proxy_url", p.Scheme+"://"+p.Authority)
	}
	s.oauth(u.OAuth)
	for _, t := range u.Transports {
		s.add("transport", t.Type)
	}
	if u.IdleTimeout > 0 {
		s.add("idle_timeout", u.IdleTimeout.String())
	}
	if u.MaxConnectionAge > 0 {
		s.add("max_connection_age", u.MaxConnectionAge.String())
	}
	s.retry(u)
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

func (s *settings) discover(d *model.Discover) {
	if d == nil {
		return
	}
	text := "A and AAAA records"
	if d.SRV {
		text = "SRV records"
	}
	if d.Nameserver != "" {
		text += " from " + d.Nameserver
	}
	s.add("discover", text+", every "+d.Every.String())
}

func (s *settings) retry(u *model.Upstream) {
	if u.Attempts <= 1 {
		return
	}
	text := fmt.Sprintf("%d attempts", u.Attempts)
	if u.RetryStatuses != nil {
		text += ", on " + statusChoice(u.RetryStatuses)
	}
	s.add("retry", text)
}

func (s *settings) oauth(o *model.OAuth) {
	if o == nil {
		return
	}
	parts := []string{"token from " + o.Host.Origin() + "/…"}
	switch {
	case o.ClientSecret.IsEmpty():
		parts = append(parts, "by client certificate")
	case o.RawBasic:
		parts = append(parts, "credentials not percent-encoded")
	}
	for _, h := range o.Headers { // A value may be a credential even if it is not marked as secret.
		parts = append(parts, "with header "+h.Name.String())
	}
	if o.RenewOn != nil {
		parts = append(parts, "renewed on "+statusChoice(o.RenewOn))
	}
	s.add("oauth2", strings.Join(parts, ", "))
}

// statusChoice writes a list of statuses as in "429 or 503".
func statusChoice(statuses []int) string {
	if len(statuses) == 0 {
		return "no status"
	}
	words := make([]string, len(statuses))
	for i, status := range statuses {
		words[i] = strconv.Itoa(status)
	}
	return strings.Join(words, " or ")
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
