package hclconfig

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"
	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/openapi"
	"github.com/weftgw/weft/internal/lang/pathpattern"
	"github.com/weftgw/weft/internal/lang/types"
)

// contracts holds the OpenAPI documents of one load. The model gets only the types that are derived from them.
type contracts struct {
	shelf        *openapi.Shelf
	documents    map[*model.Upstream]*document
	operationIDs map[string]hcl.Range
}

// document is an upstream's OpenAPI document.
type document struct {
	*openapi.Document
	attr     attribute
	reported int // how many of the document's problems have been reported
}

// loadDocument reads the OpenAPI document that an upstream's openapi attribute names.
func (l *loader) loadDocument(b *block, u *model.Upstream) {
	attr, ok := b.getOfKind("openapi", hcleval.String)
	if !ok {
		return
	}
	if originPattern.MatchString(attr.Text) || !l.Origin(attr.Value).IsEmpty() {
		b.fail(attr.Range, "Invalid value",
			`openapi takes the path of a local file, as in openapi = "specs/shop.yaml": not a URL, and not the file's text.`)
		return
	}
	if _, ok := l.nonEmptyLine(attr); !ok {
		return
	}
	c := &l.contracts
	if c.documents == nil {
		c.shelf = cmp.Or(c.shelf, &openapi.Shelf{})
		c.documents = map[*model.Upstream]*document{}
	}
	name := l.Path(attr.Value).Reveal()
	d, err := c.shelf.Open(name, l.Files)
	if err != nil {
		detail := hclfile.Sentence(err)
		if attr.Secret() {
			detail = strings.ReplaceAll(detail, name, attr.Quoted())
		}
		b.fail(attr.Range, "Unreadable document", "%s", detail)
		return
	}
	c.documents[u] = &document{Document: d, attr: attr}
}

// attachSignature gives a call the types of its input and its result, from response_schema and from the OpenAPI document
// of its upstream. A GraphQL or gRPC call may have a signature already, and then keeps it.
func (r *route) attachSignature(b *block, c *model.Call) {
	var stated *types.Type
	if s, ok := b.schema("response_schema"); ok {
		stated = s.publicType()
		b.warnOfReferences(s.attr, s.Problems())
	}
	if c.Signature != nil {
		return
	}
	c.Signature = r.lookUpOperation(b, c)
	if c.Signature == nil && !b.has("response_schema") {
		return
	}
	s := *cmp.Or(c.Signature, &types.Signature{Name: "response_schema"})
	switch {
	case b.has("response_schema"):
		s.Result = stated
	case c.Encoding != codec.Auto && c.Encoding != codec.JSON && c.Encoding != codec.JSONObject:
		s.Result = nil
	}
	if c.Encoding == codec.JSONObject {
		s.Result = s.Result.Map(types.AsObject)
	}
	c.Signature = &s
}

// lookUpOperation returns the signature that the OpenAPI documents of a call's upstreams give the call, or nil.
func (r *route) lookUpOperation(b *block, c *model.Call) *types.Signature {
	call := openapi.Call{Method: cmp.Or(c.Method, r.Pattern.Method)}
	if b.contracts.documents == nil || b.methodUnknown || b.hasError() {
		return nil
	}
	switch {
	case b.has("link") || c.Operation != nil:
		return nil // the path is not known at load, or the call is GraphQL or gRPC
	case c.Target != nil:
		call.Path = c.Target.Outline()
	case c == r.Proxy && !b.has("path"):
		call.Path = outline(r.Pattern)
	}
	switch {
	case call.Path == "":
		return nil
	case c.Choice != nil:
		return b.lookUpCases(b, c.Choice, call)
	case c.Upstream != nil && c.Upstream.Implied:
		return b.lookUpURL(b, c.Upstream.Hosts[0], call)
	}
	return b.lookUpInDocument(b, c.Upstream, call)
}

// outline is placeholder.Target.Outline for the path that a proxy passes on.
func outline(p pathpattern.Pattern) (path string) {
	for _, s := range p.Segments {
		switch s.Kind {
		case pathpattern.Literal:
			path += "/" + s.Text
		case pathpattern.Param:
			path += "/{}"
		case pathpattern.Rest:
			return ""
		}
	}
	return path
}

// lookUpCases returns a signature that holds whichever upstream is selected, or nil if one of them does not describe the
// call.
func (l *loader) lookUpCases(b *block, choice *model.Choice, call openapi.Call) *types.Signature {
	var all []*types.Signature
	for _, c := range choice.Cases {
		all = append(all, l.lookUpInDocument(b, c.Upstream, call))
	}
	if choice.Default != nil {
		all = append(all, l.lookUpInDocument(b, choice.Default.Upstream, call))
	}
	all = slices.Compact(all)
	switch {
	case len(all) == 0 || slices.Contains(all, nil):
		return nil
	case len(all) == 1:
		return all[0]
	}
	common := &types.Signature{Name: all[0].Name, Range: all[0].Range, Result: types.None()}
	for _, s := range all {
		common.Result = types.AnyOf(common.Result, s.Result)
		common.MayBeEmpty = common.MayBeEmpty || s.MayBeEmpty
	}
	return common
}

// lookUpURL looks up a call that has a url and names no upstream. If the url lies under a host of a declared upstream, the
// document of that upstream describes the call. If upstreams with different documents match, none does.
func (l *loader) lookUpURL(b *block, origin model.Host, call openapi.Call) *types.Signature {
	var owner *model.Upstream
	var path string
	for _, u := range l.cfg.Upstreams {
		for _, h := range u.Hosts {
			rest, under := strings.CutPrefix(call.Path, h.BasePath.Reveal()+"/")
			if !under || h.Scheme != origin.Scheme || h.Authority != origin.Authority || u.Implied {
				continue
			}
			if owner != nil && !l.contracts.shareDocument(owner, u) {
				return nil
			}
			owner = u
			path = "/" + rest
		}
	}
	call.Path = path
	return l.lookUpInDocument(b, owner, call)
}

func (c *contracts) shareDocument(a, b *model.Upstream) bool {
	x := c.documents[a]
	y := c.documents[b]
	return x != nil && y != nil && x.Document == y.Document
}

// lookUpInDocument looks a call up in an upstream's document, and warns if it is not there. It returns nil for an upstream
// without a document.
func (l *loader) lookUpInDocument(b *block, u *model.Upstream, call openapi.Call) *types.Signature {
	d := l.contracts.documents[u]
	if d == nil || len(u.Hosts) == 0 {
		return nil
	}
	call.HostBase = u.Hosts[0].BasePath.Reveal()
	s, found := d.Find(call)
	l.warnOfReferences(d.attr, d.Problems()[d.reported:])
	d.reported = len(d.Problems())
	if found {
		return s
	}
	detail := fmt.Sprintf("The document %s has no %s at this path.", d.attr.Quoted(), cmp.Or(call.Method, "operation"))
	if near := d.Nearest(call); near != nil {
		detail += " Did you mean " + english.WordSeries(near, "or") + "?"
	}
	at := b.Range
	for _, name := range []string{"path", "url"} {
		if attr, ok := b.get(name); ok {
			at = attr.Range
		}
	}
	l.warn(at, "No such operation", detail)
	return nil
}

func (l *loader) warnOfReferences(attr attribute, problems []string) {
	for _, problem := range problems {
		l.warn(attr.Range, "Unresolved reference", problem+" What it describes is not checked.")
	}
}
