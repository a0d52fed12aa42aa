// Package tainha translates the configuration of the Tainha gateway.
package tainha

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// gateway is the config section, with what the routes inherit.
type gateway struct {
	*draft.Draft
	basePath string
	breaker  *hclgen.Item // nil if the circuit breaker is off
	auth     auth
	routes   []*route
}

// Translate translates a configuration, given the root of its file.
func Translate(root *source.Node) (*draft.Result, error) {
	if root.Peek("routes") == nil {
		hint := ""
		if root.Peek("endpoints") != nil {
			hint = "; it has endpoints, so try weft import krakend"
		}
		return nil, fmt.Errorf("%s: the file is no Tainha configuration: it has no routes%s", root.File(), hint)
	}
	config := root.Get("config")
	g := &gateway{Draft: draft.New(root, explain), basePath: config.Get("basePath").Text()}
	g.Block.SetText("listen", ":"+strconv.Itoa(cmp.Or(config.Get("port").Int(), 8080)))
	g.Block.Set("timeout", hclgen.Duration(cmp.Or(config.Get("writeTimeoutSec").Seconds(), 30*time.Second)))
	g.cors()
	g.rateLimit(enabled(config, "rateLimit"))
	g.circuitBreaker(enabled(config, "circuitBreaker"))
	g.mappingCache(enabled(config, "mappingCache"))
	g.telemetry(enabled(config, "telemetry"))
	g.authenticate(config.Get("auth"))
	for _, node := range root.Get("routes").Items() {
		g.route(node)
	}
	g.Health(root, "/health")
	return g.Finish()
}

// enabled returns a section, or nil if it is switched off.
func enabled(config *source.Node, key string) *source.Node {
	section := config.Get(key)
	if !section.Get("enabled").Bool() {
		section.Take()
		return nil
	}
	return section
}

func (g *gateway) cors() {
	block := g.Block.Add("cors")
	block.Comment("Tainha allows every origin. List yours, and set credentials = true if they send cookies.")
	block.Set("origins", hclgen.Strings("*"))
	block.Set("methods", hclgen.Strings("GET", "POST", "PUT", "DELETE"))
	block.Set("headers", hclgen.Strings("Accept", "Authorization", "Content-Type", "X-CSRF-Token", "X-Request-ID"))
	block.Set("expose_headers", hclgen.Strings("X-Request-ID"))
}

func (g *gateway) rateLimit(section *source.Node) {
	if section == nil {
		return
	}
	block := g.Block.Add("rate_limit")
	rate := cmp.Or(section.Get("requestsPerSec").Int(), 100)
	block.Set("requests", hclgen.Int(rate))
	block.Set("per", hclgen.Duration(time.Second))
	block.Set("burst", hclgen.Int(cmp.Or(section.Get("burst").Int(), 2*rate)))
	g.In(block).AdviseTrustedProxies(section)
}

func (g *gateway) circuitBreaker(section *source.Node) {
	if section == nil {
		return
	}
	g.breaker = hclgen.NewBlock("breaker")
	g.breaker.Set("failures", hclgen.Int(cmp.Or(section.Get("maxFailures").Int(), 5)))
	g.breaker.Set("cooldown", hclgen.Duration(cmp.Or(section.Get("timeoutSec").Seconds(), 30*time.Second)))
	if probes := section.Get("halfOpenRequests"); probes.Int() > 1 {
		g.Drop(probes, "Weft's breaker tries one call after its cooldown.")
	}
}

func (g *gateway) mappingCache(section *source.Node) {
	if section == nil {
		return
	}
	block := g.Add(section, hclgen.NewBlock("cache"))
	block.Set("mapping_ttl", hclgen.Duration(cmp.Or(section.Get("ttlSec").Seconds(), time.Minute)))
	g.In(block).Sweep(section)
}

func (g *gateway) telemetry(section *source.Node) {
	if section == nil {
		return
	}
	admin := g.Add(section, hclgen.NewBlock("admin"))
	admin.SetText("listen", "127.0.0.1:9090")
	g.In(admin).Differ(section, "/metrics has moved to the admin listener, and the metrics have other names. "+
		"Set admin.listen to an address that only your monitoring reaches.")
	name := cmp.Or(section.Get("serviceName").Text(), "tainha-gateway")
	endpoint := section.Get("exporterEndpoint")
	if endpoint.Text() != "" {
		block := g.Add(endpoint, hclgen.NewBlock("telemetry"))
		block.SetText("otlp_endpoint", draft.WithScheme(endpoint.Text()))
		block.SetText("protocol", "grpc")
		block.SetText("service_name", name)
	}
}

// upstream declares a service, and returns its name.
func (g *gateway) upstream(spot draft.Spot, service *source.Node) string {
	if source.EnvPlaceholder.MatchString(service.Text()) {
		service.Reject("this holds a placeholder, so the file is a template. Fill it in, and import the result")
	}
	block := hclgen.NewBlock("upstream")
	address := strings.TrimSuffix(draft.WithScheme(service.Text()), "/")
	block.Set("hosts", hclgen.List(spot.Address(service, address)))
	if g.breaker != nil {
		block.Items = append(block.Items, g.breaker)
	}
	return g.Share(service, block, draft.HostNames(address)...)
}

var advice = map[string]string{
	"readtimeoutsec": "Weft bounds a request with its route's timeout and server.limits.",
	"idletimeoutsec": "Weft closes idle connections by itself.",
	"maxsize":        "Weft bounds its cache in bytes, not entries. Set max_size if 256MiB does not suit.",
	"algorithm":      "Tainha ignores this setting. To accept only one algorithm, set algorithms in the auth block.",
}

func explain(n *source.Node) draft.Verdict {
	return draft.Verdict{Advice: advice[strings.ToLower(n.Key)]}
}
