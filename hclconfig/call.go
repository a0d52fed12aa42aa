package hclconfig

import (
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// callSite is what a call inherits from the place where it stands.
type callSite struct {
	scope    *placeholder.Scope
	setPlace placeholder.Place // of the call's set attribute: InSet in a backend, and InMappingSet in a mapping
	forward  forwarding
	upstream *target // nil if there is none to inherit

	method        string // of a call that states none; "" means the method of the client's request
	methodUnknown bool   // there is no such default, so method means nothing
	methodAdvice  string // if not empty, a call must state its method, and this tells the author how
}

// scopeFor returns the site's scope for an attribute in another place. That scope lacks the names that a fan-out adds:
// each and batch.
func (s callSite) scopeFor(place placeholder.Place) *placeholder.Scope {
	scope := *s.scope
	scope.Place = place
	scope.Each = false
	scope.EachFromBody = false
	scope.Batch = false
	return &scope
}

// loadRequest loads what calls and proxies share, and returns the site of the calls that stand inside the block.
func (r *route) loadRequest(b *block, c *model.Call, site callSite) callSite {
	c.Query = b.entries("query", site.scope)
	c.Headers = b.headers(site.scope)
	c.NullQuery = b.nullQuery()
	c.NullHeaders = b.nullHeaders()
	upstream := r.loadDestination(b, c, site)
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

// loadExchange loads one request, and the rules by which its response is read and checked. An undo has no more than this.
func (r *route) loadExchange(b *block, site callSite) (model.Call, callSite) {
	c := model.Call{
		Range:          b.Range,
		Method:         callMethod(b, site),
		Timeout:        b.duration("timeout", 0),
		Encoding:       encoding(b, codec.Auto, codec.JSON, codec.XML, codec.String, codec.JSONObject, codec.NDJSON),
		XMLLists:       convertEach(b.elements("xml_lists"), b.xmlList),
		KeepXMLSpace:   b.has("xml_trim") && !b.boolean("xml_trim"),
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
			b.checkExclusive(`Set encoding to "xml" or "auto", or remove `+name+".", name, "encoding")
		}
	}
	// when is evaluated for each item before the items are gathered, so it cannot read batch.keys.
	perItem := *site.scope
	perItem.Batch = false
	c.When = b.condition("when", &perItem)

	inner := r.loadRequest(b, &c, site)
	if protocol, found := b.protocol(); found {
		protocol.load(r, b, &c, site)
		b.methodUnknown = c.Operation == nil
	} else if !b.callsOperation() {
		loadBody(b, &c, inBody(*site.scope))
	}
	checkUndoOfPostconditions(b, &c)
	r.attachSignature(b, &c)
	return c, inner
}

// inBody returns the scope of a call's body or variables.
func inBody(call placeholder.Scope) *placeholder.Scope {
	call.InBody = true
	return &call
}

// loadCall loads what backends and mappings share, and returns the site of the calls inside it.
func (r *route) loadCall(b *block, site callSite) (c model.Call, inner callSite) {
	b, u := r.expandUse(b, &site)
	defer u.citeInDiagnostics()
	lacksMethod := !b.mentions("method") && !b.hasErrorIn("use") && !b.callsOperation()
	if lacksMethod && site.methodAdvice != "" {
		b.fail(b.Range, "Missing method",
			"This route accepts writes and has several backends, so each must say whether it writes. %s", site.methodAdvice)
	}
	c, inner = r.loadExchange(b, site)
	c.Name = b.Labels[0]
	c.Use = u.name
	c.With = u.with
	c.Idempotent = b.boolean("idempotent") || c.Idempotent
	c.DependsOn = r.dependencies(b)
	fromXML := c.Encoding == codec.XML || (c.Encoding == codec.Auto && c.XMLLists != nil)
	c.Shaping = shaping(b, site.scopeFor(site.setPlace), fromXML)
	c.Preconditions = preconditions(b, *site.scope)
	c.TargetDefault = targetDefault(b, site.scope)
	if child := b.child("paginate"); child != nil {
		c.Paginate = paginate(child, &c, *site.scope)
	}
	if child := b.child("cache"); child != nil {
		c.Cache = cachePolicy(child, &c)
		c.CacheRange = child.Range
	} else if site.setPlace == placeholder.InMappingSet && b.mappingTTL > 0 && takesMappingTTL(&c) {
		c.Cache = &model.CachePolicy{TTL: b.mappingTTL}
	}
	c.Mappings = r.loadMappings(b, inner)
	return c, inner
}

func targetDefault(b *block, scope *placeholder.Scope) *placeholder.JSON {
	attr, ok := b.get("target_default")
	switch {
	case !ok:
		return nil
	case !b.mentions("target"):
		b.fail(attr.nameRange, "Missing attribute",
			"target_default is the value of a response that lacks target, which is not set. For a call that fails, use fallback.")
	case b.Child("paginate") != nil && attr.Kind != hcleval.List && !placeholder.Marked(attr.Text):
		b.failType(attr, "a list, as each page is")
	}
	return b.json(attr.Value, scope)
}

// callMethod reads the method attribute, or else takes the default of the site. If it cannot tell the method, it sets
// b.methodUnknown and returns "".
func callMethod(b *block, site callSite) string {
	if !b.mentions("method") {
		b.methodUnknown = site.methodUnknown
		return site.method
	}
	if attr, ok := b.getOfKind("method", hcleval.String); ok {
		if method, ok := b.method(attr); ok {
			return method
		}
	}
	b.methodUnknown = true
	return ""
}

func (r *route) dependencies(b *block) []model.Dependency {
	return convertEach(b.elements("depends_on"), func(attr attribute) (model.Dependency, bool) {
		i := slices.Index(r.names.Backends, attr.Plain())
		if slices.ContainsFunc(r.Uses, attr.Range.Overlaps) {
			b.fail(attr.Range, "Name not available here",
				"A call block knows no backend of the route that uses it. Set depends_on beside use.")
			return model.Dependency{}, false
		}
		if node, ok := r.names.Disabled.Node(attr.Plain()); ok {
			b.fail(attr.Range, node.Summary, "%s", node.Detail)
		} else if i < 0 {
			b.fail(attr.Range, "Unknown backend",
				"This route has no backend %s.%s", attr.Quoted(), suggest.Hint(attr.Plain(), r.names.Backends))
		}
		return model.Dependency{Backend: i, Range: attr.Range}, i >= 0
	})
}

func loadBody(b *block, c *model.Call, scope *placeholder.Scope) {
	if !b.checkExclusive("A call has one body: body sends JSON or text, and form a form.", "body", "form") {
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
	if b.methodUnknown {
		return
	}
	switch c.Method {
	case http.MethodGet, http.MethodHead:
		b.fail(b.rangeOf(name), "Body on a read",
			`This call is a %s, which carries no body. Set method = "POST", or move the values to query.`, c.Method)
	case "":
		b.fail(b.rangeOf(name), "Body on a read",
			`This call takes the request's method, which may be a GET. Set method = "POST", `+
				"or name a method in the route's label.")
	}
}

// methodOrOperation names what a call does: its method, or its operation.
func methodOrOperation(c *model.Call) string {
	if c.Operation != nil {
		return c.Operation.String()
	}
	return c.Method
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
