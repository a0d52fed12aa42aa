package main

import (
	"encoding/json"
	"fmt"

	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
)

// A route is one of configs/soak.hcl.tmpl, at /NAME/MARKER.
type route struct {
	name         string
	write, proxy bool
	mustSucceed  bool    // only a lack of time may make it fail
	refused      bool    // its complete reply is a 403
	paged        bool    // a partial reply may lack its last items
	leavingShare float64 // of its clients; usualLeavingShare by default
	query        string
	audit        audit                   // may be nil
	want         func(marker string) any // the complete reply
}

var routes = []route{
	{name: "merge", want: documents("a", "b", "c")},
	{name: "chain", want: documents("a", "b")},
	{name: "diamond", want: documents("b", "c", "d")},
	{name: "required", want: documents("a", "b")},
	{name: "retry", want: documents("a", "b")},
	{name: "hedge", want: documents("a", "b")},
	{name: "encodings", want: documents("xml", "gzip")},
	{name: "mapping", want: enriched},
	{name: "batch", want: enriched},
	{name: "cache", want: func(marker string) any {
		return object{"shared": document("shared", "everyone"), "private": document("private", marker)}
	}},
	{name: "write", write: true, want: func(marker string) any {
		return object{"received": string(payload(marker)), "b": document("b", marker)}
	}},
	{name: "proxy", proxy: true, want: func(marker string) any { return document("streamed", marker) }},
	{name: "upload", write: true, proxy: true, want: echo},
	{name: "orderly-read", mustSucceed: true, want: documents("a")},
	{name: "orderly-write", mustSucceed: true, write: true, want: echo},
	{name: "orderly-upload", mustSucceed: true, write: true, proxy: true, want: echo},
	{name: "rough-read", want: documents("a", "b")},
	{name: "rough-write", write: true, want: echo},
	{name: "rough-upload", write: true, proxy: true, want: echo},
	{name: "refused", mustSucceed: true, write: true, proxy: true, refused: true, want: refusal},
	{name: "refused-plain", mustSucceed: true, write: true, proxy: true, refused: true, want: refusal},
	{name: "links", want: enriched},
	{name: "pages", paged: true, want: twiceEnriched},
	{name: "value", want: func(marker string) any {
		var all []object
		for _, item := range listing(marker) {
			all = append(all, document(item["key"].(string), marker))
		}
		return object{"top": enriched(marker).([]object)[:2], "all": all}
	}},
	{name: "fields", query: "?fields=b(name,marker)", want: func(marker string) any {
		return object{"b": object{"name": "b", "marker": marker}}
	}},
	{name: "oauth", want: documents("a", "b")},
	{name: "undo", write: true, audit: checkUndo, want: echo},
	{name: "checkout", mustSucceed: true, write: true, leavingShare: 0.7, audit: checkCheckout, want: echo},
	{name: "declined", mustSucceed: true, write: true, refused: true, audit: checkDeclined, want: refusal},
	{name: "background", write: true, audit: checkBackground, want: echo},
	{name: "graphql", want: documents("a", "b")},
	{name: "grpc", write: true, want: func(marker string) any {
		return object{"read": json.RawMessage(grpctest.TeamJSON(7)), "displayName": document("payload", marker)["text"]}
	}},
}

// bulk is an upload that is still on its way when it is refused.
var bulk = make([]byte, 1<<20)

func echo(marker string) any { return object{"received": string(payload(marker))} }

func refusal(marker string) any { return object{"refused": marker} }

// payload is the body of a client's write.
func payload(marker string) []byte { return encode(document("payload", marker)) }

func documents(names ...string) func(string) any {
	return func(marker string) any {
		all := object{}
		for _, name := range names {
			all[name] = document(name, marker)
		}
		return all
	}
}

func enriched(marker string) any {
	items := listing(marker)
	for _, item := range items {
		item["found"] = document(item["key"].(string), marker)
	}
	return items
}

func twiceEnriched(marker string) any {
	items := enriched(marker).([]object)
	for _, item := range items {
		item["found"].(object)["inner"] = document(fmt.Sprint("inner-", item["key"]), marker)
	}
	return items
}
