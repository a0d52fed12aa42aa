package apidoc

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/openapi"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// requestBody describes the client's body. It uses request_schema if the route has one, or else the schema of the backend
// that receives the body. Without either, it lists the keys that the route reads.
func (w *writer) requestBody(r *route) *requestBody {
	receiver := r.bodyReceiver()
	signature := &types.Signature{}
	if receiver != nil {
		signature = cmp.Or(receiver.Signature, signature)
	}
	switch d := &r.Description; {
	case d.SchemaText.HasSecret():
		return &requestBody{true, w.checkedContent(w.add(d.Body), signature.Accepts)}
	case d.Schema != nil:
		return &requestBody{true, w.checkedContent(&schema{Ref: w.exportRequestSchema(r)}, signature.Accepts)}
	case signature.Accepts != nil:
		body := &requestBody{Required: signature.BodyRequired}
		for _, c := range signature.Accepts {
			c.Type = w.asInput(c.Type)
			body.Content = body.Content.or(w.contentOf(c))
		}
		return body
	case signature.Body != nil:
		return &requestBody{signature.BodyRequired, content{"application/json": {w.add(w.asInput(signature.Body))}}}
	}
	return w.undescribedBody(r, receiver)
}

// checkedContent describes a body that must meet request_schema, as JSON and as each form that its backend accepts. The
// route's schema does not see the files of a form, so the backend's schema adds those.
func (w *writer) checkedContent(own *schema, accepts []types.Content) (all content) {
	for _, c := range accepts {
		if openapi.IsForm(c.Media) {
			all = all.or(content{c.Media: {&schema{AllOf: []*schema{own, w.add(w.asInput(c.Type))}}}})
		}
	}
	if all == nil || slices.ContainsFunc(accepts, func(c types.Content) bool { return c.JSON }) {
		all = all.or(content{"application/json": {own}})
	}
	return all
}

// undescribedBody describes a body for which there is no schema. receiver is the call that passes it on, or nil.
func (w *writer) undescribedBody(r *route, receiver *model.Call) *requestBody {
	// A call of GraphQL or gRPC converts the body. Any other call sends the client's bytes, under the client's media type.
	passesBytes := receiver != nil && receiver.Operation == nil
	read, required, reads := r.bodyRead(receiver != nil)
	switch {
	case !reads && (receiver == nil || r.Pattern.Method == http.MethodDelete):
		return nil
	case !reads && receiver == r.Proxy:
		return &requestBody{Content: content{"*/*": {}}}
	}
	m := media{w.add(read)}
	body := &requestBody{required, content{"application/json": m}}
	if passesBytes || r.fillsForm() {
		body.Content["application/x-www-form-urlencoded"] = m
	}
	if passesBytes {
		body.Content["multipart/form-data"] = m
	}
	if passesBytes && !reads {
		body.Content["*/*"] = media{}
	}
	return body
}

// fillsForm reports whether a call's form takes a value from the client's body.
func (r *route) fillsForm() bool {
	readsBody := func(ref *placeholder.Ref) bool { return ref.Root == placeholder.RootBody }
	for n := range r.graph.Calls() {
		for _, e := range n.Call.Form {
			if slices.ContainsFunc(e.Value.Refs(), readsBody) {
				return true
			}
		}
	}
	return false
}

// bodyRead returns a type with the keys that the route reads of the client's body. It also reports whether the route needs one of
// them, and whether it reads the body at all. If the body is passed on, it may have further keys.
func (r *route) bodyRead(passedOn bool) (_ *types.Type, required, reads bool) {
	read := &types.Type{Kind: types.Object, Open: passedOn}
	needed := r.neededRefs()
	for _, ref := range r.refs() {
		if ref.Root != placeholder.RootBody {
			continue
		}
		isNeeded := slices.Contains(needed, ref)
		// The route reads the whole body, or an element by its index, so the body need not be an object.
		if len(ref.Path) == 0 || strings.Trim(ref.Path[0], "0123456789") == "" {
			return nil, isNeeded, true
		}
		i := slices.IndexFunc(read.Fields, func(f types.Field) bool { return f.Name == ref.Path[0] })
		if i < 0 {
			i = len(read.Fields)
			read.Fields = append(read.Fields, types.Field{Name: ref.Path[0]})
		}
		read.Fields[i].Required = read.Fields[i].Required || isNeeded
		required = required || isNeeded
	}
	if read.Fields == nil {
		return nil, false, false
	}
	return read, required, true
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
	name := r.componentName() + "Body"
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

// componentName starts the names of a route's components: PostUsers for POST /users, unless it has an operation_id.
func (r *route) componentName() string {
	return pascalCase(cmp.Or(r.operationID(), strings.ToLower(r.Pattern.Method)+r.Pattern.Path()))
}

func pascalCase(text string) string {
	isSeparator := func(c rune) bool { return c > unicode.MaxASCII || !unicode.IsLetter(c) && !unicode.IsDigit(c) }
	words := strings.FieldsFunc(text, isSeparator)
	for i, word := range words {
		words[i] = strings.ToUpper(word[:1]) + word[1:]
	}
	return strings.Join(words, "")
}
