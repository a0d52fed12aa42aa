package krakend

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/lang/model"
)

// upstream declares the backend's hosts and returns their name. In KrakenD a rate limit belongs to one backend, so such a
// backend gets an upstream of its own.
func (b *backend) upstream() string {
	s := b.endpoint.service
	block := hclgen.NewBlock("upstream")
	name := ""
	names := draft.HostNames(b.hosts(block))
	if len(names) > 0 {
		name = names[0]
	}

	if copies := b.endpoint.node.Get("concurrent_calls"); copies.Int() > 1 && b.reads() && model.SafeMethod(b.method) {
		block.Set("hedge_after", hclgen.Duration(0))
		block.Set("hedge_copies", hclgen.Int(copies.Int()-1))
		names = []string{name + "_hedged"}
	} else if copies.Int() > 1 {
		b.Drop(copies, "Weft sends copies only of plain reads. Use retry on the upstream, with idempotent = true, "+
			"if repeating it is safe.")
	}

	if b.clientCredentials(block, extra(b.node, "auth/client-credentials")) {
		names = append(names[:min(len(names), 1)], name+"_oauth")
	}
	breaker := b.breaker(block, extra(b.node, "qos/circuit-breaker"))
	limit := extra(b.node, "qos/ratelimit/proxy")
	rate := s.renamed(limit, "max_rate", "maxRate").Float()
	if bucket(block, rate, limit.Get("capacity").Int(), limit.Get("every").Duration()) != nil {
		return s.AddNamed(b.node, block, strings.Join(slices.Compact([]string{name, b.name}), "_"))
	}
	name = s.Share(b.node, block, names...)
	if breaker != nil {
		b.shareBreaker(name, breaker)
	}
	return name
}

// breaker adds a breaker to the upstream if node has any settings for one. It returns node if it did, and otherwise nil.
func (b *backend) breaker(upstream *hclgen.Item, node *source.Node) *source.Node {
	s := b.endpoint.service
	errors := s.renamed(node, "max_errors", "maxErrors")
	settings := []*source.Node{
		errors, node.Get("timeout"), node.Peek("interval"), node.Get("name"), node.Get("log_status_change", "logStatusChange"),
	}
	if !slices.ContainsFunc(settings, func(n *source.Node) bool { return !n.Empty() }) {
		return nil
	}
	policy := upstream.Add("breaker")
	policy.Set("failures", hclgen.Int(errors.Int()+1))
	policy.Set("cooldown", hclgen.Duration(cmp.Or(node.Get("timeout").Seconds(), time.Minute)))
	return node
}

func (b *backend) shareBreaker(upstream string, node *source.Node) {
	const text = "KrakenD has a breaker for each backend. Here those with the same hosts and settings share one. " +
		"Give a call an upstream of its own if its failures must not stop the others."
	breakers := b.endpoint.service.breakers
	if first := breakers[upstream]; first == nil {
		breakers[upstream] = b
	} else {
		first.Differ(extra(first.node, "qos/circuit-breaker"), text)
		b.Differ(node, text)
	}
}

// clientCredentials reports whether it gave the upstream an oauth2 block.
func (b *backend) clientCredentials(upstream *hclgen.Item, node *source.Node) bool {
	if node == nil {
		return false
	}
	if node.Get("is_disabled").Bool() {
		b.Drop(node, "These credentials are disabled, so they are not carried over.")
		return false
	}
	block := upstream.Add("oauth2")
	address := node.Get("token_url")
	secret := node.Get("client_secret")
	block.Set("token_url", b.Address(address, address.Text()))
	block.SetText("client_id", node.Get("client_id").Text())
	if secret.Text() != "" {
		block.Set("client_secret", b.Secret(secret, "client_secret", secret.Text()))
	}
	block.SetStrings("scopes", strings.Fields(strings.ReplaceAll(node.Get("scopes").Text(), ",", " ")))
	var params hclgen.Members
	for _, param := range node.Get("endpoint_params").Members() {
		switch values := param.Texts(); {
		case len(values) > 1:
			b.Close(param, "An oauth2 block sends each of its params once. Keep one value.")
		case len(values) == 1:
			params.Set(param.Key, b.Setting(param, param.Key, values[0]))
		}
	}
	block.SetMembers("params", params)
	b.SweepGuard(node)
	return true
}

// discover translates "sd": "dns", and returns the upstream's host. KrakenD looks up the SRV records of the first name only.
func (b *backend) discover(upstream *hclgen.Item, list *source.Node) (host string) {
	const defaultTTL = 30 * time.Second
	ttl := b.endpoint.service.dnsCacheTTL.Duration()
	if ttl < time.Second {
		ttl = defaultTTL
	}
	block := upstream.Add("discover")
	block.Set("srv", hclgen.True)
	block.Set("every", hclgen.Duration(ttl))

	names := list.Texts()
	if len(names) > 1 {
		b.Advise(list, "With sd, KrakenD looks up only the first host, and so does Weft. Add the others to hosts if you meant them.")
	}
	name := names[0]
	if _, bare, hasScheme := strings.Cut(name, "://"); hasScheme {
		name = bare
	}
	scheme := cmp.Or(b.node.Get("sd_scheme").Text(), "http")
	if scheme == "https" {
		b.Differ(b.node.Get("sd_scheme"), "KrakenD expects a certificate for the target of each SRV record, and Weft for the name "+
			"in hosts. If they differ, set server_name in the upstream's tls block.")
	}
	return scheme + "://" + name
}

// hosts sets the hosts of an upstream, and returns the first.
func (b *backend) hosts(upstream *hclgen.Item) (first string) {
	list := b.node.Get("host")
	if len(list.Texts()) == 0 {
		list = b.endpoint.service.hosts
	}
	b.node.Get("disable_host_sanitize")
	addresses := list.Texts()
	if slices.ContainsFunc(addresses, source.EnvPlaceholder.MatchString) {
		list.RejectTemplate()
	}
	switch sd := b.node.Get("sd"); {
	case sd.Text() == "" || sd.Text() == "static" || addresses == nil:
	case sd.Text() == "dns":
		addresses = []string{b.discover(upstream, list)}
	default:
		b.Close(sd, "Weft discovers hosts only through DNS. Give the upstream a discover block, as for Consul's or "+
			"Kubernetes' names, or list the hosts.")
	}
	var hosts []hclgen.Expr
	for _, host := range addresses {
		host = draft.WithScheme(host)
		first = cmp.Or(first, host)
		hosts = append(hosts, b.Address(list, strings.TrimSuffix(host, "/")))
	}
	upstream.Set("hosts", hclgen.List(hosts...))
	if first == "" {
		upstream.Disabled = true
		b.Close(b.node, "Neither the backend nor the service has a host. Uncomment the upstream, and give it one.")
	}
	return first
}
