package planner

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// This file finds nodes that can be seen at load to do nothing.

func unusedBackend(g *flow.Graph, n *flow.Node) hcl.Diagnostics {
	isMerged := n.Visible && g.MergesReply
	mattersAnyway := n.Decisive || n.Detached || n.HasUnsafeMethod() || g.Last.Kind == flow.Proxy
	if n.Backend == nil || isMerged || mattersAnyway || isRead(g, n) {
		return nil
	}
	why := "is hidden"
	if n.Visible {
		why = "is not merged, since the response block has a body,"
	}
	return warning(n.Call.Range, "Unused backend",
		"%q %s and nothing reads it. Refer to it or remove it; if it is there as a check, set required = true.", n.ID, why)
}

// isRead reports whether an undo reads a backend, or any node but the backend's own mappings waits for it.
func isRead(g *flow.Graph, backend *flow.Node) bool {
	waitsForIt := func(d flow.Dependency) bool { return d.On == backend && d.Reason != flow.ForItems }
	readsIt := func(ref *placeholder.Ref) bool { return ref.Root.FromBackend() && ref.Backend == backend.Index }
	return slices.ContainsFunc(g.Nodes, func(n *flow.Node) bool {
		return slices.ContainsFunc(n.Needs, waitsForIt) || n.Kind == flow.Undo && slices.ContainsFunc(n.Call.Refs(), readsIt)
	})
}

// noItems finds a mapping whose items or each cannot be in what its parent gives.
func noItems(g *flow.Graph, n *flow.Node) hcl.Diagnostics {
	const summary = "Mapping without items"
	m := n.Mapping
	parent := n.Parent.Call
	for _, attr := range []struct {
		name string
		path model.Path
	}{{"items", m.Items}, {"each", m.Each}} {
		if isReference(g, attr.path.Reveal()) {
			return warning(m.Range, summary, "%s is a path in the response of %q, and not a reference, so %q finds nothing. "+
				`For a call to each element of that list, give a backend for_each = "{%s}".`,
				attr.name, parent.Name, attr.path.String(), attr.path.String())
		}
	}

	path := slices.Concat(m.Items.Reveal(), m.Each.Reveal())
	needsObject := !m.Items.IsEmpty() || len(path) > 0 && path[0] != "content" && path[0] != "*"
	switch {
	case parent.Method == "HEAD": //nolint:usestdlibvars // The planner does not import net/http.
		return warning(m.Range, summary, "%q is a HEAD, whose response has no body. Make it a GET.", parent.Name)
	case parent.Encoding == codec.String && needsObject:
		return warning(m.Range, summary, "%q is read as a string, so its response has no %q. Remove its encoding.",
			parent.Name, strings.Trim(m.Items.String()+"."+m.Each.String(), "."))
	}
	if key, isLate := lateKeyOfParent(n, m.Items.Reveal()); isLate {
		return warning(m.Range, summary, "items %s %q, %s", verbFor(m.Items, key), key.name, tooLateForMapping(n, key, "response"))
	}
	if key, isLate := lateKeyOfParent(n, path); isLate {
		return warning(m.Range, summary, "each %s %q, %s", verbFor(m.Each, key), key.name, tooLateForMapping(n, key, "item"))
	}
	return nil
}

func verbFor(path model.Path, key lateKey) string {
	if key.name.Is(path.Reveal()[0]) {
		return "starts with"
	}
	return "leads through"
}

// isReference reports whether a path is spelt like a reference, with keys that no response is likely to have.
func isReference(g *flow.Graph, path shape.Path) bool {
	switch {
	case len(path) < 2:
		return false
	case path[0] == "request":
		return slices.Contains([]string{"params", "query", "header", "cookie", "body", "claims"}, path[1])
	case path[0] == "meta" && len(path) > 2:
		return slices.ContainsFunc(g.Backends, func(n *flow.Node) bool { return n.ID == path[1] })
	}
	return false
}

// neverRuns finds a call whose condition holds only if a decisive backend has failed. That failure cancels the call.
func neverRuns(g *flow.Graph, n *flow.Node) hcl.Diagnostics {
	backend := backendAskedAbout(g, n.When)
	if backend == nil || n.Detached {
		return nil
	}
	isCancelled := backend.Decisive && rankOf(g, n) > slices.Index(g.Decisive, backend)
	if !isCancelled || backend.MaySkip || !backend.HasOneResponse() {
		return nil
	}
	for status := 200; status <= 599; status++ {
		succeeds := status <= 299 || slices.Contains(backend.Call.AcceptStatus, status)
		if !succeeds {
			continue
		}
		if holds, _ := n.When.Holds(success(status)); holds {
			return nil
		}
	}
	return warning(n.Call.Range, "Call that never runs",
		"Its condition holds only if %q fails, and that ends the request, since it is required. To take back a write then, "+
			"give that write an undo block; to report the failure, set background = true here.", backend.ID)
}

// backendAskedAbout returns the backend if a condition reads nothing but how that one backend ended, and otherwise nil.
func backendAskedAbout(g *flow.Graph, when *placeholder.Condition) *flow.Node {
	refs := when.Refs()
	if refs == nil {
		return nil
	}
	for _, ref := range refs {
		if ref.Root != placeholder.RootMeta || ref.Backend != refs[0].Backend || success(200).Lookup(ref).Absent() {
			return nil
		}
	}
	return g.Backends[refs[0].Backend]
}

// success is the meta of a call that has succeeded with a status. It has only the fields that follow from that alone.
type success int

func (status success) Lookup(ref *placeholder.Ref) placeholder.Value {
	switch ref.Field {
	case placeholder.FieldOK:
		return placeholder.JSONValue(rawjson.Value("true"))
	case placeholder.FieldOutcome:
		return placeholder.TextValue("ok")
	case placeholder.FieldStatus:
		return placeholder.JSONValue(rawjson.Value(strconv.Itoa(int(status))))
	default:
		return placeholder.Value{}
	}
}

func (success) MemoryLimit() int64 { return math.MaxInt64 }
