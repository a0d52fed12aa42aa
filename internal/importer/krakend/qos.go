package krakend

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/importer/draft"
	"github.com/weftgw/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/internal/importer/source"
)

// rateLimits translates the limits of an endpoint or, when e is nil, of the service.
func rateLimits(spot draft.Spot, node *source.Node, e *endpoint) {
	every := node.Get("every").Duration()
	strategy, key := strings.ToLower(node.Get("strategy").Text()), node.Get("key")
	clientRate := node.Get("client_max_rate", "clientMaxRate")
	if block := bucket(spot.Block, clientRate, node.Get("client_capacity"), every); block != nil {
		switch {
		case strategy == "header" && key.Text() != "":
			block.SetText("key", "{"+e.header(key.Text())+"}")
		case strategy == "param" && e != nil && e.params[key.Text()] != "":
			block.SetText("key", "{"+draft.Short("request.params", e.params[key.Text()])+"}")
		case strategy != "ip" && strategy != "":
			spot.In(block).Differ(node, "Its strategy and key name nothing, so Weft counts by the client's address. "+
				"Set key.")
		default:
			spot.In(block).Advise(node, "Behind a load balancer, list it in server.trusted_proxies, "+
				"or all clients share one limit.")
		}
	}
	if block := bucket(spot.Block, node.Get("max_rate", "maxRate"), node.Get("capacity"), every); block != nil {
		block.SetText("key", "everyone")
	}
}

// bucket adds a rate_limit block to parent, unless the rate is zero.
func bucket(parent *hclgen.Item, rate, capacity *source.Node, every time.Duration) *hclgen.Item {
	requests, per := rate.Float(), cmp.Or(every, time.Second)
	if requests == 0 {
		return nil
	}
	burst := cmp.Or(capacity.Int(), max(1, int(min(requests/per.Seconds(), math.MaxInt32))))
	if requests != math.Trunc(requests) {
		requests, per = 1, time.Duration(min(float64(per)/requests, float64(365*24*time.Hour))).Round(time.Microsecond)
	}
	block := parent.Add("rate_limit")
	block.Set("requests", hclgen.Int(int(requests)))
	block.Set("per", hclgen.Duration(per))
	if burst != int(requests) {
		block.Set("burst", hclgen.Int(burst))
	}
	return block
}

// upstream declares the backend's hosts and returns their name. In KrakenD a breaker or a rate limit belongs to one
// backend, so such a backend gets an upstream of its own.
func (b *backend) upstream() string {
	block, name := hclgen.NewBlock("upstream"), ""
	names := draft.HostNames(b.hosts(block))
	if len(names) > 0 {
		name = names[0]
	}

	if copies := b.endpoint.node.Get("concurrent_calls"); copies.Int() > 1 && b.reads() {
		block.Set("hedge_after", hclgen.Duration(0))
		block.Set("hedge_copies", hclgen.Int(copies.Int()-1))
		names = []string{name + "_hedged"}
	} else if copies.Int() > 1 {
		b.Drop(copies, "Weft sends a write once. Use retry on the upstream, with idempotent = true, "+
			"if repeating it is safe.")
	}

	if breaker := extra(b.node, "qos/circuit-breaker"); breaker != nil {
		breaker.Get("name")
		breaker.Get("log_status_change", "logStatusChange") // Weft always does
		policy := block.Add("breaker")
		policy.Set("failures", hclgen.Int(breaker.Get("max_errors", "maxErrors").Int()+1))
		policy.Set("cooldown", hclgen.Duration(cmp.Or(breaker.Get("timeout").Seconds(), time.Minute)))
	}
	limit := extra(b.node, "qos/ratelimit/proxy")
	bucket(block, limit.Get("max_rate", "maxRate"), limit.Get("capacity"), limit.Get("every").Duration())

	if block.Find("breaker") != nil || block.Find("rate_limit") != nil {
		return b.endpoint.service.AddNamed(b.node, block, strings.Join(slices.Compact([]string{name, b.name}), "_"))
	}
	return b.endpoint.service.Share(b.node, block, names...)
}

// hosts sets the hosts of an upstream, and returns the first.
func (b *backend) hosts(upstream *hclgen.Item) (first string) {
	list := b.node.Get("host")
	if len(list.Texts()) == 0 {
		list = b.endpoint.service.hosts
	}
	b.node.Get("disable_host_sanitize")
	if sd := b.node.Get("sd"); sd.Text() != "" && sd.Text() != "static" {
		b.Close(sd, "Weft has no service discovery. List the hosts, or a name that resolves to them, in the upstream.")
	}
	var hosts []hclgen.Expr
	for _, host := range list.Texts() {
		if source.EnvPlaceholder.MatchString(host) {
			list.Reject("a host holds a placeholder, so the file is a template. Fill it in, and import the result")
		}
		if !strings.Contains(host, "://") {
			host = "http://" + host
		}
		first, hosts = cmp.Or(first, host), append(hosts, b.Address(list, strings.TrimSuffix(host, "/")))
	}
	if upstream.Set("hosts", hclgen.List(hosts...)); first == "" {
		upstream.Disabled = true
		b.Close(b.node, "Neither the backend nor the service has a host. Uncomment the upstream, and give it one.")
	}
	return first
}

func (b *backend) cache() {
	node := extra(b.node, "qos/http-cache")
	switch {
	case node == nil:
	case b.endpoint.proxied || !b.reads():
		b.Drop(node, "Weft caches neither proxies nor writes. Cache in a proxy in front.")
	default:
		node.Get("shared") // the key decides
		block := b.Block.Add("cache")
		block.Set("ttl", hclgen.Duration(cmp.Or(b.endpoint.cacheTTL, time.Minute)))
		b.In(block).Differ(node, "KrakenD keeps a response for as long as its Cache-Control says, "+
			"and Weft for a fixed ttl. "+
			"Set it to what the backend allows.")
	}
}
