package crossing

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	apiOrigin    = "http://api.test"
	publicOrigin = "http://public.test" // The backends name themselves so in links.
	apiKey       = "a-key-that-clients-send"

	routePrefix     = "/things/"
	hastyPrefix     = "/hasty/"
	completedHeader = "X-Krakend-Completed"

	cacheTTL = time.Hour

	// routeTimeout is never reached, since what has arrived by a deadline does depend on timing.
	routeTimeout = 10 * time.Minute
	// hastyTimeout is shorter than any backend takes.
	hastyTimeout    = shortestLatency / 2
	shortestLatency = 10 * time.Millisecond
)

// A configWriter writes one variant of a route.
type configWriter struct {
	variant
	route *route
	file  *block
	calls map[string]bool // The named calls that the file has.
}

// buildConfig returns the configuration of one variant of a route.
func buildConfig(r *route, v variant) *block {
	w := configWriter{variant: v, route: r, file: &block{}, calls: map[string]bool{}}
	w.writeUpstreams()
	if r.mappingTTL && !v.uncached {
		w.file.add("cache").setText("mapping_ttl", cacheTTL.String())
	}
	if r.guarded {
		auth := w.file.add("auth", "api_key", "keys")
		auth.set("keys", fmt.Sprintf("[%q]", apiKey))
		auth.setText("header", "X-Pass")
	}
	w.writeRoute(routePrefix+"{id}", routeTimeout)
	if v.hasty {
		w.writeRoute(hastyPrefix+"{id}", hastyTimeout)
	}
	return w.file
}

func (r *route) method() string {
	if r.kind == writeRoute {
		return "POST"
	}
	return "GET"
}

func (w *configWriter) writeUpstreams() {
	api := w.writeUpstream("api")
	api.set("aliases", fmt.Sprintf("[%q]", publicOrigin))
	if w.route.selected {
		choice := w.file.add("upstream", "chosen")
		choice.setText("select", "{request.header.X-Viewer}")
		choice.setMember("cases", "alice", `"api"`)
		choice.setText("default", "api")
	}
	if w.route.hasService(func(s *service) bool { return w.styleOf(s).protocol == graphQL && s.typed }) {
		w.writeUpstream("graph").setText("graphql_schema", graphQLSchemaFile)
	}
	if w.route.hasService(func(s *service) bool { return w.styleOf(s).protocol == gRPC }) {
		w.writeUpstream("rpc").setText("descriptors", descriptorsFile)
	}
}

func (w *configWriter) writeUpstream(name string) *block {
	b := w.file.add("upstream", name)
	b.set("hosts", fmt.Sprintf(`["http://%s-1.test", "http://%[1]s-2.test"]`, name))
	if w.route.hasService(func(s *service) bool { return s.nulls }) {
		b.setMember("headers", "X-Key", `"of the upstream"`)
	}
	if w.route.retries {
		b.add("retry").set("attempts", 2)
	}
	if w.route.hedges {
		b.setText("hedge_after", "25ms")
		b.set("hedge_copies", 1)
	}
	return b
}

func (w *configWriter) writeRoute(path string, timeout time.Duration) {
	r := w.route
	b := &block{kind: "route", labels: []string{r.method() + " " + path}}
	b.setText("timeout", timeout.String())
	if r.selected {
		b.setText("upstream", "chosen")
	}
	if r.forwardsAll {
		b.set("forward_query", `["*"]`)
		b.set("forward_headers", `["*"]`)
	}
	if r.guarded {
		b.setText("auth", "keys")
		b.setText("authorize", "request.header.X-Viewer != nil")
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
		writePrecondition(b, "request.query.refuse != 'route'")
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

func writePrecondition(owner *block, condition string) {
	b := owner.add("precondition")
	b.setText("condition", condition)
	b.set("status", 412)
	b.setText("message", "Refused for {request.params.id}.")
}

func (w *configWriter) writeNode(owner *block, n *node) {
	b := owner.add(n.block, n.name)
	b.setText("when", n.when)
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
		writePrecondition(b, n.precondition)
	}

	if n.block == "value" {
		b.set("from", n.from)
		writeShaping(b, n.shaping)
		w.writeMappings(b, n)
		return
	}
	w.writeFanOut(b, n)
	if n.undo != nil {
		w.writeUndo(b.add("undo"), n)
	}
	if n.named != nil && !w.expanded {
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
		b.setMember("set", "label", `"{item.id} for {request.params.id}"`)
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
		writePrecondition(b, "request.query.refuse != 'response'")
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
