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

// The attributes that tie a block to a schema.
const (
	upstreamContractAttributes = "openapi "
	callContractAttributes     = "response_schema "
	routeContractAttributes    = "request_schema summary description tags operation_id deprecated "
)

// contracts holds the documents of one load. The model gets only the types that are made of them.
type contracts struct {
	shelf        *openapi.Shelf
	documents    map[*model.Upstream]*document
	operationIDs map[string]hcl.Range
}

// document is an upstream's OpenAPI document.
type document struct {
	*openapi.Document
	attr     attribute
	reported int // how many of its problems
}

// document reads what describes an upstream's operations.
func (l *loader) document(b *block, u *model.Upstream) {
	attr, ok := b.typed("openapi", hcleval.String)
	if !ok {
		return
	}
	if origin.MatchString(attr.Text) || l.Origin(attr.Value) != "" {
		b.fail(attr.Range, "Invalid value",
			`openapi takes the path of a local file, as in openapi = "specs/shop.yaml": not a URL, and not the file's text.`)
		return
	}
	name, ok := l.line(attr)
	if !ok {
		return
	}
	c := &l.contracts
	if c.documents == nil {
		c.shelf = cmp.Or(c.shelf, &openapi.Shelf{})
		c.documents = map[*model.Upstream]*document{}
	}
	name = l.Files.Join(l.Dir, name)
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

// sign gives a call its signature, unless its protocol has done so.
func (r *route) sign(b *block, c *model.Call) {
	var stated *types.Type
	if s, ok := b.schema("response_schema"); ok {
		stated = s.Type(s.secret)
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

// lookUpOperation returns what the documents of a call's upstreams say of it, or nil.
func (r *route) lookUpOperation(b *block, c *model.Call) *types.Signature {
	call := openapi.Call{Method: cmp.Or(c.Method, r.Pattern.Method)}
	switch {
	case b.contracts.documents == nil || c.Method == unknownMethod || !b.sound():
	case b.has("link") || c.Operation != nil:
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
	return b.find(b, c.Upstream, call)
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

// lookUpCases returns what holds whichever upstream is selected.
func (l *loader) lookUpCases(b *block, choice *model.Choice, call openapi.Call) *types.Signature {
	var all []*types.Signature
	for _, c := range choice.Cases {
		all = append(all, l.find(b, c.Upstream, call))
	}
	if choice.Default != nil {
		all = append(all, l.find(b, choice.Default.Upstream, call))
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

// lookUpURL asks the document of the upstream under whose hosts a url lies, if there is just one.
func (l *loader) lookUpURL(b *block, origin model.Host, call openapi.Call) *types.Signature {
	var owner *model.Upstream
	var path string
	for _, u := range l.cfg.Upstreams {
		for _, h := range u.Hosts {
			rest, under := strings.CutPrefix(call.Path, h.BasePath+"/")
			if !under || h.Scheme != origin.Scheme || h.Authority != origin.Authority || u.Implied {
				continue
			}
			if owner != nil && !l.contracts.same(owner, u) {
				return nil
			}
			owner = u
			path = "/" + rest
		}
	}
	call.Path = path
	return l.find(b, owner, call)
}

func (c *contracts) same(a, b *model.Upstream) bool {
	x := c.documents[a]
	y := c.documents[b]
	return x != nil && y != nil && x.Document == y.Document
}

// find looks a call up in an upstream's document, if that has one.
func (l *loader) find(b *block, u *model.Upstream, call openapi.Call) *types.Signature {
	d := l.contracts.documents[u]
	if d == nil || len(u.Hosts) == 0 {
		return nil
	}
	call.HostBase = u.Hosts[0].BasePath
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
