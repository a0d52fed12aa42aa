package tainha

import (
	"regexp"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

type route struct {
	*draft.Route
	node        *source.Node
	protected   bool
	constrained bool // it matches less than its pattern says
}

var placeholder = regexp.MustCompile(`\{([^}]+)\}`)

// requireKeys reports whether node has the given settings, which Tainha insists on.
func requireKeys(node *source.Node, keys ...string) bool {
	missing := slices.DeleteFunc(keys, func(key string) bool { return node.Get(key).Text() != "" })
	if len(missing) > 0 {
		node.Reject("this lacks %s", strings.Join(missing, " and "))
	}
	return len(missing) == 0
}

func (g *gateway) route(node *source.Node) {
	if !requireKeys(node, "method", "route", "service", "path") {
		return
	}
	method := strings.ToUpper(node.Get("method").Text())
	socket := node.Get("isWebSocket").Bool()
	if socket {
		method = "GET"
	}
	path, constraints := pattern(g.basePath + node.Get("route").Text())
	r := &route{Route: g.Route(node, method+" "+path), node: node}
	r.constrained = len(constraints) > 0 || r.Label != method+" "+path
	r.protected = !node.Get("public").Bool() && g.auth.enforced
	if len(constraints) > 0 {
		r.Block.SetText("authorize", strings.Join(constraints, " && "))
		r.Differ(node.Get("route"), "A parameter that does not fit its pattern now gets 403, and no later route is tried.")
	}
	g.checkOrder(r)

	mappings := node.Get("mapping")
	streams := socket || node.Get("isSSE").Bool()
	call := r.In(hclgen.NewBlock("proxy"))
	if streams && !mappings.Empty() {
		r.Drop(mappings, "Tainha applies no mapping to a stream, and neither does Weft.")
	} else if !mappings.Empty() {
		call = g.backend(r, method, mappings)
	}
	call.Block.SetText("upstream", g.upstream(call, node.Get("service")))
	r.target(call, socket)

	if r.protected {
		g.protect(r, call.Block)
	} else if g.Block.Find("auth") != nil {
		r.Block.Set("public", hclgen.True)
	}
	if !r.protected && call.Block.Name == "backend" {
		call.Block.Set("forward_headers", hclgen.Strings("*"))
	}
	r.Block.Items = append(r.Block.Items, call.Block)
	r.Sweep(node)
}

// target sets the path of the call. Tainha drops the client's query, except that it passes on a WebSocket request
// just as it came.
func (r *route) target(call draft.Spot, socket bool) {
	path := r.node.Get("path")
	if socket {
		if path.Text() != r.Pattern.Path() {
			call.Advise(path, "Tainha ignores the path of a WebSocket route and sends the client's, as Weft now does. "+
				"Set path to change that.")
		}
		return
	}
	call.Block.Set("path", call.Target(path, draft.Rooted(path.Text()), placeholder, func(name string) string {
		if !slices.Contains(r.Pattern.Params(), name) && !r.Omitted() {
			r.Close(path, "{%s} is no parameter of the route. Mend the path.", name)
		}
		return draft.Short("request.params", name)
	}))
	if call.Block.Name == "proxy" {
		call.Block.Set("forward_query", hclgen.Strings())
	}
}

func (g *gateway) backend(r *route, method string, mappings *source.Node) draft.Spot {
	names := draft.Names{authBackend: true}
	for _, param := range r.Pattern.Params() {
		names[param] = true
	}
	call := r.In(hclgen.NewBlock("backend", names.Claim(draft.PathName(r.node.Get("path").Text()), "backend")))
	if r.protected && g.auth.service != nil && method != "GET" {
		call.Block.SetText("method", method)
	}
	call.Block.SetText("encoding", "json")
	call.Block.Set("pass_errors", hclgen.True)
	for _, node := range mappings.Items() {
		if requireKeys(node, "path", "service", "tag") {
			g.mapping(call, node)
		}
	}
	return call
}

func (g *gateway) mapping(parent draft.Spot, node *source.Node) {
	path := node.Get("path")
	fields := placeholder.FindAllStringIndex(path.Text(), -1)
	if len(fields) == 0 {
		parent.Drop(node, "Tainha never calls a mapping whose path has no {field}. If you meant it, add a mapping block.")
		return
	}
	spot := parent.In(parent.Block.Add("mapping", node.Get("tag").Text()))
	if fields[0][1] < len(path.Text()) {
		spot.Differ(path, "Tainha moves a field's value to the end of the URL. Weft puts it where its placeholder stands.")
	}
	spot.Block.SetText("upstream", g.upstream(spot, node.Get("service")))
	spot.Block.Set("path", spot.Target(path, draft.Rooted(path.Text()), placeholder, func(field string) string {
		if field == authBackend {
			return draft.Field("item", field)
		}
		return draft.Short("item", field)
	}))
	spot.Block.Set("forward_headers", hclgen.Strings())
	spot.Block.SetText("encoding", "json")
	if node.Get("removeKeyMapping").Bool() {
		spot.Block.Set("remove_key", hclgen.True)
	}
	spot.Sweep(node)
}
