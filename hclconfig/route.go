package hclconfig

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/pathpattern"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// route is a route that is being loaded, with what its calls inherit.
type route struct {
	*model.Route
	names      placeholder.Scope // the path parameters, backends and values that its templates may read
	forward    forwarding
	target     *target // from its upstream attribute; nil if it has none
	proxied    bool    // it has a proxy block
	nodes      int     // how many backends, values and mappings have been loaded so far
	overflowed bool    // it has more than maxNodes of them
	// isStandIn is set if this is no real route, but only the place in which an unused call block is checked.
	isStandIn bool
}

// scope returns the names that a template may use in the backend with the given index. An index of -1 stands for the route
// itself.
func (r *route) scope(place placeholder.Place, backend int) *placeholder.Scope {
	scope := r.names
	scope.Place = place
	scope.Owner = backend
	return &scope
}

// addRoute loads a route. seen holds the earlier routes by the key of their pattern.
func (l *loader) addRoute(b *block, seen map[string]*model.Route) {
	start := l.checkpoint()
	r := &route{Route: &model.Route{Range: b.Range, Extent: b.Extent, Server: &l.cfg.Server}, proxied: b.mentionsBlock("proxy")}
	r.loadPattern(b, seen)
	r.declareBackends(b)
	r.declareDisabled(b)

	r.Timeout = b.duration("timeout", l.timeout)
	r.DeepMerge = b.choice("merge", "shallow", "deep") == "deep"
	if b.boolean("sequential") {
		r.Sequential = new(b.rangeOf("sequential"))
	}
	r.CacheControl = b.fixedLine("cache_control")
	r.forward = forwarding{r.Server.ForwardQuery, r.Server.ForwardHeaders}.overriddenBy(b)
	r.target = r.upstream(b)
	r.loadGuards(b)
	r.loadDescription(b)
	r.loadParameters(b)
	r.ErrorBody = cmp.Or(errorBody(b, r.scope(placeholder.InError, -1)), l.cfg.Server.ErrorBody)

	for child := range b.children("backend", "value") {
		load := r.loadBackend
		if child.Schema.Type == "value" {
			load = r.loadValue
		}
		r.countNode(child)
		r.Backends = append(r.Backends, load(child, len(r.Backends)))
	}
	if child := b.child("response"); child != nil {
		r.Response = r.loadResponse(child)
	}
	if child := b.child("proxy"); child != nil {
		r.loadProxy(b, child)
	}
	r.loadReplyOptions(b)
	r.checkClaims(b)
	r.checkBackgroundIsUnread(b)
	r.warnOfUndeclaredParameters(b)
	if len(r.Backends) == 0 && r.Response == nil && r.Proxy == nil && !b.hasSchemaError() {
		r.failEmpty(b)
	}

	r.HasError = l.hasErrorSince(start) || b.hasError()
	l.cfg.Routes = append(l.cfg.Routes, r.Route)
}

var looseParam = regexp.MustCompile(`[{:]([\w-]+)`)

func (r *route) loadPattern(b *block, seen map[string]*model.Route) {
	pattern, err := pathpattern.Parse(b.Labels[0])
	if err != nil {
		b.fail(b.LabelRanges[0], "Invalid route", "%s", hclfile.Sentence(err))
		// Guess the parameters, so that each use of one does not get an error of its own.
		for _, match := range looseParam.FindAllStringSubmatch(b.Labels[0], -1) {
			r.names.Params = append(r.names.Params, match[1])
		}
		return
	}
	r.Pattern = pattern
	r.names.Params = pattern.Params()
	r.names.Rest = pattern.Rest()
	key := pattern.Key()
	if first := seen[key]; first != nil {
		b.fail(b.LabelRanges[0], "Duplicate route",
			"%q matches the very same requests as %q at %s. Remove or change one of the two.",
			pattern, first.Pattern, hclfile.Place(first.Range))
		return
	}
	seen[key] = r.Route
}

// declareBackends collects the names of the backends and values before any is loaded, since one may read another that is
// declared after it.
func (r *route) declareBackends(b *block) {
	declared := map[string]*hclschema.Body{}
	for _, body := range b.Blocks {
		if body.Schema.Type != "backend" && body.Schema.Type != "value" {
			continue
		}
		name := body.Labels[0]
		if body.Schema.Type == "value" {
			r.names.Values = append(r.names.Values, name)
		}
		switch first := declared[name]; {
		case first != nil:
			b.failDuplicate(body, first.Range)
		case !identifier.MatchString(name):
			b.fail(body.LabelRanges[0], "Invalid name",
				"A %s's name starts with a letter or _, and goes on with those, digits and -.", body.Schema.Type)
		case placeholder.Reserved(name):
			b.fail(body.LabelRanges[0], "Reserved name",
				"%q has a meaning of its own in placeholders and plans. Give the %s another name.", name, body.Schema.Type)
		default:
			declared[name] = body
		}
		r.names.Backends = append(r.names.Backends, name)
	}
}

func (r *route) loadGuards(b *block) {
	r.Auth = b.auth
	if own := b.namedAuth(); own != nil {
		r.Auth = own
	}
	if b.boolean("public") {
		b.checkExclusive("A public route checks no credentials.", "public", "auth")
		if !b.has("auth") {
			r.Auth = nil
		}
	}
	scope := r.scope(placeholder.InGuard, -1)
	r.Authorize = b.condition("authorize", scope)
	for child := range b.children("rate_limit") {
		r.RateLimits = append(r.RateLimits, rateLimit(child, scope))
	}
	r.Preconditions = slices.Concat(b.preconditions, checks(b, "precondition", http.StatusBadRequest, scope))
}

// guardRefs lists what the route's own guards and preconditions read.
func (r *route) guardRefs(b *block) []*placeholder.Ref {
	ownPreconditions := r.Preconditions[len(b.preconditions):] // the server's come first
	refs := slices.Concat(r.Authorize.Refs(), model.CheckRefs(ownPreconditions))
	for _, limit := range r.RateLimits {
		refs = slices.Concat(refs, limit.Key.Refs())
	}
	return refs
}

// checkClaims reports a reference to a claim in a route that verifies no token. A node may read a claim if the reference
// is optional. A guard may not, even with a default.
func (r *route) checkClaims(b *block) {
	if r.Auth != nil && r.Auth.APIKey == nil {
		return
	}
	required := slices.DeleteFunc(r.NodeRefs(), func(ref *placeholder.Ref) bool { return ref.Optional })
	refs := slices.Concat(r.guardRefs(b), required)
	if i := slices.IndexFunc(refs, func(ref *placeholder.Ref) bool { return ref.Root == placeholder.RootClaims }); i >= 0 {
		b.fail(refs[i].Range, "Claims without a token",
			"Claims come from a verified token, and this route asks for none. "+
				"Set auth to the name of a jwt auth block.")
	}
}

// loadProxy loads the proxy block, and reports what its route cannot have beside one.
func (r *route) loadProxy(outer, b *block) {
	r.Proxy = &model.Call{Name: "proxy", Range: b.Range, Method: callMethod(b, callSite{})}
	all := &model.Forward{All: true}
	inherited := forwarding{cmp.Or(r.forward.query, all), cmp.Or(r.forward.headers, all)}
	r.loadRequest(b, r.Proxy, callSite{scope: r.scope(placeholder.InCall, -1), forward: inherited, upstream: r.target})
	r.attachSignature(b, r.Proxy)

	for _, name := range []string{"merge", "cache_control", "fields_param", "etag"} {
		if outer.has(name) {
			b.failBesideProxy(outer.rangeOf(name), name)
		}
	}
}

func (l *loader) failBesideProxy(at hcl.Range, name string) {
	advice := "Remove it, or use a backend in place of the proxy."
	if name == "cache_control" {
		advice = "Set Cache-Control in the headers of a response block."
	}
	l.fail(at, "Not possible beside a proxy",
		"A proxy's status and body reach the client untouched, so %s has no effect. %s", name, advice)
}
