package planner

import (
	"math"
	"slices"
	"strconv"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// This file finds nodes that can be seen at load to do nothing.

// noItems finds a mapping whose items or each cannot be in what its parent gives.
func (g *graph) noItems(node int) hcl.Diagnostics {
	const summary = "Mapping without items"
	m := g.block(node).Mapping
	parent := g.block(g.route.Nodes[node].Parent).Call
	for _, attr := range []struct {
		name string
		path shape.Path
	}{{"items", m.Items}, {"each", m.Each}} {
		if g.isReference(attr.path) {
			return warning(m.Range, summary, "%s is a path in the response of %q, and not a reference, so %q finds nothing. "+
				`For a call to each element of that list, give a backend for_each = "{%s}".`,
				attr.name, parent.Name, attr.path.String(), attr.path.String())
		}
	}
	path := slices.Concat(m.Items, m.Each)
	switch {
	case parent.Method == "HEAD": //nolint:usestdlibvars // the planner does not import net/http
		return warning(m.Range, summary, "%q is a HEAD, whose response has no body. Make it a GET.", parent.Name)
	case parent.Encoding == codec.String && (len(m.Items) > 0 || len(path) > 0 && path[0] != "content" && path[0] != "*"):
		return warning(m.Range, summary, "%q is read as a string, so its response has no %q. Remove its encoding.",
			parent.Name, path.String())
	case len(m.Items) > 0 && slices.ContainsFunc(parent.Mappings, func(sibling *model.Mapping) bool {
		return sibling != m && len(sibling.Items) == 0 && adds(sibling, m.Items[0])
	}):
		return warning(m.Range, summary, "items starts with %q, which a mapping beside this one adds. "+
			"Both read the response as it was sent: nest this mapping in that one.", m.Items[0])
	}
	return nil
}

// isReference reports whether a path is spelt as a reference that no response is likely to have as its keys.
func (g *graph) isReference(path shape.Path) bool {
	switch {
	case len(path) < 2:
		return false
	case path[0] == "request":
		return slices.Contains([]string{"params", "query", "header", "cookie", "body", "claims"}, path[1])
	case path[0] == "meta" && len(path) > 2:
		return slices.ContainsFunc(g.cfg().Backends, func(b *model.Backend) bool { return b.Name == path[1] })
	}
	return false
}

// neverRuns finds a call whose condition holds only if a required backend has failed, which cancels that call.
func (g *graph) neverRuns(node int) hcl.Diagnostics {
	call := g.block(node).Call
	s := g.route.schedule
	refs := call.When.Refs()
	if refs == nil || g.route.Nodes[node].Kind.detached() {
		return nil
	}
	required := refs[0].Backend
	if slices.ContainsFunc(refs, func(ref *placeholder.Ref) bool {
		return ref.Root != placeholder.RootMeta || ref.Backend != required || !slices.Contains(successFields, ref.Path[0])
	}) {
		return nil
	}
	rank := slices.Index(s.required, required)
	b := g.block(required).Backend
	if rank < 0 || s.steps[node].rank <= rank || g.maySkip(required) || b.Paginate != nil || b.ForEach != nil || b.From != nil {
		return nil
	}
	for status := 200; status <= 599; status++ {
		if status <= 299 || slices.Contains(b.AcceptStatus, status) {
			if holds, _ := call.When.Holds(success(status)); holds {
				return nil
			}
		}
	}
	return warning(call.Range, "Call that never runs",
		"Its condition holds only if %q fails, and that ends the request, since it is required. To take back a write then, "+
			"give that write an undo block; to report the failure, set background = true here.", b.Name)
}

// maySkip reports whether a node, or one that it waits for, has a condition.
func (g *graph) maySkip(node int) bool {
	for other, awaited := range g.ancestors(node) {
		if (awaited || other == node) && g.block(other).Call.When != nil {
			return true
		}
	}
	return false
}

// success is the meta of a call that has succeeded with a status.
type success int

var successFields = []string{"ok", "outcome", "status"}

func (status success) Lookup(ref *placeholder.Ref) placeholder.Value {
	json := []string{"true", `"ok"`, strconv.Itoa(int(status))}[slices.Index(successFields, ref.Path[0])]
	return placeholder.JSONValue(rawjson.Value(json))
}

func (success) MemoryLimit() int64 { return math.MaxInt64 }
