package model

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/placeholder"
)

// SentRefs lists the references whose values go into the call's URL, headers and body.
func (c *Call) SentRefs() []*placeholder.Ref {
	return slices.Concat(c.Target.Refs(), c.Link.Refs(), entryRefs(c.Query), entryRefs(c.Headers),
		c.JSONBody.Refs(), c.TextBody.Refs(), entryRefs(c.Form))
}

// ResponseRefs lists what the call reads once it has a response: in its postconditions and target_default, and on the way to
// the next page.
func (c *Call) ResponseRefs() []*placeholder.Ref {
	return slices.Concat(CheckRefs(c.Postconditions), c.TargetDefault.Refs(), c.Paginate.Refs())
}

// Refs lists what must be known before the call is made.
func (c *Call) Refs() []*placeholder.Ref {
	refs := slices.Concat(c.SentRefs(), c.When.Refs(), CheckRefs(c.Preconditions), c.ResponseRefs())
	if c.Choice != nil {
		refs = append(refs, c.Choice.Key.Refs()...)
	}
	return refs
}

// Refs lists what must be known before the backend's calls are made, or the value is worked out.
func (b *Backend) Refs() []*placeholder.Ref {
	refs := append(b.Call.Refs(), b.From.Refs()...)
	if b.ForEach != nil {
		refs = slices.Concat(refs, b.ForEach.List.Refs(), b.ForEach.refs())
	}
	return refs
}

// Refs lists what must be known before the mapping's calls are made.
func (m *Mapping) Refs() []*placeholder.Ref { return append(m.Call.Refs(), m.refs()...) }

func (f *FanOut) refs() []*placeholder.Ref {
	if f.Batch == nil {
		return nil
	}
	return f.Batch.Key.Refs()
}

// Refs lists what the block reads. A nil Paginate reads nothing.
func (p *Paginate) Refs() []*placeholder.Ref {
	if p == nil {
		return nil
	}
	return append(p.NextRefs(), p.While.Refs()...)
}

// NextRefs lists what goes into the request for the next page.
func (p *Paginate) NextRefs() []*placeholder.Ref {
	return slices.Concat(p.Link.Refs(), entryRefs(p.Query), entryRefs(p.Headers), entryRefs(p.Form), p.Body.Refs())
}

// CheckRefs lists what conditions and their messages read.
func CheckRefs(checks []*Check) (refs []*placeholder.Ref) {
	for _, c := range checks {
		refs = slices.Concat(refs, c.Condition.Refs(), c.Message.Refs())
	}
	return refs
}

// Refs lists what set reads.
func (s *Shaping) Refs() (refs []*placeholder.Ref) {
	for _, m := range s.Set {
		refs = append(refs, m.Value.Refs()...)
	}
	return refs
}

// Refs lists what the response block reads. A nil Response reads nothing.
func (r *Response) Refs() []*placeholder.Ref {
	if r == nil {
		return nil
	}
	return slices.Concat(CheckRefs(r.Preconditions), r.Status.Refs(), entryRefs(r.Headers), r.Body.Refs(), r.Shaping.Refs())
}

// NodeRefs lists what the route's nodes read.
func (r *Route) NodeRefs() (refs []*placeholder.Ref) {
	for _, b := range r.Backends {
		refs = slices.Concat(refs, b.Refs(), b.laterRefs(), b.Fallback.Refs(), b.OnFailure.Refs())
		if b.Undo != nil {
			refs = append(refs, b.Undo.Refs()...)
		}
	}
	if r.Proxy != nil {
		refs = append(refs, r.Proxy.Refs()...)
	}
	return append(refs, r.Response.Refs()...)
}

// laterRefs lists what is read after the call has ended: by its set, and by its mappings at any depth.
func (c *Call) laterRefs() []*placeholder.Ref {
	refs := c.Shaping.Refs()
	for _, m := range c.Mappings {
		refs = slices.Concat(refs, m.Refs(), m.laterRefs())
	}
	return refs
}

func entryRefs(entries []placeholder.Entry) (refs []*placeholder.Ref) {
	for _, e := range entries {
		refs = append(refs, e.Value.Refs()...)
	}
	return refs
}
