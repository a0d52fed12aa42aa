package krakend

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// endpoint is an endpoint on its way to being a route.
type endpoint struct {
	*draft.Route
	service *service
	node    *source.Node

	method     string
	params     map[string]string // Weft's name for each of KrakenD's
	cacheTTL   time.Duration
	noop       bool         // its output_encoding is no-op
	proxied    bool         // it is no-op, and a proxy block can send its request
	reshapes   bool         // it changes what its backends return
	sequential *source.Node // nil unless the backends are a chain

	passed     passed
	validated  bool
	claims     []claim
	conditions []string // of authorize
	backends   []*backend
	shadows    []*backend
}

var methods = []string{"GET", "POST", "PUT", "PATCH", "DELETE"}

func (s *service) endpoint(node *source.Node) {
	e := &endpoint{service: s, node: node, method: strings.ToUpper(cmp.Or(node.Get("method").Text(), "GET"))}
	if node.Get("endpoint").Text() == "" {
		node.Reject(`an endpoint needs its path, as in "endpoint": "/users"`)
		return
	}
	e.Route = s.Route(node, e.method+" "+e.path(node.Get("endpoint").Text()))
	if !slices.Contains(methods, e.method) && !e.Omitted() {
		e.Omit(node.Get("method"), "KrakenD serves no endpoint with this method. Uncomment the route if you want it.")
	}
	if timeout := node.Get("timeout").Duration(); timeout > 0 && timeout != s.timeout {
		e.Block.Set("timeout", hclgen.Duration(timeout))
	}
	e.cacheTTL = cmp.Or(node.Get("cache_ttl").Duration(), s.cacheTTL)
	output := s.outputEncoding
	if own := node.Get("output_encoding"); own.Text() != "" {
		output = own
	}
	e.noop = output.Text() == "no-op"
	e.proxied = e.noop && !slices.ContainsFunc(node.Get("backend").Items(), func(backend *source.Node) bool {
		return extra(backend, "backend/graphql") != nil
	})

	e.validator(extra(node, "auth/validator"))
	e.forwarding()
	s.rateLimits(e.Spot, extra(node, "qos/ratelimit/router"), e)
	s.botDetector(e.Spot, extra(node, "security/bot-detector"))
	e.schema(extra(node, "validation/json-schema"))
	e.declareBackends()
	for _, b := range slices.Concat(e.backends, e.shadows) {
		b.translate()
	}
	e.conditions = append(e.conditions, e.checks(e.Spot, extra(node, "validation/cel"), nil)...)
	e.refuseHead()
	if !e.noop && len(e.backends) > 0 {
		e.cacheControl()
		e.response(output)
		e.chain()
	}
	if len(e.conditions) > 0 {
		e.Block.Set("authorize", hclgen.Quote(allOf(e.conditions)))
	}
	e.Sweep(node)
}

var paramSegment = regexp.MustCompile(`^(?:\{([\w-]+)\}|:([\w-]+))$`)

// wildcardParam receives what the final * of an Enterprise endpoint matches.
const wildcardParam = "rest"

// path translates the endpoint's path, and collects its parameters.
func (e *endpoint) path(path string) string {
	e.params = map[string]string{}
	segments := strings.Split(draft.Rooted(path), "/")
	for i, segment := range segments {
		if m := paramSegment.FindStringSubmatch(segment); m != nil {
			name := m[1] + m[2]
			e.params[name] = name
			if strings.ContainsAny(name[:1], "0123456789-") {
				e.params[name] = "p" + name
			}
			segments[i] = "{" + e.params[name] + "}"
		} else if segment == "*" && i == len(segments)-1 {
			e.params["*"] = wildcardParam
			segments[i] = "{" + wildcardParam + "...}"
		}
	}
	return strings.Join(segments, "/")
}

func (e *endpoint) declareBackends() {
	list := e.node.Get("backend")
	var nodes, shadows []*source.Node
	for _, node := range list.Items() {
		switch {
		case !extra(node, "proxy").Get("shadow").Bool():
			nodes = append(nodes, node)
		case e.noop:
			e.Drop(node, "KrakenD takes no second backend beside a no-op one, and Weft does not call this shadow either.")
		default:
			shadows = append(shadows, node)
		}
	}
	if len(nodes) == 0 || e.noop && len(nodes) > 1 {
		e.Close(cmp.Or(list, e.node), "KrakenD needs at least one backend, and exactly one for no-op. "+
			"Write the route by hand.")
		return
	}

	options := extra(e.node, "proxy")
	if sequential := options.Get("sequential"); sequential.Bool() && len(nodes) > 1 {
		e.sequential = sequential
	}
	options.Get("sequential_propagated_params").Take() // a condition can read any earlier response
	e.reshapes = options.Peek("static") != nil || len(nodes) > 1 && options.Peek("flatmap_filter") != nil
	names := draft.Names{}
	for _, name := range e.params {
		names[name] = true
	}
	for _, node := range nodes {
		b := e.newBackend(node, names)
		b.index = len(e.backends)
		e.backends = append(e.backends, b)
	}
	for _, node := range shadows {
		b := e.newBackend(node, names)
		b.shadow = true
		e.shadows = append(e.shadows, b)
	}
}

// refuseHead keeps a HEAD request from making a write. Weft answers HEAD on a GET route, and KrakenD does not.
func (e *endpoint) refuseHead() {
	writes := func(b *backend) bool { return !b.reads() }
	if e.method == http.MethodGet && slices.ContainsFunc(slices.Concat(e.backends, e.shadows), writes) {
		refuseUnless(e.Block.Add("precondition"), "request.method == 'GET'", http.StatusMethodNotAllowed, "This route takes only GET.")
	}
}

func (e *endpoint) cacheControl() {
	if e.cacheTTL == 0 {
		return
	}
	value := hclgen.Quote(fmt.Sprintf("public, max-age=%d", int(e.cacheTTL.Seconds())))
	if e.cacheTTL == e.service.cacheTTL {
		value = e.service.Local("cache_control", value)
	}
	attribute := e.Block.Set("cache_control", value)
	if e.validated {
		e.In(attribute).Advise(cmp.Or(e.node.Peek("cache_ttl"), e.node),
			"As in KrakenD, shared caches may keep this reply though it needs a token. Consider private in cache_control.")
	}
}

var outputEncodings = map[string]string{
	"": "", "json": "", "fast-json": "",
	"json-collection": "json_array", "xml": "xml", "yaml": "yaml", "string": "string", "negotiate": "negotiate",
}

func (e *endpoint) response(output *source.Node) {
	spot := e.In(hclgen.NewBlock("response"))
	if only := e.backends[0]; len(e.backends) == 1 && !only.reads() {
		spot.Block.Set("status", hclgen.Int(http.StatusOK))
		spot.Advise(e.node, "KrakenD turns a 201 into 200. Remove the response's status to pass the backend's on.")
	}
	encoding, known := outputEncodings[output.Text()]
	if !known {
		e.Drop(output, "Weft has no such encoding, and replies in JSON. Set encoding in the response block.")
	}
	spot.Block.SetText("encoding", encoding)

	options := extra(e.node, "proxy")
	if len(e.backends) > 1 {
		setEdit(spot.Block, flatmap(e.Spot, options.Get("flatmap_filter")))
	}
	e.static(spot, options.Get("static"))
	if len(spot.Block.Items) > 0 {
		e.Block.Items = append(e.Block.Items, spot.Block)
	}
}
