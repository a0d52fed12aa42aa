package assist

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/planview"
	"github.com/weftgw/weft/planner"
)

// nodeMentionsIn lists where the placeholders of a string, or a condition, name a backend or a value.
func nodeMentionsIn(file *workspace.File, s *syntax.String, n editor.Note) (all []mention) {
	codes, names := expressions(s, n)
	for _, code := range codes {
		for _, chain := range code.Chains(names) {
			step := 0
			path := chain.Path(len(chain.Steps))
			if path[0] == "meta" && len(path) > 1 {
				step = 1
				path = []string{"meta", path[1], "ok"}
			}
			ref := n.Scope.Resolve(path)
			if ref == nil || chain.Relative || chain.Call {
				continue
			}
			// A call block has no backends, though one of its params may stand for a backend.
			if ref.Root.FromBackend() && n.Scope.Backends != nil {
				all = append(all, mention{Word: chain.Steps[step], file: file, kind: nodeKind, name: n.Scope.Backends[ref.Backend]})
			}
		}
	}
	return all
}

// nodeUses lists the names that the cursor's route uses. It includes the names in the placeholders of each local that the
// route reads.
func (c *Cursor) nodeUses() (all []mention) {
	route := c.block().Top()
	locals := c.declarations(localKind)
	// A probe reads only one of two blocks that are meant for different stages, so each such block gets its own.
	probes := map[*syntax.Block]*workspace.Probe{}
	probeOf := func(b *syntax.Block) *workspace.Probe {
		for b != route && b.Attribute(hclschema.Enabled) == nil {
			b = b.Parent
		}
		if probes[b] == nil {
			probes[b] = c.folder.Probe(c.file, b, nil)
		}
		return probes[b]
	}
	for a := range route.AllAttributes() {
		probe := probeOf(a.Block)
		for _, s := range a.Strings {
			all = append(all, nodeMentionsIn(c.file, s, noteOf(probe, a, s))...)
		}
		uses := usesIn(c.file, a)
		all = append(all, uses...)
		seen := map[string]bool{}
		for len(uses) > 0 { // The queue grows, since a local may read other locals.
			use := uses[0]
			uses = uses[1:]
			i := slices.IndexFunc(locals, func(m mention) bool { return m.name == use.name })
			if use.kind != localKind || i < 0 || seen[use.name] {
				continue
			}
			file := locals[i].file
			local := locals[i].declares.Attribute(use.name)
			for _, s := range local.Strings {
				all = append(all, nodeMentionsIn(file, s, probe.Within(a.Value))...)
			}
			seen[use.name] = true
			uses = append(uses, usesIn(file, local)...)
		}
	}
	return all
}

// nodeUsesInTests lists where a test of the cursor's route expects the named node, or a mapping inside it, to be missing.
func (c *Cursor) nodeUsesInTests(name string) (all []mention) {
	routes := sync.OnceValue(func() (routes []*planner.Route) {
		for _, r := range cmp.Or(c.folder.Config(), &model.Config{}).Routes {
			if r.Pattern.Segments != nil {
				route := new(planner.Route)
				flow.SetGraph(route, flow.Build(r))
				routes = append(routes, route)
			}
		}
		return routes
	})
	asksThisRoute := func(request *syntax.Block) bool {
		selected, _ := planview.Select(routes(), requestLine(request))
		return slices.ContainsFunc(selected, func(r *planner.Route) bool {
			at := flow.Of(r).Route.Range
			return at.Filename == c.file.Path && at.Start.Byte == c.block().Top().Start
		})
	}
	for _, file := range c.folder.Files {
		for a := range file.Tree().AllAttributes() {
			if !file.IsTest() || a.Name.Text != "missing" || a.Block.Parent == nil || a.Block.Parent.Child("request") == nil {
				continue
			}
			for _, s := range a.Strings {
				if first, _, _ := strings.Cut(s.Word().Text, "."); first == name && asksThisRoute(a.Block.Parent.Child("request")) {
					w := syntax.Word{Span: syntax.Span{Start: s.Start, End: s.Start + len(name)}, Text: name}
					all = append(all, mention{Word: w, file: file, kind: nodeKind, name: name})
				}
			}
		}
	}
	return all
}

func requestLine(request *syntax.Block) string {
	method := http.MethodGet
	if cmp.Or(request.Attribute("json"), request.Attribute("body"), request.Attribute("body_base64")) != nil {
		method = http.MethodPost
	}
	return cmp.Or(request.Attribute("method").Literal().Word().Text, method) + " " + request.Attribute("url").Literal().Word().Text
}
