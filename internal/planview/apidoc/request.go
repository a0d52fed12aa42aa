package apidoc

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// parameterPlaces gives OpenAPI's word for each part of a request that a reference can read a parameter from.
var parameterPlaces = map[placeholder.Root]string{
	placeholder.RootQuery: "query", placeholder.RootHeader: "header", placeholder.RootCookie: "cookie",
}

// describesOtherwise reports whether OpenAPI describes a header by other means than a parameter, such as a security scheme.
func (r *route) describesOtherwise(header string) bool {
	names := []string{"Accept", "Content-Type", "Authorization", "Host", credentialHeader(r.Auth).Reveal()}
	return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, header) })
}

// parameters lists what a route reads of the request, and what its calls pass on by name.
func (w *writer) parameters(r *route, pathNames []string) (all []parameter) {
	add := func(in string, f types.Field) {
		if f.Name == "" || in == "header" && r.describesOtherwise(f.Name) {
			return
		}
		i := slices.IndexFunc(all, func(p parameter) bool {
			return p.In == in && (p.Name == f.Name || in == "header" && strings.EqualFold(p.Name, f.Name))
		})
		if i < 0 {
			i = len(all)
			all = append(all, parameter{Name: f.Name, In: in, Schema: &schema{Type: kinds{"string"}}})
		}
		p := &all[i]
		p.Required = p.Required || f.Required
		p.Deprecated = p.Deprecated || f.Deprecated
		p.Description = cmp.Or(p.Description, f.Description)
		if f.Type.Known() {
			p.Schema = w.add(f.Type)
		}
	}
	for _, name := range pathNames {
		add("path", types.Field{Name: name, Required: true})
	}
	if r.Pattern.Rest() != "" {
		all[len(all)-1].Description = "The rest of the path, which may have slashes."
	}
	needed := r.neededRefs()
	for _, ref := range r.refs() {
		if in := parameterPlaces[ref.Root]; in != "" && len(ref.Path) > 0 {
			add(in, types.Field{Name: ref.Path[0], Required: slices.Contains(needed, ref)})
		}
	}
	for n := range r.graph.Calls() {
		c := n.Call
		signature := cmp.Or(c.Signature, &types.Signature{})
		for _, f := range forwardedParams(c, signature.Query) {
			f.Required = f.Required && mustSucceed(n)
			f.Description = w.withoutHosts(f.Description)
			add("query", f)
		}
		for _, name := range c.ForwardHeaders.Names.Public() {
			add("header", types.Field{Name: name})
		}
	}
	if !r.FieldsParam.HasSecret() {
		const description = "Chooses the fields of the reply, as in id,author(name),lines/sku."
		add("query", types.Field{Name: r.FieldsParam.String(), Description: description})
	}
	return all
}

// forwardedParams returns the query parameters that a call takes from the client, as its backend describes them.
func forwardedParams(c *model.Call, described []types.Field) (fields []types.Field) {
	if c.ForwardQuery.All {
		fields = slices.DeleteFunc(slices.Clone(described), func(f types.Field) bool { return c.PageParams().Contains(f.Name) })
	}
	for _, name := range c.ForwardQuery.Names.Public() {
		f := types.Field{Name: name}
		if i := slices.IndexFunc(described, func(f types.Field) bool { return f.Name == name }); i >= 0 {
			f = described[i]
		}
		fields = append(fields, f)
	}
	return slices.DeleteFunc(fields, func(f types.Field) bool { return c.OwnParams().Contains(f.Name) })
}

// refs lists the references of the route. It leaves out any reference whose text contains a secret.
func (r *route) refs() []*placeholder.Ref {
	refs := slices.Concat(r.Authorize.Refs(), model.CheckRefs(r.Preconditions), r.NodeRefs())
	for _, limit := range r.RateLimits {
		refs = append(refs, limit.Key.Refs()...)
	}
	return slices.DeleteFunc(refs, func(ref *placeholder.Ref) bool { return ref.Written.HasSecret() })
}

// neededRefs lists the references without whose values no request succeeds.
func (r *route) neededRefs() (refs []*placeholder.Ref) {
	for n := range r.graph.Calls() {
		if !mustSucceed(n) {
			continue
		}
		refs = append(refs, n.Call.SentRefs()...)
		if n.Fan == flow.PerElement {
			refs = append(refs, n.Backend.ForEach.List.Refs()...)
		}
	}
	return slices.DeleteFunc(refs, func(ref *placeholder.Ref) bool { return ref.Optional })
}

// mustSucceed reports whether the node's call is made in every request, and the request fails if that call does.
func mustSucceed(n *flow.Node) bool { return n.Essential && !n.MaySkip }

// requestBody describes the client's body. It uses request_schema if the route has one, or else the schema of the backend
// that receives the body. Without either, it lists the keys that the route reads.
func (w *writer) requestBody(r *route) *requestBody {
	jsonBody := func(s *schema, required bool) *requestBody {
		return &requestBody{required, content{"application/json": {s}}}
	}
	switch d := &r.Description; {
	case d.SchemaText.HasSecret():
		return jsonBody(w.add(d.Body), true)
	case d.Schema != nil:
		return jsonBody(&schema{Ref: w.exportRequestSchema(r)}, true)
	}
	receiver := r.bodyReceiver()
	if receiver != nil && receiver.Signature != nil && receiver.Signature.Body != nil {
		return jsonBody(w.add(receiver.Signature.Body), receiver.Signature.BodyRequired)
	}
	read := &types.Type{Kind: types.Object, Open: receiver != nil}
	needed := r.neededRefs()
	for _, ref := range r.refs() {
		if ref.Root != placeholder.RootBody {
			continue
		}
		// The route reads the whole body, or an element by its index, so the body need not be an object.
		if len(ref.Path) == 0 || strings.Trim(ref.Path[0], "0123456789") == "" {
			return jsonBody(&schema{}, slices.Contains(needed, ref))
		}
		i := slices.IndexFunc(read.Fields, func(f types.Field) bool { return f.Name == ref.Path[0] })
		if i < 0 {
			i = len(read.Fields)
			read.Fields = append(read.Fields, types.Field{Name: ref.Path[0]})
		}
		read.Fields[i].Required = read.Fields[i].Required || slices.Contains(needed, ref)
	}
	switch {
	case read.Fields != nil:
		return jsonBody(w.add(read), slices.ContainsFunc(read.Fields, func(f types.Field) bool { return f.Required }))
	case receiver != nil && r.Pattern.Method != http.MethodDelete:
		return jsonBody(&schema{}, false)
	}
	return nil
}

// bodyReceiver returns the first call that passes the client's body on, or nil.
func (r *route) bodyReceiver() *model.Call {
	for n := range r.graph.Calls() {
		if n.TakesClientBody {
			return n.Call
		}
	}
	return nil
}

// exportRequestSchema makes components of a route's request_schema, and returns the reference to the whole.
func (w *writer) exportRequestSchema(r *route) (whole string) {
	name := r.bodyName()
	declare := func(part string) string {
		ref := w.declare(cmp.Or(part, name))
		whole = cmp.Or(whole, ref) // The whole schema is declared first.
		return ref
	}
	for ref, part := range r.Description.Schema.Export(declare) {
		w.define(ref, part)
	}
	return whole
}

// bodyName names the component for a route's request_schema: PostUsersBody for POST /users, unless it has an operation_id.
func (r *route) bodyName() string {
	source := cmp.Or(r.operationID(), strings.ToLower(r.Pattern.Method)+r.Pattern.Path())
	isSeparator := func(c rune) bool { return c > unicode.MaxASCII || !unicode.IsLetter(c) && !unicode.IsDigit(c) }
	words := strings.FieldsFunc(source, isSeparator)
	for i, word := range words {
		words[i] = strings.ToUpper(word[:1]) + word[1:]
	}
	return strings.Join(words, "") + "Body"
}
