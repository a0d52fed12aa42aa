package krakend

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/lang/model"
)

// backend is a backend on its way to being a backend block, or the proxy block of a no-op endpoint.
type backend struct {
	draft.Spot
	endpoint *endpoint
	node     *source.Node
	index    int // among the endpoint's backends; 0 for a shadow, which reads none of them
	name     string
	method   string

	passed         passed
	query, headers hclgen.Members
	body           hclgen.Expr
	shaping        shaping
	needs          []*backend // those that its request reads
	operation      string     // GraphQL's "query" or "mutation"
	conditional    bool       // it has a when or a postcondition
	hidden         bool       // it is no-op in an endpoint that is not
	detailed       bool       // it has return_error_details
	shadow         bool
}

func (e *endpoint) newBackend(node *source.Node, names draft.Names) *backend {
	b := &backend{endpoint: e, node: node}
	b.method = strings.ToUpper(cmp.Or(node.Get("method").Text(), e.method))
	b.name = names.Claim(node.Peek("group").Text(), node.Peek("mapping").Peek("collection").Text(),
		draft.PathName(e.service.Spell(node.Get("url_pattern").Text())), draft.PathName(e.Pattern.Path()), "backend")
	if target := node.Get("target").Text(); target != "" {
		b.shaping.target = strings.Split(target, ".")
	}
	if e.proxied {
		b.Spot = e.In(e.Block.Add("proxy"))
	} else {
		b.Spot = e.In(e.Block.Add("backend", b.name))
	}
	b.Remark(node)
	return b
}

func (b *backend) reads() bool {
	return b.operation == "query" || b.operation == "" && model.SafeMethod(b.method)
}

func (b *backend) translate() {
	b.graphQL(extra(b.node, "backend/graphql"))
	b.request()
	b.cache()

	options := extra(b.node, "backend/http")
	switch encoding := b.node.Get("encoding"); {
	case b.shadow:
		b.translateShadow(options)
	case b.endpoint.noop:
		b.translateNoOp(options)
	case strings.EqualFold(encoding.Text(), "no-op"):
		b.dropShaping()
		b.Block.SetText("encoding", "string")
		b.Block.Set("hidden", hclgen.True)
		b.hidden = true
		b.Differ(encoding, "This backend adds nothing to the reply, as before, but a status outside 2xx is now a failure. "+
			"To pass its answer on, write a proxy block.")
	default:
		b.shape(encoding)
		b.errors(options)
	}
	b.checks()
	b.Sweep(b.node)
}

func (b *backend) request() {
	e := b.endpoint
	b.Block.SetText("upstream", b.upstream())
	b.Block.Set("path", b.path())
	several := len(e.backends)+len(e.shadows) > 1
	needsMethod := b.method != e.method || several && !model.SafeMethod(e.method)
	if needsMethod && b.Block.Find("graphql") == nil {
		b.Block.SetText("method", b.method)
	}
	b.forwarding()
	b.martian(extra(b.node, "modifier/martian"), []string{"request", "response"})
	b.Block.SetMembers("query", b.query)
	b.Block.SetMembers("headers", b.headers)
	if b.body != "" {
		b.Block.Set("body", b.body)
	}
}

// translateShadow translates a shadow backend. Nothing reads its response, so the settings that would shape the response
// do not matter.
func (b *backend) translateShadow(options *source.Node) {
	b.Block.Set("background", hclgen.True)
	if timeout := extra(b.node, "proxy").Get("shadow_timeout").Duration(); timeout > 0 {
		b.Block.Set("timeout", hclgen.Duration(timeout))
	}
	options.Take()
	for _, key := range shapingKeys {
		b.node.Get(key).Take()
	}
}

// translateNoOp translates the backend of a no-op endpoint, whose every status is passed on.
func (b *backend) translateNoOp(options *source.Node) {
	b.dropShaping()
	options.Get("return_error_code")
	if !b.endpoint.proxied {
		b.Block.Set("pass_errors", hclgen.True)
		b.Differ(extra(b.node, "backend/graphql"), "A proxy cannot write a request's body, so this is a backend. "+
			"The client gets its status and JSON, but not its headers.")
	}
}

var placeholder = regexp.MustCompile(`\{([\w\-.:/]+|\*)\}`)

func (b *backend) path() hclgen.Expr {
	node := cmp.Or(b.node.Get("url_pattern"), b.node)
	e := b.endpoint
	pattern := draft.Rooted(b.node.Get("url_pattern").Text())
	if e.params["*"] != "" {
		pattern = strings.TrimSuffix(strings.TrimSuffix(pattern, "*"), "/") + "/{*}"
	}
	return b.Target(node, pattern, placeholder, func(name string) string { return b.resolve(node, name) })
}

// resolve returns the reference for a parameter of KrakenD's.
func (b *backend) resolve(at *source.Node, name string) string {
	e := b.endpoint
	claim, isClaim := strings.CutPrefix(name, "JWT.")
	switch reference, from := b.earlier(name); {
	case e.params[name] != "":
		return draft.Short("request.params", e.params[name])
	case isClaim && e.validated:
		return claimAt(claim, false)
	case from != nil:
		b.needs = append(b.needs, from)
		if e.sequential == nil {
			b.Differ(at, "Without proxy.sequential, KrakenD sends {%s} unfilled. Weft waits for the value.", name)
		}
		return reference
	}
	b.Close(at, "{%s} is no parameter, claim of a validated token or field of an earlier backend. Mend it.", name)
	return name
}

// errors translates backend/http.
func (b *backend) errors(options *source.Node) {
	if details := options.Get("return_error_details"); details.Text() != "" {
		meta := "{meta." + b.name
		if len(b.endpoint.backends) == 1 {
			meta = "{meta.resp0" // so that routes can share the value
		}
		fields := hclgen.Members{
			{Key: "http_status_code", Value: hclgen.Quote(meta + ".status}")},
			{Key: "http_body", Value: hclgen.Quote(meta + ".body?}")},
			{Key: "http_body_encoding", Value: hclgen.Quote(meta + ".header.Content-Type?}")},
		}
		b.Block.Set("on_failure", hclgen.Members{{Key: "error_" + details.Text(), Value: fields.Object()}}.Object())
		b.detailed = true
	} else if b.failsEndpoint() && options.Get("return_error_code").Bool() {
		attribute := b.Block.Set("pass_errors", hclgen.True)
		if !b.endpoint.service.errorMessages {
			b.In(attribute).Differ(options.Get("return_error_code"), "pass_errors sends the backend's error body along with its "+
				"status. If clients must not see it, remove pass_errors: a 4xx still passes, and a 5xx becomes 502.")
		}
	}
}

// failsEndpoint reports whether the endpoint fails when this backend does.
func (b *backend) failsEndpoint() bool {
	return b.index == 0 && !b.shadow && (len(b.endpoint.backends) == 1 || b.endpoint.sequential != nil)
}

func (b *backend) require() {
	if b.Block.Find("required") == nil {
		b.Block.Set("required", hclgen.True)
	}
}
