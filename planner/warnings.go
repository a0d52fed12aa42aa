package planner

import (
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/typecheck"
)

// warnings finds what is legal in a route, but probably not meant.
func warnings(g *flow.Graph) hcl.Diagnostics {
	diags := needlessSequential(g)
	for _, n := range g.Nodes {
		if n.Call != nil {
			diags = slices.Concat(diags,
				unusedBackend(g, n), lateTimeout(g, n), dependsOnWrite(n), shapedReferences(g, n), neverRuns(g, n), cacheAfterWrite(n))
		}
		diags = slices.Concat(diags, shapedInOwnBlock(n), undoOfAnotherUUID(n))
		if n.Kind == flow.Mapping {
			diags = slices.Concat(diags, shadowedField(g, n), noItems(g, n))
		}
	}
	diags = diags.Extend(typeWarnings(g, diags))
	for _, d := range diags {
		if slices.ContainsFunc(g.Route.Uses, d.Subject.Overlaps) {
			d.Detail += fmt.Sprintf(" The call is used by the route at %s.", hclfile.Place(g.Route.Range))
		}
	}
	return diags
}

// typeWarnings finds what the route's types speak against: those of its schemas, and those that are known without any, such
// as that a header is text. It leaves out the places at which one of the other warnings already names the cause.
func typeWarnings(g *flow.Graph, others hcl.Diagnostics) (diags hcl.Diagnostics) {
	for _, f := range typecheck.Check(g).Findings {
		hasSameCause := func(d *hcl.Diagnostic) bool {
			switch hclfile.CodeOf(d) {
			case "reference-to-a-shaped-key":
				return d.Subject.Overlaps(f.Range)
			case "mapping-without-items":
				return slices.ContainsFunc(g.Nodes, func(n *flow.Node) bool { return n.ID == f.Node && n.Call != nil && n.Call.Range == *d.Subject })
			}
			return false
		}
		if f.Path == "" || !slices.ContainsFunc(others, hasSameCause) {
			diags = diags.Append(f.Warning())
		}
	}
	return diags
}

func warning(where hcl.Range, summary, format string, args ...any) hcl.Diagnostics {
	return hcl.Diagnostics{{Severity: hcl.DiagWarning, Summary: summary, Detail: fmt.Sprintf(format, args...), Subject: &where}}
}

func lateTimeout(g *flow.Graph, n *flow.Node) hcl.Diagnostics {
	if n.Call.Timeout <= n.Timeout {
		return nil
	}
	return warning(n.Call.TimeoutRange, "Timeout past the route's",
		"The route ends after %s, so %q never gets its %s. Shorten this timeout, or raise the route's.",
		g.Route.Timeout, n.ID, n.Call.Timeout)
}

// dependsOnWrite finds a call whose failure would leave an earlier write standing.
func dependsOnWrite(n *flow.Node) (diags hcl.Diagnostics) {
	if n.Detached || !n.Sends {
		return nil
	}
	var seen []*flow.Node
	for _, d := range n.Needs {
		write := d.On
		isSafe := !write.HasUnsafeMethod() || write.Repeatable(write.Call.Method) || write.Undo != nil
		if isSafe || d.Reason == flow.ForUndoRead || slices.Contains(seen, write) {
			continue
		}
		seen = append(seen, write)
		diags = diags.Extend(warning(d.Where, "Call that depends on a write",
			"If %q fails, the write %q stays done: nothing is rolled back, and a client that tries again repeats it. "+
				"Give %[2]q an undo block, or set idempotent = true if repeating it is safe.", n.ID, write.ID))
	}
	return diags
}

// cacheAfterWrite finds a cache block that never gets to answer, since each request sends a write before the block's call.
func cacheAfterWrite(n *flow.Node) hcl.Diagnostics {
	if n.Call.Cache == nil || n.Call.CacheRange.Empty() {
		return nil
	}
	for _, write := range n.WritesBefore {
		if write.HasUnsafeMethod() && write.Call.Cache == nil && !write.FansOut() && !write.MaySkip {
			return warning(n.Call.CacheRange, "Cache after a write",
				"%q waits for the write %q, and must see what that has changed, so the cache never answers it. Remove the block.",
				n.ID, write.ID)
		}
	}
	return nil
}

// undoOfAnotherUUID finds an undo that repeats the uuid() of its write's address, and so names something else.
func undoOfAnotherUUID(n *flow.Node) hcl.Diagnostics {
	if n.Kind != flow.Undo || !n.Call.Target.Text().MakesUUID() || !n.Parent.Call.Target.Text().MakesUUID() {
		return nil
	}
	return warning(n.Call.Range, "Undo with another UUID",
		`uuid() is new at each use, so this address is not that of the write. Add a value block with from = "{uuid()}", and read it in both.`)
}

// needlessSequential objects when references give the same order, or when the order serves nothing because every backend
// is a plain read.
func needlessSequential(g *flow.Graph) hcl.Diagnostics {
	sequential := g.SequentialAt
	if sequential == nil {
		return nil
	}
	isWriteOrCheck := func(n *flow.Node) bool { return n.HasUnsafeMethod() || n.Decisive || !n.Visible }
	switch {
	case !slices.ContainsFunc(g.Backends, reliesOnSequential):
		return warning(*sequential, "Needless sequential", "The backends run in this order without it. Remove it.")
	case !slices.ContainsFunc(g.Backends, isWriteOrCheck):
		return warning(*sequential, "Needless sequential",
			"These backends only read, and references already order those that must wait. Remove it to let the rest "+
				"run at once, or use depends_on where an order matters.")
	}
	return nil
}

// reliesOnSequential reports whether nothing but sequential has the node wait for the backend before it.
func reliesOnSequential(n *flow.Node) bool {
	i := slices.IndexFunc(n.Needs, func(d flow.Dependency) bool { return d.Reason == flow.BySequential })
	if i < 0 {
		return false
	}
	previous := n.Needs[i].On
	return !slices.ContainsFunc(n.Needs, func(d flow.Dependency) bool {
		return d.On == previous && d.Reason != flow.BySequential && !d.Optional
	})
}
