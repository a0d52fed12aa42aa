package typecheck

import (
	"cmp"
	"slices"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// Reply returns the type of the route's successful replies, as JSON. A field is not required if a partial reply may lack it,
// or if the client may leave it out by choosing fields. A proxy's reply has the type of its backend's response.
func (r *Result) Reply() *types.Type {
	if proxy := r.route.Proxy; proxy != nil {
		return cmp.Or(proxy.Signature, &types.Signature{}).Result
	}
	t := r.response.shaped()
	block := r.route.Response
	if r.response.hasSecretPath() {
		t = nil
	} else if block != nil {
		t = wrap(block.Group.Reveal(), t)
	}
	if !r.route.FieldsParam.IsEmpty() {
		t = withOptionalFields(t, map[*types.Type]*types.Type{})
	}
	if block != nil && block.Encoding == codec.JSONArray {
		collection, _ := t.Field("collection")
		t = types.ListOf(types.AnyOf(t.Elem(), collection.Type.Elem()))
	}
	return withoutLoneConstants(t)
}

// PassesNoContent reports whether the reply may be a 204 that the route passes on from its backend.
func (r *Result) PassesNoContent() bool {
	source := r.graph.StatusFrom
	if source == nil || r.graph.AddsBody() {
		return false
	}
	signature := r.nodes[source.Call].signature
	return signature == nil || signature.MayBeEmpty
}

// withOptionalFields returns a copy of t in which no field is required, at any depth. done holds the copies made so far, so
// that a cycle of types ends.
func withOptionalFields(t *types.Type, done map[*types.Type]*types.Type) *types.Type {
	if t == nil || t.Kind < types.List {
		return t
	}
	if done[t] != nil {
		return done[t]
	}
	c := new(*t)
	done[t] = c
	if c.Name != "" {
		c.Name = "Partial" + c.Name
	}
	c.Element = withOptionalFields(t.Element, done)
	c.Further = withOptionalFields(t.Further, done)
	c.Fields = slices.Clone(t.Fields)
	c.Branches = slices.Clone(t.Branches)
	for i, f := range t.Fields {
		c.Fields[i].Type = withOptionalFields(f.Type, done)
		c.Fields[i].Required = false
	}
	for i, branch := range t.Branches {
		c.Branches[i] = withOptionalFields(branch, done)
	}
	return c
}

// replyBody returns the type of the response block's body, or else of the visible backends merged.
func (r *Result) replyBody() *types.Type {
	if !r.graph.MergesReply {
		return scope{r.response, placeholder.InResponse}.json(r.route.Response.Body)
	}
	var parts []part
	for _, visible := range r.graph.Visible {
		n := r.backends[visible.Index]
		p := part{group: n.Backend.Group.Reveal(), t: n.shaped(), sure: !n.mayLack()}
		if n.hasSecretPath() {
			p.group, p.t = nil, nil
		}
		parts = append(parts, p)
		if onFailure := n.Backend.OnFailure; onFailure != nil {
			parts = append(parts, part{t: scope{n, placeholder.InFallback}.json(onFailure)})
		}
	}
	if len(r.graph.Visible) != 1 {
		return merge(parts, r.route.DeepMerge)
	}
	// A single visible backend is not merged: its value is the reply. If it has no value, the reply is an empty object.
	var replies []*types.Type
	for _, p := range parts {
		replies = append(replies, p.whole())
	}
	switch t := types.AnyOf(replies...); {
	case parts[0].sure:
		return t
	case t.Is(types.Object):
		return merge([]part{{t: t}}, false)
	default:
		return types.AnyOf(t, &types.Type{Kind: types.Object})
	}
}

func (r *Result) checkResponse() {
	block := r.route.Response
	if block == nil {
		return
	}
	in := scope{r.response, placeholder.InResponse}
	in.checks(block.Preconditions)
	in.json(block.Status)
	in.entries(block.Headers)
	if r.route.Proxy == nil {
		r.response.shaped()
	}
}
