package model

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

func safeMethod(method string) bool {
	return slices.Contains([]string{"GET", "HEAD", "OPTIONS"}, method)
}

// Reads reports whether the call is known to change nothing on its backend.
func (c *Call) Reads() bool {
	if c.Operation != nil {
		return c.Operation.Reads()
	}
	return safeMethod(c.Method)
}

// Alters reports whether the call is known to change something. A POST or an unmarked gRPC method is not known to do
// either, since many of those are searches.
func (c *Call) Alters() bool {
	if c.Operation != nil {
		return c.Operation.Alters()
	}
	return slices.Contains([]string{"PUT", "PATCH", "DELETE"}, c.Method)
}

// MayWrite reports whether the rules for writes hold for a node of this route. A route that clients only read makes its
// searches with idempotent calls that are not known to alter anything, so there those count as reads.
func (r *Route) MayWrite(b Block) bool {
	c := b.Call
	if c == nil || b.Backend != nil && b.Backend.From != nil || c.Reads() {
		return false
	}
	if !safeMethod(r.Pattern.Method) {
		return true
	}
	hasUndo := b.Backend != nil && b.Backend.Undo != nil
	isSearch := c.Idempotent && !c.Alters() && !hasUndo
	return c.Method != "" && !isSearch
}

// TakesClientBody reports whether the backend sends the client's body whenever it writes.
func (b *Backend) TakesClientBody() bool {
	return b.From == nil && !b.Reads() && b.JSONBody == nil && b.TextBody == nil && b.Form == nil
}

// Shows reports whether what a value reads of the backend may depend on one of the backend's own mappings.
func (b *Backend) Shows(ref *placeholder.Ref, m *Mapping) bool {
	if b.movesKeys(ref) {
		return true
	}
	read := keysOf(ref.Path)
	enriched := keysOf(append(slices.Clone(m.Items), m.Name))
	for i := range min(len(read), len(enriched)) {
		if enriched[i] == "*" {
			return true
		}
		if read[i] != enriched[i] {
			return false
		}
	}
	return true
}

// keysOf returns a path without its indexes.
func keysOf(path []string) []string {
	return slices.DeleteFunc(slices.Clone(path), func(step string) bool {
		_, isIndex := rawjson.Index(step)
		return isIndex
	})
}

// Inputs lists what the data of a backend, a value or a mapping is made from.
func (b Block) Inputs() []*placeholder.Ref {
	switch {
	case b.Call == nil:
		return nil
	case b.Backend != nil && b.Backend.From != nil:
		return b.Backend.From.Refs()
	}
	refs := slices.Concat(b.Call.SentRefs(), b.Call.TargetDefault.Refs())
	if b.Call.Paginate != nil {
		refs = append(refs, b.Call.Paginate.NextRefs()...)
	}
	if b.Backend != nil && b.Backend.ForEach != nil {
		refs = append(refs, b.Backend.ForEach.List.Refs()...)
	}
	return refs
}

// InputsAt lists what the part of a value at path is made from.
func (b *Backend) InputsAt(path []string) []*placeholder.Ref {
	return b.From.SourcesAt(slices.Concat(b.Shaping.Target, path))
}

// InputsFor lists what the parts of a value are made from that one of its mappings sends.
func (b *Backend) InputsFor(m *Mapping) (inputs []*placeholder.Ref) {
	sent := m.SentRefs()
	if m.Batch != nil {
		sent = append(sent, m.Batch.Key.Refs()...)
	}
	for _, ref := range sent {
		if ref.Root == placeholder.RootItem {
			inputs = append(inputs, b.InputsAt(slices.Concat(m.Items, ref.Path))...)
		}
	}
	if m.Each != nil {
		inputs = append(inputs, b.InputsAt(slices.Concat(m.Items, m.Each))...)
	}
	return inputs
}

// BeforeShaping takes a reference to the backend as it is shaped, and returns one to all that this may come from.
func (b *Backend) BeforeShaping(ref *placeholder.Ref) *placeholder.Ref {
	if !b.movesKeys(ref) {
		return ref
	}
	return &placeholder.Ref{Root: ref.Root, Backend: ref.Backend}
}

// movesKeys reports whether the path of a reference to the shaped backend may differ from that in its response.
func (b *Backend) movesKeys(ref *placeholder.Ref) bool {
	onPath := func(key string) bool { return slices.Contains(ref.Path, key) }
	s := &b.Shaping
	return s.Rules.Edit != nil || b.Group != nil && onPath(b.Group[0]) ||
		slices.ContainsFunc(s.Rules.Rename, func(r shape.Rename) bool { return onPath(r.To) }) ||
		slices.ContainsFunc(s.Set, func(m placeholder.Member) bool { return onPath(m.Name) || len(keysOf(ref.Path)) == 0 })
}

// WritesBatches reports whether the node is a mapping that sends the list of its keys in a write. An idempotent call that is
// not known to alter anything is how many services take the keys of a lookup, so it does not count.
func (b Block) WritesBatches() bool {
	return b.Writes && b.Mapping != nil && b.Mapping.Batch != nil && (!b.Call.Idempotent || b.Call.Alters())
}
