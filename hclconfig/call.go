package hclconfig

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// forwarding is the lists that a block inherits. Each is nil until some block sets it.
type forwarding struct{ query, headers *model.Forward }

func (f forwarding) overriddenBy(b *block) forwarding {
	return forwarding{
		query: cmp.Or(forward(b, "forward_query", b.line), f.query),
		headers: cmp.Or(forward(b, "forward_headers", func(attr attribute) (string, bool) {
			name, ok := b.headerName(attr)
			return name, ok && b.endToEnd(name, attr.Range)
		}), f.headers),
	}
}

func forward(b *block, name string, convert func(attribute) (string, bool)) *model.Forward {
	elements := b.elements(name)
	if elements == nil {
		return nil
	}
	f := &model.Forward{}
	for _, attr := range elements {
		switch {
		case attr.Text == "*":
			f.All = true
		case strings.Contains(attr.Text, "*"):
			b.invalid(attr, `a whole name, or "*" for all`)
		default:
			if name, ok := convert(attr); ok && !slices.Contains(f.Names, name) {
				f.Names = append(f.Names, name)
			}
		}
	}
	if f.All && name == "forward_headers" { // in a query, a name beside "*" lets a first cursor through
		f.Names = nil
	}
	return f
}

// callSite is what a call takes from the place where it stands.
type callSite struct {
	scope  *placeholder.Scope
	set    placeholder.Place
	method string // unless the call states its own; "" is the request's
	// methodAdvice is set where a call must state its method.
	methodAdvice string
	forward      forwarding
	upstream     *target // nil if there is none to inherit
}

// in returns the scope of the site for another kind of attribute, which has none of the names that a fan-out adds.
func (s callSite) in(place placeholder.Place) *placeholder.Scope {
	scope := *s.scope
	scope.Place = place
	scope.Each = false
	scope.EachFromBody = false
	scope.Batch = false
	return &scope
}

// request loads what calls and proxies share, and returns the site of the calls that stand inside the block.
func (r *route) request(b *block, c *model.Call, site callSite) callSite {
	c.Query = b.entries("query", site.scope)
	c.Headers = b.headers(site.scope)
	c.NullQuery = b.nullQuery()
	c.NullHeaders = b.nullHeaders()
	upstream := r.destination(b, c, site)
	warnOfColonParams(b, site.scope.Params)
	f := site.forward.overriddenBy(b)
	if f.query != nil {
		c.ForwardQuery = *f.query
	}
	if f.headers != nil {
		c.ForwardHeaders = *f.headers
	}
	return callSite{scope: site.scope, forward: forwarding{headers: f.headers}, upstream: upstream}
}

// exchange loads one request and the judging of its response, which is all that an undo has.
func (r *route) exchange(b *block, site callSite) (model.Call, callSite) {
	c := model.Call{
		Range:          b.Range,
		Method:         callMethod(b, site.method),
		Timeout:        b.duration("timeout", 0),
		Encoding:       encoding(b, codec.Auto, codec.JSON, codec.XML, codec.String, codec.JSONObject, codec.NDJSON),
		XMLLists:       each(b.elements("xml_lists"), b.xmlList),
		XMLSpace:       b.has("xml_trim") && !b.boolean("xml_trim"),
		AcceptStatus:   acceptedStatuses(b),
		Postconditions: postconditions(b, *site.scope),
	}
	if b.has("follow_redirects") {
		c.FollowRedirects = new(b.boolean("follow_redirects"))
	}
	if attr, ok := b.get("timeout"); ok {
		c.TimeoutRange = attr.Range
	}
	if c.Encoding != codec.Auto && c.Encoding != codec.XML {
		for _, name := range []string{"xml_lists", "xml_trim"} {
			b.exclusive(`Set encoding to "xml" or "auto", or remove `+name+".", name, "encoding")
		}
	}
	// A condition is asked of each item, before there is a batch.
	perItem := *site.scope
	perItem.Batch = false
	c.When = b.condition("when", &perItem)

	inner := r.request(b, &c, site)
	if child := b.child("graphql"); child != nil {
		graphQL(child, &c, inBody(*site.scope))
	} else if b.has("grpc") {
		r.grpcCall(b, &c, site)
	} else if !b.callsOperation() {
		body(b, &c, inBody(*site.scope))
	}
	checkUndoOfPostconditions(b, &c)
	r.sign(b, &c)
	return c, inner
}

// inBody returns the scope of a call's body or variables.
func inBody(call placeholder.Scope) *placeholder.Scope {
	call.InBody = true
	return &call
}

// call loads what backends and mappings share, and returns the site of the calls inside it.
func (r *route) call(b *block, site callSite) (c model.Call, inner callSite) {
	b, u := r.expand(b, &site)
	defer u.cite()
	if site.methodAdvice != "" && !b.has("method") && !b.meant("method") && !b.meant("use") && !b.callsOperation() {
		b.fail(b.Range, "Missing method",
			"This route accepts writes and has several backends, so each must say whether it writes. %s", site.methodAdvice)
	}
	c, inner = r.exchange(b, site)
	c.Name = b.Labels[0]
	c.Use = u.name
	c.With = u.with
	c.Idempotent = b.boolean("idempotent") || c.Idempotent
	c.DependsOn = r.dependencies(b)
	c.Shaping = shaping(b, site.in(site.set), c.Encoding == codec.XML || c.Encoding == codec.Auto && c.XMLLists != nil)
	c.Preconditions = preconditions(b, *site.scope)
	c.TargetDefault = targetDefault(b, site.scope)
	if child := b.child("paginate"); child != nil {
		c.Paginate = paginate(child, &c, *site.scope)
	}
	if child := b.child("cache"); child != nil {
		c.Cache = cachePolicy(child, &c)
		c.CacheRange = child.Range
	} else if site.set == placeholder.InMappingSet && b.mappingTTL > 0 && repeatable(&c) && !c.Alters() && !repeatsPages(&c) {
		c.Cache = &model.CachePolicy{TTL: b.mappingTTL}
	}
	c.Mappings = r.mappings(b, inner)
	return c, inner
}

func targetDefault(b *block, scope *placeholder.Scope) *placeholder.JSON {
	attr, ok := b.get("target_default")
	switch {
	case !ok:
		return nil
	case !b.has("target") && !b.meant("target"):
		b.fail(attr.nameRange, "Missing attribute",
			"target_default is the value of a response that lacks target, which is not set. For a call that fails, use fallback.")
	case b.Child("paginate") != nil && attr.Kind != hcleval.List && !placeholder.Marked(attr.Text):
		b.mismatch(attr, "a list, as each page is")
	}
	return b.json(attr.Value, scope)
}

// unknownMethod stands for a method that an error has left open, so that nothing is concluded from it.
const unknownMethod = "?"

func callMethod(b *block, fallback string) string {
	if !b.has("method") && !b.meant("method") {
		return fallback
	}
	if attr, ok := b.typed("method", hcleval.String); ok {
		if method, ok := b.method(attr); ok {
			return method
		}
	}
	return unknownMethod
}

func (r *route) dependencies(b *block) []model.Dependency {
	return each(b.elements("depends_on"), func(attr attribute) (model.Dependency, bool) {
		i := slices.Index(r.names.Backends, attr.Plain())
		if slices.ContainsFunc(r.Uses, attr.Range.Overlaps) {
			b.fail(attr.Range, "Name not available here",
				"A call block knows no backend of the route that uses it. Set depends_on beside use.")
			return model.Dependency{}, false
		}
		if i < 0 {
			b.fail(attr.Range, "Unknown backend",
				"This route has no backend %s.%s", attr.Quoted(), suggest.Hint(attr.Plain(), r.names.Backends))
		}
		return model.Dependency{Backend: i, Range: attr.Range}, i >= 0
	})
}

func body(b *block, c *model.Call, scope *placeholder.Scope) {
	if !b.exclusive("A call has one body: body sends JSON or text, and form a form.", "body", "form") {
		return
	}
	name := "body"
	switch attr, set := b.get(name); {
	case attr.Kind == hcleval.String:
		c.TextBody = compile(b.loader, attr.Value, scope.Text)
	case set:
		c.JSONBody = b.json(attr.Value, scope)
	case b.has("form"):
		name = "form"
		c.Form = append([]placeholder.Entry{}, b.entries(name, scope)...) // an empty form is still a form
	default:
		return
	}
	switch c.Method {
	case http.MethodGet, http.MethodHead:
		b.fail(b.at(name), "Body on a read",
			`This call is a %s, which carries no body. Set method = "POST", or move the values to query.`, c.Method)
	case "":
		b.fail(b.at(name), "Body on a read",
			`This call takes the request's method, which may be a GET. Set method = "POST", `+
				"or name a method in the route's label.")
	}
}

// repeatable reports whether a call may be answered from the cache. One that takes the request's method is cached
// only when that is a read.
func repeatable(c *model.Call) bool { return c.Method == "" || wire.Reads(c.Method) || c.Idempotent }

// action names what a call does: its method, or its operation.
func action(c *model.Call) string {
	if c.Operation != nil {
		return c.Operation.String()
	}
	return c.Method
}

// cachePolicy returns nil for a ttl of zero, which is how a mapping opts out of mapping_ttl.
func cachePolicy(b *block, c *model.Call) *model.CachePolicy {
	b.require("ttl", `"60s"`)
	policy := model.CachePolicy{TTL: b.durationOrZero("ttl"), StaleIfError: b.durationOrZero("stale_if_error")}
	if policy == (model.CachePolicy{}) {
		return nil
	}
	switch {
	case repeatsPages(c):
		b.fail(b.Range, "Conflicting attributes", "With repeat = true in paginate, equal requests get different pages, "+
			"and the cache would give the same one each time. Remove the cache block.")
	case c.Alters() && c.Idempotent:
		b.warn(b.Range, "Cached write", fmt.Sprintf("A cached %s does not reach the backend while an equal one is stored, "+
			"so on, off, on would end as off. Remove the cache block.", action(c)))
	case !repeatable(c) && c.Method != unknownMethod && !b.parent.meant("idempotent"):
		b.fail(b.Range, "Cache on a write", "A cached %s would not reach the backend. If it changes nothing, "+
			"set idempotent = true on the call; otherwise remove the cache block.", action(c))
	}
	return &policy
}

func encoding(b *block, choices ...codec.Encoding) codec.Encoding {
	if !b.has("encoding") {
		return codec.Auto
	}
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = choice.String()
	}
	if i := slices.Index(words, b.choice("encoding", words...)); i >= 0 {
		return choices[i]
	}
	return codec.Auto
}
