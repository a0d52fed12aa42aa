package krakend

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// rateLimits translates the limits of an endpoint or, when e is nil, of the service.
func (s *service) rateLimits(spot draft.Spot, node *source.Node, e *endpoint) {
	every := max(node.Get("every").Duration(), time.Second)
	rate := s.renamed(node, "max_rate", "maxRate")
	clientRate := s.renamed(node, "client_max_rate", "clientMaxRate")
	capacity := node.Get("client_capacity").Int()
	strategy := strings.ToLower(node.Get("strategy").Text())
	key := node.Get("key")
	switch {
	case clientRate.Float() == 0:
	case !slices.Contains([]string{"ip", "header", "param"}, strategy):
		spot.Drop(clientRate, "Without a strategy of ip, header or param, KrakenD has no limit for each client, "+
			"and neither has Weft. If you meant one, add a rate_limit.")
	default:
		if capacity == 0 && rate.Float() < every.Seconds() && clientRate.Float() >= 2*every.Seconds() && !s.legacy {
			capacity = 1
			spot.Advise(clientRate, "Without client_capacity, and with a max_rate under one a second, "+
				"KrakenD allows a client no burst. Remove burst to allow one.")
		}
		e.countBy(spot.In(bucket(spot.Block, clientRate.Float(), capacity, every)), node, strategy, key.Text())
	}
	if block := bucket(spot.Block, rate.Float(), node.Get("capacity").Int(), every); block != nil {
		block.SetText("key", "everyone")
		if e != nil && e.validated {
			spot.In(block).Differ(rate, "Weft counts a request before it checks the token, "+
				"so clients without one use up this limit too.")
		}
	}
}

// countBy sets the key of a limit for each client. e is nil for the service.
func (e *endpoint) countBy(limit draft.Spot, node *source.Node, strategy, key string) {
	switch {
	case strategy == "ip" && key == "":
		limit.AdviseTrustedProxies(node)
	case strategy == "ip":
		limit.Block.SetText("key", "{regexGroups("+e.header(key)+", '^[0-9]+[.][0-9.]+')[0]}")
		limit.Advise(node, "As in KrakenD, this counts by the first address in a header, which a client can choose unless "+
			"a proxy replaces it. Consider server.trusted_proxies and no key.")
	case strategy == "header" && key != "":
		limit.Block.SetText("key", "{"+e.header(key)+"}")
		limit.Differ(node, "KrakenD refuses a request without this header, and Weft counts it by its address. "+
			"To refuse it, add a precondition.")
	case strategy == "param" && e != nil && e.params[key] != "":
		limit.Block.SetText("key", "{"+draft.Short("request.params", e.params[key])+"}")
	default:
		limit.Differ(node, "Its key names nothing, so KrakenD refuses every request. Weft counts by the client's address. Set key.")
	}
}

// bucket adds a rate_limit block to parent, unless the rate is zero.
func bucket(parent *hclgen.Item, requests float64, capacity int, every time.Duration) *hclgen.Item {
	per := cmp.Or(every, time.Second)
	if requests == 0 {
		return nil
	}
	burst := cmp.Or(capacity, max(1, int(min(requests/per.Seconds(), math.MaxInt32))))
	if requests != math.Trunc(requests) {
		// A rate_limit takes a whole number of requests, so 0.5 a second becomes 1 in 2 seconds.
		const year = 365 * 24 * time.Hour
		per = time.Duration(min(float64(per)/requests, float64(year))).Round(time.Microsecond)
		requests = 1
	}
	block := parent.Add("rate_limit")
	block.Set("requests", hclgen.Int(int(requests)))
	if per != time.Second {
		block.Set("per", hclgen.Duration(per))
	}
	if burst != int(requests) {
		block.Set("burst", hclgen.Int(burst))
	}
	return block
}

func (b *backend) cache() {
	node := extra(b.node, "qos/http-cache")
	switch {
	case node == nil:
	case b.endpoint.noop || b.shadow || !b.reads():
		b.Drop(node, "Weft caches only reads that go into a composed reply. Cache in a proxy in front.")
	default:
		node.Get("shared") // the key decides
		block := b.Block.Add("cache")
		block.Set("ttl", hclgen.Duration(cmp.Or(b.endpoint.cacheTTL, time.Minute)))
		b.In(block).Differ(node, "KrakenD keeps a response for as long as its Cache-Control says, "+
			"and Weft for a fixed ttl. Set it to what the backend allows.")
	}
}
