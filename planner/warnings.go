package planner

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/typecheck"
)

// warnings finds what is legal but probably not meant.
func (g *graph) warnings() hcl.Diagnostics {
	diags := g.needlessSequential()
	for i := range g.route.last() + 1 {
		if g.block(i).Call != nil {
			diags = slices.Concat(diags, g.unusedBackend(i), g.lateTimeout(i), g.dependsOnWrite(i), g.shapedReferences(i), g.neverRuns(i),
				g.cacheAfterWrite(i))
		}
		if g.route.Nodes[i].Kind == Mapping {
			diags = slices.Concat(diags, g.siblingReferences(i), g.shadowedField(i), g.noItems(i))
		}
	}
	diags = diags.Extend(g.typeWarnings(diags))
	for _, d := range diags {
		if !g.cfg().Extent.Overlaps(*d.Subject) {
			d.Detail += fmt.Sprintf(" The call is used by the route at %s.", hclfile.Place(g.cfg().Range))
		}
	}
	return diags
}

// typeWarnings finds what the route's schemas speak against, except at the places that have a warning of the same cause.
func (g *graph) typeWarnings(others hcl.Diagnostics) (diags hcl.Diagnostics) {
	if !typecheck.Typed(g.cfg()) {
		return nil
	}
	for _, f := range typecheck.Check(g.cfg()).Findings {
		if f.Path == "" || !slices.ContainsFunc(others, func(d *hcl.Diagnostic) bool {
			return hclfile.CodeOf(d) == "reference-to-a-shaped-key" && *d.Subject == f.Range
		}) {
			diags = diags.Append(f.Warning())
		}
	}
	return diags
}

func warning(where hcl.Range, summary, format string, args ...any) hcl.Diagnostics {
	return hcl.Diagnostics{{Severity: hcl.DiagWarning, Summary: summary, Detail: fmt.Sprintf(format, args...), Subject: &where}}
}

// writes reports whether the node is known to change something on its backend.
func (g *graph) writes(node int) bool {
	if g.route.Nodes[node].Kind == Value || g.block(node).Call.Reads() {
		return false
	}
	switch cmp.Or(g.block(node).Call.Method, g.cfg().Pattern.Method) {
	case "", "GET", "HEAD", "OPTIONS":
		return false
	}
	return true
}

func (g *graph) unusedBackend(node int) hcl.Diagnostics {
	cfg := g.cfg()
	b := g.block(node).Backend
	if b == nil || b.Required || b.Background || cfg.Proxy != nil || g.writes(node) {
		return nil
	}
	if !b.Hidden && (cfg.Response == nil || cfg.Response.Body == nil) {
		return nil
	}
	for _, needs := range g.needs {
		if slices.ContainsFunc(needs, func(d dependency) bool { return d.on == node && d.via != viaItems }) {
			return nil
		}
	}
	for _, other := range cfg.Backends {
		if other.Undo != nil && slices.ContainsFunc(other.Undo.Refs(), func(ref *placeholder.Ref) bool {
			return ref.Root.FromBackend() && ref.Backend == node
		}) {
			return nil
		}
	}
	why := "is hidden"
	if !b.Hidden {
		why = "is not merged, since the response block has a body,"
	}
	return warning(b.Range, "Unused backend",
		"%q %s and nothing reads it. Refer to it or remove it; if it is there as a check, set required = true.", b.Name, why)
}

func (g *graph) lateTimeout(node int) hcl.Diagnostics {
	call := g.block(node).Call
	if call.Timeout <= g.route.Timeout || g.route.Nodes[node].Kind.detached() {
		return nil
	}
	return warning(call.TimeoutRange, "Timeout past the route's",
		"The route ends after %s, so %q never gets its %s. Shorten this timeout, or raise the route's.",
		g.route.Timeout, g.route.Nodes[node].ID, call.Timeout)
}

func (g *graph) dependsOnWrite(node int) (diags hcl.Diagnostics) {
	if kind := g.route.Nodes[node].Kind; kind.detached() || kind == Value {
		return nil // its failure leaves nothing half done
	}
	var seen []int
	for _, d := range g.needs[node] {
		write := g.block(d.on)
		undone := write.Backend != nil && write.Backend.Undo != nil
		if d.forUndo || !g.writes(d.on) || write.Call.Idempotent || undone || slices.Contains(seen, d.on) {
			continue
		}
		seen = append(seen, d.on)
		diags = diags.Extend(warning(d.where, "Call that depends on a write",
			"If %q fails, the write %q stays done: nothing is rolled back, and a client that tries again repeats it. "+
				"Give %[2]q an undo block, or set idempotent = true if repeating it is safe.", g.route.Nodes[node].ID, g.route.Nodes[d.on].ID))
	}
	return diags
}

// cacheAfterWrite finds a cache block that never gets to answer, since a write is sent before its call in each request.
func (g *graph) cacheAfterWrite(node int) hcl.Diagnostics {
	block := g.block(node)
	if block.Call.Cache == nil || block.Call.CacheRange.Empty() {
		return nil
	}
	for _, write := range block.WritesBefore {
		if w := g.block(write); g.writes(write) && w.Call.Cache == nil && w.FanOut() == nil && !g.maySkip(write) {
			return warning(block.Call.CacheRange, "Cache after a write",
				"%q waits for the write %q, and must see what that has changed, so the cache never answers it. Remove the block.",
				g.route.Nodes[node].ID, g.route.Nodes[write].ID)
		}
	}
	return nil
}

// shapedReferences finds references to keys that exist only in the reply.
func (g *graph) shapedReferences(node int) (diags hcl.Diagnostics) {
	for _, d := range g.needs[node] {
		if d.ref == nil || d.ref.Root != placeholder.RootBackend || len(d.ref.Path) == 0 {
			continue
		}
		if reader := g.block(node).Backend; reader != nil && slices.Contains(reader.ShapedRefs(), d.ref) {
			continue // a value reads what was shaped
		}
		b := g.block(d.on).Backend
		if maker, mend := makerOf(b, d.ref.Path[0]); maker != "" {
			diags = diags.Extend(warning(d.where, "Reference to a shaped key",
				"%s starts with %q, which %s gives to the reply. A call reads %q as it was sent, before that: %s.",
				d.via, d.ref.Path[0], maker, b.Name, mend))
		}
	}
	return diags
}

// makerOf returns the attribute that adds key to the top of the backend's result, and how to do without it.
func makerOf(b *model.Backend, key string) (maker, mend string) {
	if len(b.Group) > 0 && b.Group[0] == key {
		return "group", "leave the group out of the reference"
	}
	renames := b.Shaping.Rules.Rename
	if slices.ContainsFunc(renames, func(r shape.Rename) bool { return r.From[0] == key }) {
		return "", "" // the backend sends this key too
	}
	for _, r := range renames {
		if len(r.From) == 1 && r.To == key {
			return "rename", fmt.Sprintf("write %q instead", r.From[0])
		}
	}
	for _, m := range b.Mappings {
		if len(m.Items) == 0 && adds(m, key) {
			return "a mapping", "nest this call in that mapping, or read the backend through a value block"
		}
	}
	return "", ""
}

// adds reports whether the mapping gives its items that key, and does not replace one that they came with.
func adds(m *model.Mapping, key string) bool {
	return m.Name == key && !slices.Contains(m.Each, key) && !slices.ContainsFunc(m.Refs(), func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootItem && len(ref.Path) > 0 && ref.Path[0] == key
	})
}

// siblingReferences finds a mapping that reads into another's result. It would find no key, and silently do nothing.
func (g *graph) siblingReferences(node int) (diags hcl.Diagnostics) {
	m := g.block(node).Mapping
	parent := g.route.Nodes[node].Parent
	for _, ref := range m.Refs() {
		if ref.Root != placeholder.RootItem || len(ref.Path) < 2 {
			continue
		}
		if slices.ContainsFunc(g.block(parent).Call.Mappings, func(sibling *model.Mapping) bool {
			return slices.Equal(sibling.Items, m.Items) && adds(sibling, ref.Path[0])
		}) {
			diags = diags.Extend(warning(ref.Range, "Reference to a shaped key",
				"%s starts with %q, which a mapping beside this one adds. Both read the item as it was sent: "+
					"nest this mapping in that one.", ref.Written, ref.Path[0]))
		}
	}
	return diags
}

// shadowedField finds a mapping whose only key is a field that is named like a backend, and so means that backend.
func (g *graph) shadowedField(node int) hcl.Diagnostics {
	m := g.block(node).Mapping
	if slices.ContainsFunc(m.Refs(), func(ref *placeholder.Ref) bool { return ref.Root.FromItem() }) {
		return nil
	}
	for _, ref := range m.Refs() {
		if ref.Root == placeholder.RootBackend && len(ref.Path) == 0 {
			return warning(ref.Range, "Mapping that reads no item",
				"%s is the whole response of the backend %q, so each item makes the same call. "+
					"For the item's field, write {item.%[2]s}.", ref.Written, g.route.Nodes[ref.Backend].ID)
		}
	}
	return nil
}

// needlessSequential objects when references give the same order, or when the order serves nothing: every backend
// is a plain read, and none of them is a check.
func (g *graph) needlessSequential() hcl.Diagnostics {
	cfg := g.cfg()
	if cfg.Sequential == nil {
		return nil
	}
	implied, plainReads := true, true
	for i, b := range cfg.Backends {
		for _, order := range g.needs[i] {
			implied = implied && (order.via != viaSequential || slices.ContainsFunc(g.needs[i], func(d dependency) bool {
				return d.on == order.on && d.via != viaSequential && !d.optional
			}))
		}
		plainReads = plainReads && !g.writes(i) && !b.Required && !b.Hidden
	}
	switch {
	case implied:
		return warning(*cfg.Sequential, "Needless sequential", "The backends run in this order without it. Remove it.")
	case plainReads:
		return warning(*cfg.Sequential, "Needless sequential",
			"These backends only read, and references already order those that must wait. Remove it to let the rest "+
				"run at once, or use depends_on where an order matters.")
	}
	return nil
}
