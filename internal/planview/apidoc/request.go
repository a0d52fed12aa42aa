package apidoc

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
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
	names := []string{"Accept", "Content-Type", "Authorization", "Host", r.Auth.Header().Reveal()}
	return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, header) })
}

// parameters lists what a route declares, what it reads of the request, and what its calls pass on by name.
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
		isDeclared := in == "query" && r.Parameters.InQuery(f.Name) != nil
		if f.Type.Known() && !isDeclared {
			p.Schema = w.add(f.Type)
			p.setStyle(f.Style)
		}
	}
	all = w.declaredParameters(r, pathNames)
	needed := r.neededRefs()
	for _, ref := range r.refs() {
		if in := parameterPlaces[ref.Root]; in != "" && len(ref.Path) > 0 {
			add(in, types.Field{Name: ref.Path[0], Required: slices.Contains(needed, ref) && !r.hasDefault(ref)})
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

// setStyle tells the client to write a forwarded parameter as its backend reads it, since Weft copies the bytes.
func (p *parameter) setStyle(style string) {
	if style != "" {
		p.Style = style
		p.Explode = new(style == "deepObject")
	}
}

// declaredParameters lists the parameters of the path, and those of the query that the route's parameters name.
func (w *writer) declaredParameters(r *route, pathNames []string) (all []parameter) {
	for i, name := range pathNames {
		p := parameter{Schema: &schema{Type: kinds{"string"}}}
		if declared := r.Parameters.InPath(i); declared != nil {
			p = w.declaredParameter(declared)
		}
		p.Name = name
		p.In = "path"
		p.Required = true
		all = append(all, p)
	}
	if r.Pattern.Rest() != "" {
		rest := &all[len(all)-1]
		rest.Description = cmp.Or(rest.Description, "The rest of the path, which may have slashes.")
	}
	for _, declared := range r.Parameters {
		if !declared.InPath && !declared.Name.HasSecret() {
			all = append(all, w.declaredParameter(declared))
		}
	}
	return all
}

// declaredParameter describes an entry of parameters as one of the query. Of a schema with a secret, it gives only the type.
func (w *writer) declaredParameter(declared *model.Parameter) parameter {
	p := parameter{Name: declared.Name.String(), In: "query", Required: declared.Required}
	if declared.SchemaText.HasSecret() {
		p.Schema = w.add(declared.Type)
		return p
	}
	// The schema stands in its parameter. Only what it refers to becomes a component.
	const whole = "#"
	parts := declared.Schema.Export(func(part string) string {
		if part == "" {
			return whole
		}
		return w.declare(part)
	})
	text := parts[whole]
	delete(parts, whole)
	for ref, part := range parts {
		w.define(ref, part)
	}
	p.Description = text.Get("description").Text()
	p.Deprecated = text.Get("deprecated").Text() == "true"
	keywords := parameterKeywords(text, declared.Type)
	if declared.Default != nil {
		keywords = append(keywords, entry[json.RawMessage]{"default", json.RawMessage(declared.Default)})
	}
	p.Schema = &schema{text: rawjson.Value(marshal(keywords))}
	return p
}

// parameterKeywords returns the keywords of a parameter's schema, whose values have the type t. What the schema gives no type is
// text, and the keywords say so, since a generated client would otherwise take any value.
func parameterKeywords(text rawjson.Value, t *types.Type) (keywords ordered[json.RawMessage]) {
	add := func(key string, value []byte) { keywords = append(keywords, entry[json.RawMessage]{key, value}) }
	for key, value := range text.Members() {
		if key.Text() == "items" && value.Kind() == rawjson.Object && t.Is(types.List) {
			value = rawjson.Value(marshal(parameterKeywords(value, t.Elem())))
		}
		add(key.Text(), value)
	}
	has := func(key string) bool { return text.Get(key) != nil }
	switch {
	case slices.ContainsFunc([]string{"$ref", "allOf", "anyOf", "oneOf", "enum", "const"}, has):
	case t.Is(types.String) && !has("type"):
		add("type", []byte(`"string"`))
	case t.Is(types.List) && t.Elem().Is(types.String) && !has("items"):
		add("items", []byte(`{"type":"string"}`))
	}
	return keywords
}

// hasDefault reports whether a reference reads a query parameter that has a default.
func (r *route) hasDefault(ref *placeholder.Ref) bool {
	declared := r.Parameters.InQuery(ref.Path[0])
	return ref.Root == placeholder.RootQuery && declared != nil && declared.Default != nil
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
