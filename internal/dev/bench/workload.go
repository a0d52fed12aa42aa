package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A gateway is a program under test. Its configuration is the file in configs that starts with its name.
type gateway string

const (
	weft   gateway = "weft"
	lura   gateway = "lura"
	tainha gateway = "tainha"
	couper gateway = "couper"
	nginx  gateway = "nginx"
	lua    gateway = "lua"     // nginx, with the work written in Lua
	byHand gateway = "grpc-go" // this program, serving the gRPC merge

	earlier gateway = "earlier" // another build of Weft, with Weft's configuration
)

// A protocol is how a gateway reaches the backend.
type protocol string

const (
	plain     protocol = ""
	overTLS   protocol = "tls"  // HTTP/1.1
	overHTTP2 protocol = "h2"   // with TLS
	overGRPC  protocol = "grpc" // without TLS
)

// A workload is one request, repeated.
type workload struct {
	name, title string
	path        string
	want        func(*dataset) any // the reply, worked out without any gateway
	connections int

	rivals     []rival
	others     []gateway // those that are measured alone, as Weft is unless pairedOnly is set
	pairedOnly bool

	protocol    protocol
	guarded     bool    // with a token, the access log and metrics
	sampleRatio float64 // of tracing

	base   string  // the workload whose figures this one's are compared with
	chains []chain // of the backends that sleep
	routes int     // generated routes, on top of those of the workloads
}

// A rival is what Weft runs beside, on one core, to compare their CPU time.
type rival struct {
	gateway    gateway
	floor, aim float64 // times less CPU per request; 0 if there is none
	workload   string  // the rival's, unless it is the same
}

var workloads = []*workload{
	{
		name: "proxy", title: "proxy: one 400 B reply", path: "/proxy/1", connections: 32,
		others: []gateway{lura, tainha, couper, nginx},
		rivals: []rival{{gateway: lura, floor: 2, aim: 3}, {gateway: nginx, aim: 0.67}},
		want:   func(d *dataset) any { return d.Users[0] },
	},
	{
		name: "merge", title: "merge: 3 small objects", path: "/merge/1", connections: 32, want: merged,
		others: []gateway{lura, couper, lua},
		rivals: []rival{{gateway: lura, floor: 3, aim: 4.5}, {gateway: lua, floor: 1, aim: 1.3}},
	},
	mergeBeside(workload{name: "tls", title: "merge, HTTP/1.1 over TLS", protocol: overTLS},
		rival{gateway: lura, floor: 2.2, aim: 3}, rival{gateway: lua, floor: 0.95, aim: 1.2}),
	mergeBeside(workload{name: "http2", title: "merge, HTTP/2 over TLS", protocol: overHTTP2},
		rival{gateway: lura, floor: 1.5, aim: 2.5}),
	mergeBeside(workload{
		name: "deployed", title: "merge over TLS, with a token, the access log, metrics and 1% traced",
		protocol: overTLS, guarded: true, sampleRatio: 0.01,
	}, rival{lura, 1.9, 2.5, "tls"}),
	mergeBeside(workload{name: "trace-1", title: "merge, 1% traced", sampleRatio: 0.01}, rival{weft, 0.91, 0, "merge"}),
	mergeBeside(workload{name: "trace-100", title: "merge, all traced", sampleRatio: 1}, rival{weft, 0.6, 0.75, "merge"}),
	mergeBeside(workload{name: "cached", title: "merge of 3 cache hits", path: "/cached/1"}, rival{gateway: weft, workload: "merge"}),
	{
		name: "grpc", title: "merge of 3 gRPC calls", path: "/teams/1", connections: 32, want: mergedTeams,
		protocol: overGRPC, rivals: []rival{{gateway: byHand}}, pairedOnly: true,
	},
	{
		name: "chain", title: "chain: 2 calls", path: "/chain/1", connections: 32, want: chained,
		others: []gateway{lura, couper}, rivals: []rival{{gateway: lura, floor: 2.5, aim: 4}},
	},
	{
		name: "large", title: "large: a 140 KB list beside a small object", path: "/large/1", connections: 32,
		others: []gateway{lura, couper}, rivals: []rival{{gateway: lura, floor: 7, aim: 12}},
		want: func(d *dataset) any { return object{"comments": d.Comments, "user": d.Users[0]} },
	},
	{
		name: "shaped", title: "shaped: the same, its 500 items filtered and renamed", path: "/shaped/1", connections: 32,
		others: []gateway{lura, couper}, rivals: []rival{{gateway: lura, floor: 6, aim: 12}}, want: shaped,
	},
	{
		name: "fanout-10", title: "fan-out: 100 items, 10 distinct keys", path: "/fanout/authors", connections: 32,
		others: []gateway{tainha}, rivals: []rival{{gateway: tainha, floor: 12, aim: 20}},
		want: func(d *dataset) any { return join(d.Posts, "userId", d.Users, "author") },
	},
	{
		name: "fanout-100", title: "fan-out: 100 distinct keys", path: "/fanout/albums", connections: 32,
		others: []gateway{tainha}, rivals: []rival{{gateway: tainha, floor: 2.5, aim: 4}},
		want: func(d *dataset) any { return join(d.Posts, "id", d.Albums, "album") },
	},
	{
		name: "sleep", title: "10 then 50 ms, beside 50 then 10 ms", path: "/sleep", connections: 4,
		others: []gateway{couper}, chains: []chain{{shortSleep, longSleep}, {longSleep, shortSleep}},
		want: func(*dataset) any { return object{"a": object{"next": 10}, "b": object{"next": 50}} },
	},
	{
		name: "nested", title: "100 items through 3 mappings", path: "/nested", connections: 1,
		chains: nestedDelays, want: nested,
	},

	{name: "fields-all", title: "none", path: "/fields", connections: 32, want: allFields},
	{
		name: "fields-some", title: "`" + selector + "`", path: "/fields?fields=" + selector, connections: 32,
		want: selectedFields, base: "fields-all",
	},

	manyItems("items-1k", "1,000 items, 100 distinct keys", "", 1_000),
	manyItems("items-10k", "10,000 items, 1,000 distinct keys", "items-1k", 10_000),
	bigBody("body-1mb", "1 MB body", "", 1),
	bigBody("body-10mb", "10 MB body", "body-1mb", 10),
	manyRoutes("routes-500", "500 routes", "", 500),
	manyRoutes("routes-5k", "5,000 routes", "routes-500", 5_000),
}

func merged(d *dataset) any {
	return object{"user": d.Users[0], "post": d.Posts[0], "todo": d.Todos[0]}
}

func chained(d *dataset) any { return join(d.Posts[:1], "userId", d.Users, "author")[0] }

func shaped(d *dataset) any {
	var comments []object
	for _, c := range d.Comments {
		comments = append(comments, object{"id": c["id"], "title": c["name"], "email": c["email"]})
	}
	return object{"comments": comments, "user": d.Users[0]}
}

const selector = "id,title,author(name)"

func allFields(d *dataset) any {
	return join(join(d.Posts, "userId", d.Users, "author"), "id", d.Albums, "album")
}

func selectedFields(d *dataset) any {
	var posts []object
	for _, p := range join(d.Posts, "userId", d.Users, "author") {
		author, _ := p["author"].(object)
		posts = append(posts, object{"id": p["id"], "title": p["title"], "author": object{"name": author["name"]}})
	}
	return posts
}

// join gives each item, under the key as, the object whose id is the item's field.
func join(items []object, field string, objects []object, as string) []object {
	byID := map[any]object{}
	for _, o := range objects {
		byID[o["id"]] = o
	}
	joined := make([]object, len(items))
	for i, item := range items {
		joined[i] = maps.Clone(item)
		joined[i][as] = byID[item[field]]
	}
	return joined
}

// mergeBeside completes a variant of the merge workload.
func mergeBeside(w workload, rivals ...rival) *workload {
	w.path = cmp.Or(w.path, "/merge/1")
	w.connections = 32
	w.want = merged
	w.rivals = rivals
	w.pairedOnly = true
	return &w
}

func manyItems(name, title, base string, n int) *workload {
	return &workload{
		name: name, title: title, base: base, path: fmt.Sprint("/items/", n), connections: 4,
		want: func(d *dataset) any { return join(d.items(n), "key", keys(n), "found") },
	}
}

func bigBody(name, title, base string, megabytes int) *workload {
	return &workload{
		name: name, title: title, base: base, path: fmt.Sprint("/body/", megabytes), connections: 4,
		want: func(d *dataset) any { return object{"comments": d.body(megabytes), "user": d.Users[0]} },
	}
}

// manyRoutes asks for the last route, which a router that tries one after another would reach last.
func manyRoutes(name, title, base string, n int) *workload {
	return &workload{
		name: name, title: title, base: base, path: fmt.Sprintf("/generated/%d/posts/1", n-1), connections: 32,
		want: chained, routes: n,
	}
}

// group is the part of the name that related workloads share.
func (w *workload) group() string {
	group, _, _ := strings.Cut(w.name, "-")
	return group
}

func workloadNamed(name string) *workload {
	return workloads[slices.IndexFunc(workloads, func(w *workload) bool { return w.name == name })]
}
