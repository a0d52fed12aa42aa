package writefaults

import "time"

// Most routes write an order, which has an undo, and then a payment, which has none.
var (
	orderBackend   = backend("order", post("/order"), required, undo("/order"))
	paymentBackend = backend("payment", post("/payment"), required, dependsOn("order"))

	order           = write{node: "order", hasUndo: true}
	idempotentOrder = write{node: "order", hasUndo: true, idempotent: true}
	payment         = write{node: "payment", after: []string{"order"}}
)

const (
	retry    = "retry { attempts = 2 }"
	twoHosts = `["http://a.store.test", "http://b.store.test"]`
	oauth    = `oauth2 {
token_url = "http://id.test/token?kind=token"
client_id = "gateway"
client_secret = "secret"
}`
	withDescriptors = `descriptors = "store.txtpb"`
	mappingTTL      = `cache { mapping_ttl = "1m" }`

	paged = `target = "value"
paginate { query = { page = "{self.body.next}" } }`
	twoItems = `[{"id":1},{"id":2}]`
)

// readKeys writes the attributes of a read that shows which writes it came after.
var readKeys = call("GET", "/"+keysKey) + "\n" + `target = "value"`

var routes = []*route{
	// Chains.
	{
		name: "checkout",
		blocks: []string{
			backend("order", post("/order"), required, undo("/{order.key}")),
			backend("payment", post("/payment"), required, `query = { order = "{order.key}" }`),
		},
		writes:      []write{{node: "order", hasUndo: true, undoReadsResponse: true}, payment},
		extraFaults: oddAnswers,
	},
	{
		name: "chain",
		blocks: []string{
			orderBackend,
			backend("stock", post("/stock"), required, dependsOn("order"), undo("/stock")),
			backend("payment", post("/payment"), required, dependsOn("stock")),
		},
		writes: []write{
			order,
			{node: "stock", hasUndo: true, after: []string{"order"}},
			{node: "payment", after: []string{"stock"}},
		},
	},
	{
		name: "chain_through_a_read",
		blocks: []string{
			orderBackend,
			backend("price", call("GET", "/price"), dependsOn("order")),
			backend("payment", post("/payment"), dependsOn("price")),
			backend("receipt", call("GET", "/receipt"), required, dependsOn("payment")),
		},
		writes: []write{order, payment},
	},
	{
		name: "chain_without_undos",
		blocks: []string{
			backend("cart", call("GET", "/cart"), hidden),
			backend("order", post("/order"), required, dependsOn("cart")),
			paymentBackend,
		},
		writes: []write{{node: "order"}, payment},
	},
	{
		name: "sequential",
		blocks: []string{
			"sequential = true",
			backend("order", post("/order"), required, undo("/order")),
			backend("payment", post("/payment"), required),
		},
		writes: []write{order, payment},
	},
	{
		name: "nothing_required",
		blocks: []string{
			backend("order", post("/order"), undo("/order")),
			backend("payment", post("/payment"), dependsOn("order")),
		},
		writes: []write{order, payment},
	},
	{
		name: "fallback",
		blocks: []string{
			backend("order", post("/order"), `fallback = { key = "other" }`, undo("/{order.key}")),
			paymentBackend,
		},
		writes: []write{{node: "order", hasUndo: true, undoReadsResponse: true}, payment},
	},
	{
		name:   "accepted_refusal",
		blocks: []string{backend("order", post("/order"), required, "accept_status = [409]", undo("/order")), paymentBackend},
		writes: []write{{node: "order", hasUndo: true, mayBeRefused: true}, payment},
	},
	{
		name: "postcondition",
		blocks: []string{
			backend("order", post("/order"), required, `postcondition { condition = "self.body.ok" }`, undo("/order")),
			backend("payment", post("/payment"), required, dependsOn("order"), `postcondition { condition = "self.body.ok" }`),
		},
		writes:      []write{order, payment},
		extraFaults: notOK,
	},
	{
		name:        "search_in_a_GET_route",
		labelledGET: true,
		blocks: []string{
			orderBackend,
			backend("search", post("/search?kind=read"), required, "idempotent = true", dependsOn("order")),
		},
		writes: []write{order},
	},

	// Parallel writes.
	{
		name: "parallel",
		blocks: []string{
			backend("flight", post("/flight"), required, undo("/flight")),
			backend("hotel", post("/hotel"), required, undo("/hotel")),
			backend("mail", post("/mail")),
		},
		writes:    []write{{node: "flight", hasUndo: true}, {node: "hotel", hasUndo: true}, {node: "mail"}},
		latencies: map[string]time.Duration{"POST flight": 50 * time.Millisecond, "POST mail": 200 * time.Millisecond},
	},
	{
		name: "chain_beside_a_read",
		blocks: []string{
			backend("check", call("GET", "/check"), required, `timeout = "1s"`),
			orderBackend,
			paymentBackend,
		},
		writes:    []write{order, payment},
		latencies: map[string]time.Duration{"GET check": 160 * time.Millisecond},
	},
	{
		name: "diamond_with_timeouts_of_its_calls",
		blocks: []string{
			orderBackend,
			backend("stock", post("/stock"), dependsOn("order"), ownTimeout, undo("/stock")),
			backend("mail", post("/mail"), dependsOn("order"), ownTimeout),
			backend("payment", post("/payment"), required, `query = { stock = "{meta.stock.ok}", mail = "{meta.mail.ok}" }`),
		},
		writes: []write{
			order,
			{node: "stock", hasUndo: true, after: []string{"order"}},
			{node: "mail", after: []string{"order"}},
			{node: "payment", after: []string{"stock", "mail"}},
		},
	},

	// What an undo needs.
	{
		name: "undo_restores_a_read",
		blocks: []string{
			backend("before", call("GET", "/order"), hidden),
			backend("order", post("/order"), required,
				block("undo", call("PUT", "/order?kind=undo"), `body = { value = "{before.value}" }`)),
			paymentBackend,
		},
		writes:    []write{order, payment},
		stored:    map[string]string{"order": `"old"`},
		latencies: map[string]time.Duration{"GET order": 300 * time.Millisecond},
	},
	{
		name: "undo_restores_pages",
		blocks: []string{
			backend("before", call("GET", "/order?page=1"), paged, hidden),
			backend("order", post("/order"), required,
				block("undo", call("PUT", "/order?kind=undo"), `body = { value = "{before}" }`)),
		},
		writes: []write{order},
		stored: map[string]string{"order": "[1,2]"},
	},
	{
		name:            "first_failure_opens_the_breaker",
		breakerFailures: 1,
		blocks:          []string{orderBackend, paymentBackend},
		writes:          []write{order, payment},
	},
	{
		name:     "rate_limit",
		upstream: block("rate_limit", "requests = 2", `per = "1h"`),
		blocks:   []string{orderBackend, paymentBackend},
		writes:   []write{order, payment},
	},
	{
		name:    "forwarded_If-Match",
		ifMatch: `"0"`,
		blocks:  []string{`forward_headers = ["*"]`, orderBackend, paymentBackend},
		writes:  []write{order, payment},
	},

	// for_each.
	{
		name: "for_each_one_by_one",
		body: `{"ids":[1,2,3]}`,
		blocks: []string{
			// Each undo has time enough, but the three together take longer than one may.
			backend("order", `for_each = "{request.body.ids}"`, oneByOne, post("/order/{each}"), required,
				undo("/order/{each}", `timeout = "250ms"`)),
			paymentBackend,
		},
		writes: []write{{node: "order", keys: []string{"order/1", "order/2", "order/3"}, hasUndo: true, oneByOne: true}, payment},
	},
	{
		name: "for_each_at_once",
		body: `{"ids":[1,2]}`,
		blocks: []string{
			// The condition holds for each call, unless it mixes up the meta of two.
			backend("order", `for_each = "{request.body.ids}"`, post("/order/{each}"), required,
				undo("/{order.key}", `when = "meta.order.ok == (meta.order.status == 200)"`)),
			paymentBackend,
		},
		writes: []write{{node: "order", keys: []string{"order/1", "order/2"}, hasUndo: true, undoReadsResponse: true}, payment},
	},
	{
		name:     "for_each_with_retries",
		upstream: retry,
		body:     `{"ids":[1,2]}`,
		blocks: []string{
			backend("order", `for_each = "{request.body.ids}"`, put("/order/{each}", "new"), ownTimeout, required, undo("/order/{each}")),
		},
		writes: []write{{node: "order", keys: []string{"order/1", "order/2"}, hasUndo: true, idempotent: true}},
	},
	{
		name: "for_each_without_an_undo",
		body: `{"ids":[1,2]}`,
		blocks: []string{
			orderBackend,
			backend("payment", `for_each = "{request.body.ids}"`, oneByOne, post("/payment/{each}"), required, dependsOn("order")),
		},
		writes: []write{order, {node: "payment", keys: []string{"payment/1", "payment/2"}, after: []string{"order"}}},
	},

	// Writing mappings.
	{
		name: "writing_mapping",
		blocks: []string{
			backend("order", call("POST", "/order"), `body = { value = [{ id = 1 }, { id = 2 }] }`, required, undo("/order"),
				mapping("line", `items = "value"`, oneByOne, post("/line/{id}"))),
			paymentBackend,
		},
		writes: []write{
			{node: "order", value: twoItems, hasUndo: true},
			{node: "order.line", keys: []string{"line/1", "line/2"}, after: []string{"order"}},
			payment,
		},
		latencies: map[string]time.Duration{"POST payment": 160 * time.Millisecond},
	},
	{
		name: "writing_mapping_over_pages",
		blocks: []string{
			backend("items", call("GET", "/items?page=1"), paged, mapping("line", post("/line/{id}"))),
		},
		writes: []write{{node: "items.line", keys: []string{"line/1", "line/2"}}},
		stored: map[string]string{"items": twoItems},
	},
	{
		name: "idempotent_mappings_under_an_undo",
		top:  mappingTTL,
		blocks: []string{
			backend("order", post("/order"), required, undo("/order"),
				mapping("line", post("/line"), "idempotent = true"),
				mapping("flag", put("/flag", "new"))),
			paymentBackend,
		},
		writes: []write{
			order,
			{node: "order.line", keys: []string{"line"}, after: []string{"order"}, idempotent: true},
			{node: "order.flag", keys: []string{"flag"}, after: []string{"order"}, idempotent: true},
			payment,
		},
		latencies: map[string]time.Duration{"POST payment": 50 * time.Millisecond},
	},
	{
		name: "read_under_a_writing_mapping",
		blocks: []string{
			backend("items", call("GET", "/items"), `target = "value"`,
				mapping("line", oneByOne, post("/line/{id}"), mapping("seen", readKeys))),
		},
		writes:    []write{{node: "items.line", keys: []string{"line/1", "line/2"}}},
		stored:    map[string]string{"items": twoItems},
		latencies: map[string]time.Duration{"GET keys": 30 * time.Millisecond},
	},
	{
		name: "read_after_a_write_under_mapping_ttl",
		top:  mappingTTL,
		blocks: []string{
			backend("order", post("/order/{request.body.id}"), mapping("seen", readKeys)),
		},
		earlierBodies: []string{`{"id":1}`},
		body:          `{"id":2}`,
		writes:        []write{{node: "order", keys: []string{"order/2"}}},
	},
	{
		name: "PUT_under_mapping_ttl",
		top:  mappingTTL,
		blocks: []string{
			backend("items", call("GET", "/items"), `target = "value"`, mapping("flag", put("/flag/{id}", "{request.body.state}"))),
		},
		earlierBodies: []string{`{"state":"on"}`, `{"state":"off"}`},
		body:          `{"state":"on"}`,
		writes:        []write{{node: "items.flag", keys: []string{"flag/1"}, value: `"on"`, idempotent: true}},
		stored:        map[string]string{"items": `[{"id":1}]`},
	},

	// Pages, and other data that may be incomplete.
	{
		name: "write_of_pages",
		blocks: []string{
			backend("list", call("GET", "/list?page=1"), paged, hidden),
			backend("copy", put("/copy", "{list}")),
		},
		writes: []write{{node: "copy", value: "[1,2,3]", idempotent: true}},
		stored: map[string]string{"list": "[1,2,3]"},
	},
	{
		name: "write_of_a_value_of_pages",
		blocks: []string{
			backend("list", call("GET", "/list?page=1"), paged, hidden),
			block(`value "longer"`, `from = "{concat(list, [3])}"`, hidden),
			backend("copy", put("/copy", "{longer}")),
		},
		writes: []write{{node: "copy", value: "[1,2,3]", idempotent: true}},
		stored: map[string]string{"list": "[1,2]"},
	},
	{
		name: "write_of_lookups",
		blocks: []string{
			backend("items", call("GET", "/items"), `target = "value"`, hidden,
				mapping("price", call("GET", "/price/{id}"), `target = "value"`)),
			block(`value "priced"`, `from = "{items}"`, hidden),
			backend("copy", put("/copy", "{priced}")),
		},
		writes: []write{{node: "copy", value: `[{"id":1,"price":10},{"id":2,"price":20}]`, idempotent: true}},
		stored: map[string]string{"items": twoItems, "price/1": "10", "price/2": "20"},
	},
	{
		name: "paged_write",
		blocks: []string{
			backend("order", call("POST", "/order?page=1"), "body = { value = [1, 2] }", "idempotent = true", paged, required, undo("/order")),
			paymentBackend,
		},
		writes: []write{{node: "order", value: "[1,2]", hasUndo: true, idempotent: true}, payment},
	},
	{
		name: "null_from_the_client",
		body: `{"note":null}`,
		blocks: []string{
			backend("note", call("PATCH", "/note"), `body = { value = "{request.body.note?}" }`),
		},
		writes: []write{{node: "note", value: "null"}},
	},

	// Retries, hedging and redirects.
	{
		name:     "retries",
		upstream: retry,
		blocks:   []string{backend("order", put("/order", "new"), required, undo("/order")), paymentBackend},
		writes:   []write{idempotentOrder, payment},
	},
	{
		name: "cached_write",
		blocks: []string{
			orderBackend,
			backend("payment", post("/payment"), "idempotent = true", `cache { ttl = "1m" }`, ownTimeout, required, dependsOn("order")),
		},
		writes: []write{order, {node: "payment", idempotent: true, after: []string{"order"}}},
	},
	{
		name:     "two_hosts_with_retries_and_hedging",
		hosts:    twoHosts,
		upstream: retry + "\n" + `hedge_after = "10ms"`,
		blocks:   []string{backend("order", put("/order", "new"), required, undo("/order")), paymentBackend},
		writes:   []write{idempotentOrder, payment},
	},
	{
		name:   "redirect_307",
		blocks: []string{backend("order", post("/order?redirect=307"), required, undo("/order?redirect=307")), paymentBackend},
		writes: []write{order, payment},
	},
	{
		name:     "redirect_303",
		hosts:    twoHosts,
		upstream: retry,
		blocks:   []string{backend("order", post("/order?redirect=303"), required, undo("/order")), paymentBackend},
		writes:   []write{order, payment},
	},

	// OAuth.
	{
		name:        "oauth",
		upstream:    oauth,
		blocks:      []string{orderBackend, paymentBackend},
		writes:      []write{order, payment},
		extraFaults: expiredToken,
	},
	{
		name:              "oauth_with_a_revoked_token",
		upstream:          oauth,
		revokesFirstToken: true,
		blocks:            []string{backend("order", post("/order?redirect=303"), required, undo("/order"))},
		writes:            []write{order},
	},
	{
		name:        "oauth_with_a_redirect",
		upstream:    oauth,
		blocks:      []string{backend("order", post("/order?redirect=303"), required, undo("/order"))},
		writes:      []write{order},
		extraFaults: expiredToken,
	},

	// GraphQL and gRPC.
	{
		name: "graphql",
		blocks: []string{
			backend("order", mutation("put", `{ key = "order", value = "new" }`), required,
				block("undo", mutation("remove", `{ key = "order" }`))),
			backend("payment", mutation("put", `{ key = "payment", value = "new" }`), required, dependsOn("order")),
		},
		writes:      []write{order, payment},
		extraFaults: graphQLErrors,
	},
	{
		name:     "grpc",
		upstream: withDescriptors + "\n" + retry,
		blocks: []string{
			backend("order", rpc("Put", `{ key = "order", value = "new" }`), "idempotent = true", required,
				block("undo", rpc("Remove", `{ key = "order" }`))),
			backend("payment", rpc("Put", `{ key = "payment", value = "new" }`), required, dependsOn("order")),
		},
		writes:      []write{idempotentOrder, payment},
		extraFaults: grpcCancelled,
	},
	{
		name:     "grpc_with_the_body_of_the_client",
		upstream: withDescriptors,
		body:     `{"key":"order","value":"new"}`,
		blocks: []string{
			backend("order", `grpc = "store.Store/Put"`, required, block("undo", rpc("Remove", `{ key = "order" }`))),
		},
		writes:      []write{order},
		extraFaults: grpcCodes(),
	},

	// Chosen fields and background calls.
	{
		name:  "chosen_fields",
		query: "?fields=payment",
		blocks: []string{
			`fields_param = "fields"`,
			backend("before", call("GET", "/order"), `group = "before"`),
			backend("order", post("/order"), `group = "order"`,
				block("undo", call("PUT", "/order?kind=undo"), `body = { value = "{before.value}" }`)),
			backend("payment", post("/payment"), required, `group = "payment"`),
		},
		writes:    []write{order, {node: "payment"}},
		stored:    map[string]string{"order": `"old"`},
		latencies: map[string]time.Duration{"POST payment": 160 * time.Millisecond},
	},
	{
		name: "background",
		blocks: []string{
			orderBackend,
			paymentBackend,
			backend("audit", post("/audit"), "background = true", dependsOn("order")),
		},
		writes:    []write{order, payment, {node: "audit", background: true, after: []string{"order"}}},
		latencies: map[string]time.Duration{"POST audit": 500 * time.Millisecond},
	},
	{
		name: "background_beside_a_read",
		blocks: []string{
			backend("audit", post("/audit"), "background = true"),
			backend("cart", call("GET", "/cart"), required),
			backend("order", post("/order"), required, dependsOn("cart")),
		},
		writes:    []write{{node: "audit", background: true}, {node: "order"}},
		latencies: map[string]time.Duration{"POST audit": 500 * time.Millisecond},
	},
}
