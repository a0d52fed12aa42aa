package crossing

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	routePrefix     = "/things/"
	neighbourPrefix = "/neighbour/"

	viewerExpression = "request.header.X-Viewer"

	cacheTTL = time.Hour

	// routeTimeout is never reached, since what has arrived by a deadline does depend on timing. Only a neighbour has less.
	routeTimeout = 10 * time.Minute
)

// A configWriter writes one variant of a route.
type configWriter struct {
	variant
	route   *route
	file    *block
	lenient bool // It is writing a lenient neighbour.
}

// buildConfig returns the configuration of one variant of a route.
func buildConfig(r *route, v variant) *block {
	w := configWriter{variant: v, route: r, file: &block{}}
	w.writeSurroundings()
	w.writeRoute(routePrefix+"{id}", routeTimeout)
	if v.neighbourTimeout > 0 {
		w.expanded = true
		w.lenient = v.lenientNeighbour
		w.writeRoute(neighbourPrefix+"{id}", v.neighbourTimeout)
	}
	if r.staged && !v.unstaged {
		addStages(w.file, r.layout)
	}
	return w.file
}

func (r *route) method() string {
	if r.kind == writeRoute {
		return "POST"
	}
	return "GET"
}

func (w *configWriter) writeRoute(path string, timeout time.Duration) {
	r := w.route
	b := &block{kind: "route", labels: []string{r.method() + " " + path}}
	if !r.leansOnServer || timeout != routeTimeout {
		b.setText("timeout", timeout.String())
	}
	b.setFlag("public", r.leansOnServer && !r.guarded)
	if r.described {
		w.writeDescription(b, path)
	}
	if r.selected {
		b.setText("upstream", "chosen")
	}
	if !r.serverForwards || w.routeForwards {
		w.writeForwarding(b)
	}
	if r.hasParameters {
		writeParameters(b)
	}
	if r.shapesErrors {
		w.writeErrorBody(b)
	}
	if r.guarded {
		b.setText("authorize", viewerExpression+" != nil")
	}
	if r.guarded && !r.leansOnServer {
		b.setText("auth", "keys")
	}
	if r.choosesFields {
		b.setText("fields_param", "fields")
	}
	if r.kind != proxyRoute {
		b.setText("cache_control", "max-age=60")
	}
	if r.deepMerge {
		b.setText("merge", "deep")
	}
	b.setFlag("sequential", r.sequential)
	b.setFlag("etag", r.etag)
	if r.precondition {
		writePrecondition(b, "request.query.refuse != 'route'", "Refused for {id}.")
	}
	for _, n := range r.nodes {
		w.writeNode(b, n)
	}
	if r.proxy != nil {
		w.writeProxy(b.add("proxy"), r.proxy)
	}
	if r.response != nil {
		w.writeResponse(b.add("response"))
	}
	w.file.blocks = append(w.file.blocks, b)
}

// parametersTemplate gives other text, or fails, unless the parameters are converted and have their defaults.
const parametersTemplate = "{request.query.size + 1} {request.query.other} {len(request.query.wanted)} {request.query.loud == true}"

// writeParameters leaves out the names that only some routes read, which must then be let through.
func writeParameters(b *block) {
	b.setMember("parameters", "id", `{ type = "string", pattern = "^r[0-9]$" }`)
	b.setMember("parameters", "wanted", `{ type = "array", items = { enum = ["r1", "r2", "r3", "r4"] }, required = true }`)
	b.setMember("parameters", "other", `{ enum = ["r1", "r2", "r3", "r4"], default = "r1" }`)
	b.setMember("parameters", "size", `{ type = "integer", minimum = 1, default = 20 }`)
	b.setMember("parameters", "loud", `{ type = "boolean", default = false }`)
}

func (w *configWriter) writeDescription(b *block, path string) {
	b.setText("summary", "Things")
	b.setText("description", "A generated route.")
	b.set("tags", `["generated"]`)
	b.setText("operation_id", strings.Split(path, "/")[1])
	b.set("deprecated", true)
	if w.route.kind == writeRoute {
		b.set("request_schema", `{ type = "object", required = ["reason"], properties = { reason = { type = "string" } } }`)
	}
}

func writePrecondition(owner *block, condition, message string) {
	b := owner.add("precondition")
	b.setText("condition", condition)
	b.set("status", 412)
	b.setText("message", message)
}

func (w *configWriter) writeNode(owner *block, n *node) {
	b := owner.add(n.block, n.name)
	named := n.named != nil && !w.expanded
	if !named || !n.named.layered {
		b.setText("when", n.when)
	}
	b.setText("group", n.group)
	b.setText("items", n.items)
	b.setFlag("hidden", n.hidden)
	b.setFlag("required", n.required)
	b.setFlag("pass_errors", n.passErrors)
	b.setFlag("background", n.background)
	b.setFlag("remove_key", n.removeKey)
	b.setCount("concurrency", n.concurrency)
	if n.dependsOn != "" {
		b.set("depends_on", fmt.Sprintf("[%q]", n.dependsOn))
	}
	if n.fallback {
		b.set("fallback", fallbackFor(n.result))
	}
	if n.onFailure {
		b.setMember("on_failure", n.name+"_outcome", placeholder("meta."+n.name+".outcome"))
	}
	if n.precondition != "" {
		writePrecondition(b, n.precondition, "Refused for {id}.")
	}

	if n.block == "value" {
		b.set("from", n.from)
		b.setText("target", n.target)
		writeShaping(b, n.shaping)
		w.writeMappings(b, n)
		return
	}
	w.writeFanOut(b, n)
	if n.undo != nil {
		w.writeUndo(b.add("undo"), n)
	}
	if named {
		w.writeUse(b, n)
		return
	}
	w.writeCall(b, n, w.inputsOf(n))
	b.setText("timeout", n.timeout)
	w.writeMappings(b, n)
}

func (w *configWriter) writeMappings(b *block, n *node) {
	for _, m := range n.mappings {
		w.writeNode(b, m)
	}
}

func (w *configWriter) writeFanOut(b *block, n *node) {
	if n.block == "mapping" {
		b.setText("each", n.each)
	} else if n.each != "" {
		b.setText("for_each", n.each)
		b.set("max_items", 50)
	}
	size := w.styleOf(n.service).batchSize
	if size == 0 {
		return
	}
	batch := b.add("batch")
	batch.set("key", placeholder(n.key))
	batch.set("max_size", size)
	batch.setFlag("many", n.service.lists)
	if n.service.lists {
		batch.setText("match", "shelf")
	} else {
		batch.setText("match", "id")
	}
}

func fallbackFor(result resultKind) string {
	spare := `{ id = "r1", name = "spare", peer = "r2", peerUrl = "` + publicOrigin + `/records/r2", tags = ["r3"] }`
	switch result {
	case oneRecord:
		return spare
	case recordList:
		return "[" + spare + "]"
	case wrappedList:
		return "{ rows = [" + spare + "] }"
	default:
		return "[]"
	}
}

func writeShaping(b *block, s shaping) {
	switch s.hidePinBy {
	case "allow":
		b.set("allow", `["id", "name", "mark", "viewer", "note", "peer", "peerUrl", "boss.id", "tags"]`)
	case "deny":
		b.set("deny", `["pin"]`)
	case "set":
		b.setMember("set", "pin", `"****"`)
	}
	if s.rename {
		b.setMember("rename", "name", `"title"`)
	}
	if s.edit {
		b.set("edit", `[{ move = "note", to = "extra.note" }, { delete = "shelf" }]`)
	}
	if s.label {
		b.setMember("set", "label", `"{item.id} by {request.method}"`)
	}
}

func (w *configWriter) writeProxy(b *block, n *node) {
	in := w.inputsOf(n)
	w.writeAddress(b, n.service, in)
	b.setText("method", "GET")
	w.writeHeadersAndQuery(b, n.request, in)
}

func (w *configWriter) writeResponse(b *block) {
	r := w.route.response
	if r.headers && !w.route.released {
		b.setMember("headers", "X-Layer", `"route"`)
		b.setMember("headers", "X-Lifted", "null")
	}
	if w.route.kind == proxyRoute {
		return
	}
	visible := filter(w.route.nodes, isVisible)
	first := visible[0].name
	if r.body {
		var members []string
		for _, n := range visible {
			members = append(members, n.name+" = "+placeholder(n.name))
		}
		body := "{ " + strings.Join(members, ", ") + " }"
		if r.step == "target" {
			body = "{ inner = " + body + " }"
		}
		b.set("body", body)
	}
	if r.status {
		b.set("status", 202)
	}
	if r.headers {
		b.setMember("headers", "X-First", placeholder(first+".id?"))
	}
	if r.negotiates {
		b.setText("encoding", "negotiate")
	}
	if r.precondition {
		writePrecondition(b, "request.query.refuse != 'response'", "Refused at the end.")
	}
	b.setText("group", r.group)
	switch r.step {
	case "target":
		b.setText("target", "inner")
	case "allow":
		b.set("allow", fmt.Sprintf(`[%q, "data", "id", "mark", "collection"]`, first))
	case "deny":
		b.set("deny", `["name", "*.tags"]`)
	case "rename":
		b.setMember("rename", first, strconv.Quote("first"))
	case "edit":
		b.set("edit", fmt.Sprintf(`[{ move = "%s", to = "moved.here" }]`, first))
	case "set":
		b.setMember("set", "asked", placeholder("request.params.id"))
	}
}
