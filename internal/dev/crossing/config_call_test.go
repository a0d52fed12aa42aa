package crossing

import (
	"fmt"
	"strconv"
	"strings"
)

// inputs are the expressions that a call reads from its surroundings. A named call gets them as its params.
type inputs struct {
	key  string // The key, the keys of a batch, or a link.
	note string
	ids  string
}

func (w *configWriter) inputsOf(n *node) inputs {
	in := inputs{key: n.key}
	switch st := w.styleOf(n.service); {
	case st.batchSize > 0:
		in.key = "batch.keys"
	case st.linked:
		in.key = n.link
	}
	if n.note {
		in.note = "request.query.note?"
	}
	if n.sends != nil {
		in.ids = "map(" + n.sends.name + ", .id)"
	}
	return in
}

// writeCall writes all that may stand in a call block, but for the timeout and the mappings.
func (w *configWriter) writeCall(b *block, n *node, in inputs) {
	s := n.service
	st := w.styleOf(s)
	w.writeExchange(b, n.request, in)
	b.setFlag("idempotent", !s.writes && (st.post || st.protocol == gRPC && s.padded))
	if !n.background {
		b.setText("target", targetOf(s, st))
	}
	if st.omitsEmpty || w.lenient && !w.route.released && !n.background && st.envelope {
		b.set("target_default", "[]")
	}
	if n.accepts404 {
		b.set("accept_status", "[404]")
	}
	if s.typed && st.isREST() {
		b.set("response_schema", fmt.Sprintf("file(%q)", responseSchemaFile(s, st)))
	}
	writeShaping(b, n.shaping)
	if st.paging != unpaged {
		writePaginate(b, s, st)
	}
	switch {
	case w.uncached:
	case n.cache != nil:
		cache := b.add("cache")
		cache.setText("ttl", cacheTTL.String())
		if n.cache.staleIfError {
			cache.setText("stale_if_error", "24h")
		}
	case w.route.mappingTTL && n.block == "mapping" && s.style.paging == byScroll:
		b.add("cache").setText("ttl", "0s")
	}
}

func (w *configWriter) writeUndo(b *block, write *node) {
	// An undo that reads only the request can run even if the write's response never came.
	in := inputs{key: "request.params.id"}
	if w.styleOf(write.undo).linked {
		in.key = write.name + ".peerUrl"
	}
	if write.undoReads != nil {
		in.note = write.undoReads.name + ".id"
	}
	w.writeExchange(b, request{service: write.undo, forwardsAll: write.forwardsAll}, in)
	b.setText("timeout", write.timeout)
	if write.when != "" {
		b.setText("when", "request.params.id != 'r0'")
	}
	if write.note {
		b.set("accept_status", "[410]")
	}
}

// writeExchange writes what an undo has in common with other calls.
func (w *configWriter) writeExchange(b *block, req request, in inputs) {
	s := req.service
	st := w.styleOf(s)
	switch st.protocol {
	case gRPC:
		writeGRPC(b, s, in)
	case graphQL:
		w.writeAddress(b, s, in)
		writeGraphQL(b.add("graphql"), s, st, in)
	default:
		w.writeAddress(b, s, in)
		w.writeREST(b, s, st, in)
	}
	w.writeHeadersAndQuery(b, req, in)
	if s.judged && !w.lenient {
		check := b.add("postcondition")
		check.setText("condition", "self.status == 404 || "+envelopeOf(st)+".state == 'ok'")
		check.setCount("status", s.refusalStatus)
		check.setText("message", "The backend said no.")
		if s.refusalIsFinal {
			check.set("undo", false)
		}
	}
}

func (w *configWriter) writeAddress(b *block, s *service, in inputs) {
	st := w.styleOf(s)
	path := "/records/{" + in.key + "}/" + s.name
	if st.protocol == graphQL || st.batchSize > 0 {
		path = pathWithoutKey(s)
	}
	switch {
	case st.byURL && w.route.usesLocals:
		b.setText("url", "${local.origin}"+path)
		return
	case st.byURL:
		b.setText("url", apiOrigin+path)
		return
	case st.protocol == graphQL && s.typed:
		b.setText("upstream", "graph")
	case w.route.selected:
		b.setText("upstream", "chosen")
	default:
		b.setText("upstream", "api")
	}
	if st.linked {
		b.setText("link", "{"+in.key+"}/"+s.name)
	} else {
		b.setText("path", path)
	}
}

func pathWithoutKey(s *service) string { return "/records/-/" + s.name }

func (w *configWriter) writeREST(b *block, s *service, st style, in inputs) {
	switch {
	case st.post:
		b.setText("method", "POST")
		b.setMember(st.parameterPlace(), "service", strconv.Quote(s.name))
	case s.undoes:
		b.setText("method", "DELETE")
	case w.route.kind == writeRoute:
		b.setText("method", "GET")
	}
	if st.batchSize > 0 {
		b.setMember(st.parameterPlace(), "keys", placeholder(in.key))
	}
	if in.ids != "" {
		b.setMember(st.parameterPlace(), "ids", placeholder(in.ids))
	}
	if s.sendsClientsNull(st) {
		b.setMember("body", "coupon", placeholder("request.body.coupon?"))
		b.setMember("body", "absent", placeholder("request.body.absent?"))
	}
	b.setFlag("follow_redirects", st.redirects)
	switch st.protocol {
	case jsonObject:
		b.setText("encoding", "json_object")
	case xmlText:
		b.setText("encoding", "xml")
		if s.answersWithList(st) {
			b.set("xml_lists", `["reply.records", "reply.records.tags"]`)
		} else {
			b.set("xml_lists", `["reply.record.tags"]`)
		}
		if s.padded {
			b.set("xml_trim", false)
		}
	case plainJSON, ndjson, graphQL, gRPC:
	}
}

// parameterPlace returns the attribute that carries the parameters of a call, its cursor among them.
func (st style) parameterPlace() string {
	switch {
	case st.protocol == graphQL:
		return "variables"
	case st.form:
		return "form"
	case st.post || st.protocol == gRPC:
		return "body"
	default:
		return "query"
	}
}

func writeGRPC(b *block, s *service, in inputs) {
	b.setText("upstream", "rpc")
	switch {
	case s.writes || s.undoes:
		b.setText("grpc", "crossing.Records/Write")
	case s.padded:
		b.setText("grpc", "crossing.Records/UnmarkedRead")
	default:
		b.setText("grpc", "crossing.Records/Read")
	}
	b.setMember("body", "service", strconv.Quote(s.name))
	b.setMember("body", "keys", placeholder(in.key))
	if in.ids != "" {
		b.setMember("body", "ids", placeholder(in.ids))
	}
}

func writeGraphQL(b *block, s *service, st style, in inputs) {
	kind := "query"
	if s.writes || s.undoes {
		kind = "mutation"
	}
	const document = "%s Ask($keys: [String!]!, $ids: [String!], $cursor: String) " +
		"{ reply(keys: $keys, ids: $ids, cursor: $cursor) { state more next %s " +
		"{ id name shelf peer peerUrl boss { id } tags mark pin viewer note } } }"
	b.setText("query", fmt.Sprintf(document, kind, payloadName(s, st)))
	b.setText("operation", "Ask")
	b.setMember("variables", "keys", placeholder(in.key))
	if in.ids != "" {
		b.setMember("variables", "ids", placeholder(in.ids))
	}
}

func (w *configWriter) writeHeadersAndQuery(b *block, req request, in inputs) {
	hasQuery := w.styleOf(req.service).protocol != gRPC
	switch {
	case req.forwardsAll:
		b.set("forward_headers", `["*"]`)
	case req.viewer == viewerForwarded:
		b.set("forward_headers", `["X-Viewer"]`)
	}
	if req.forwardsAll && hasQuery {
		b.set("forward_query", `["*"]`)
	}
	viewer := placeholder(viewerExpression)
	if w.route.usesLocals {
		viewer = "local.viewer"
	}
	switch req.viewer {
	case viewerInHeader:
		b.setMember("headers", "X-Viewer", viewer)
	case viewerInQuery:
		b.setMember("query", "viewer", viewer)
	case noViewer, viewerForwarded:
	}
	if in.note != "" {
		b.setMember("headers", "X-Note", placeholder(in.note))
	}
	if req.service.getsUUID {
		b.setMember("headers", "X-Once", placeholder("uuid()"))
	}
	if req.service.getsParameters {
		b.setMember("headers", "X-Parameters", strconv.Quote(parametersTemplate))
	}
	if req.service.nulls {
		b.setMember("headers", "X-Key", "null")
	}
	if req.service.nulls && hasQuery {
		b.setMember("query", "debug", "null")
	}
}

// payloadName returns the member of an envelope that holds the records.
func payloadName(s *service, st style) string {
	if s.answersWithList(st) {
		return "records"
	}
	return "record"
}

// envelopeOf returns the expression for the envelope of the response at hand.
func envelopeOf(st style) string {
	if st.protocol == xmlText || st.protocol == graphQL {
		return "self.body.reply"
	}
	return "self.body"
}

func targetOf(s *service, st style) string {
	switch {
	case st.protocol == jsonObject:
		return "collection"
	case st.envelope:
		return strings.TrimPrefix(envelopeOf(st)+"."+payloadName(s, st), "self.body.")
	default:
		return ""
	}
}
