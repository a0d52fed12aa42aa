package crossing

import (
	"encoding/json"
	"fmt"
	"strconv"
)

const (
	apiOrigin    = "http://api.test"
	publicOrigin = "http://public.test" // The backends name themselves so in links.
	apiKey       = "a-key-that-clients-send"
)

// writeSurroundings writes the blocks that stand beside the route.
func (w *configWriter) writeSurroundings() {
	r := w.route
	if r.usesLocals {
		origin := w.file.add("variable", "origin")
		origin.set("type", "string")
		origin.setText("default", apiOrigin)
		origin.setText("description", "Where the backends are.")
		origin.set("sensitive", true)
		if !r.released {
			writeValidation(origin, `var.origin != ""`)
		}
		locals := w.file.add("locals")
		locals.set("origin", "var.origin")
		locals.set("viewer", placeholder(viewerExpression))
	}
	if r.leansOnServer || r.serverHeaders || r.serverShapesErrors || r.serverForwards {
		w.writeServer(w.file.add("server"))
	}
	if r.guarded || r.leansOnServer {
		auth := w.file.add("auth", "api_key", "keys")
		auth.set("keys", fmt.Sprintf("[%q]", apiKey))
		auth.setText("header", "X-Pass")
	}
	if !w.uncached && (r.mappingTTL || r.smallCache) {
		w.writeCache(w.file.add("cache"))
	}
	w.writeUpstreams()
}

func writeValidation(variable *block, condition string) {
	b := variable.add("validation")
	b.set("condition", condition)
	b.setText("error_message", "The value is wrong.")
}

func (w *configWriter) writeServer(b *block) {
	if w.route.serverHeaders {
		b.setMember("headers", "X-Layer", `"server"`)
		b.setMember("headers", "X-Lifted", `"server"`)
		b.setMember("headers", "X-Served", placeholder(viewerExpression))
		b.setMember("headers", "Server", "null")
	}
	if w.route.serverShapesErrors {
		w.writeErrorBody(b)
	}
	if w.route.serverForwards && !w.routeForwards {
		w.writeForwarding(b)
	}
	if !w.route.leansOnServer {
		return
	}
	b.setText("timeout", routeTimeout.String())
	b.setText("auth", "keys")
	b.setText("completed_header", w.route.completedHeader())
	writePrecondition(b, "request.query.refuse != 'server'", "Refused by the server.")
}

// writeForwarding writes what the server or the route copies from the client.
func (w *configWriter) writeForwarding(b *block) {
	switch {
	case w.route.forwardsAll:
		b.set("forward_query", `["*"]`)
		b.set("forward_headers", `["*"]`)
	case w.route.serverForwards:
		b.set("forward_query", `["debug", "size"]`)
		b.set("forward_headers", `["X-Key"]`)
	}
}

// writeErrorBody writes an error_body that says whose it is, and holds all that the properties read of a problem.
func (w *configWriter) writeErrorBody(b *block) {
	if w.problemDocuments {
		return
	}
	b.setMember("error_body", "shaped_by", strconv.Quote(b.kind))
	b.setMember("error_body", "code", placeholder("error.status"))
	b.setMember("error_body", "trace", placeholder("request.id"))
	b.setMember("error_body", "cause", `{ node = "{error.node}", detail = "{error.detail}", `+
		`undone = "{error.undone?}", not_undone = "{error.not_undone?}", violations = "{error.violations?}" }`)
}

func (w *configWriter) writeCache(b *block) {
	if w.route.mappingTTL {
		b.setText("mapping_ttl", cacheTTL.String())
	}
	if w.route.smallCache {
		b.setText("max_size", "4KiB")
	}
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
		retry := b.add("retry")
		retry.set("attempts", 2)
		if w.route.retryStatuses != nil {
			retry.set("statuses", string(must(json.Marshal(w.route.retryStatuses))))
		}
	}
	if w.route.hedges {
		b.setText("hedge_after", "25ms")
		b.set("hedge_copies", 1)
	}
	return b
}
