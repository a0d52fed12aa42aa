package grammar

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/hclschema"
)

// These list attributes that several blocks share, separated by spaces.
const (
	checkAttributes   = "condition status message"
	requestAttributes = "url upstream path method query headers forward_query forward_headers "
	ShapingAttributes = "target allow deny rename edit set "
	// An undo takes exchangeAttributes, a call block takes sharedAttributes, and a backend or a mapping takes callAttributes.
	exchangeAttributes = requestAttributes +
		"link grpc body form when timeout encoding xml_lists xml_trim accept_status follow_redirects "
	sharedAttributes = exchangeAttributes + ShapingAttributes + "response_schema target_default idempotent use with "
	callAttributes   = sharedAttributes + "depends_on "
	resultAttributes = "group hidden required fallback "
)

// routeSchemas describes the route block, and the call block, which holds parts of a route.
func routeSchemas() []*hclschema.Block {
	callAdvice := map[string]string{
		"host":        "Write the whole address in url, or name an upstream block with upstream.",
		"url_pattern": "Write the whole address in url, or set upstream and path.",
		"whitelist":   "Write allow.",
		"blacklist":   "Write deny.",
	}
	precondition := repeated("precondition", "", checkAttributes)
	postcondition := repeated("postcondition", "", checkAttributes+" undo")
	batch := single("batch", "key match max_size many")
	graphQL := withAdvice(single("graphql", "query operation variables"), map[string]string{
		"mutation":       "A mutation goes in query too, as in query = \"mutation { ... }\".",
		"operationName":  "Write operation.",
		"operation_name": "Write operation.",
	})
	// These make a call speak another protocol than plain HTTP. Each one's input must be an attribute of paginate too.
	protocolBlocks := []*hclschema.Block{graphQL}
	paginate := single("paginate", "link method query headers body variables while repeat max_items max_pages")

	mapping := withAdvice(repeated("mapping", "KEY", callAttributes+"items each remove_key concurrency"), callAdvice)
	exchange := append([]*hclschema.Block{postcondition}, protocolBlocks...)
	shared := slices.Concat([]*hclschema.Block{single("cache", "ttl stale_if_error")}, exchange, []*hclschema.Block{paginate, mapping})
	mapping.Blocks = slices.Concat(shared, []*hclschema.Block{batch})
	undo := single("undo", exchangeAttributes, exchange...)
	backend := repeated("backend", "NAME",
		callAttributes+resultAttributes+"on_failure pass_errors background for_each max_items concurrency",
		slices.Concat(mapping.Blocks, []*hclschema.Block{precondition, undo})...)

	route := withAdvice(repeated("route", "METHOD /path",
		"timeout sequential merge cache_control fields_param etag auth public authorize forward_query forward_headers upstream "+
			"parameters error_body request_schema summary description tags operation_id deprecated",
		withAdvice(backend, callAdvice),
		withAdvice(repeated("value", "NAME", "from when "+ShapingAttributes+resultAttributes, mapping, precondition),
			map[string]string{"value": "Write from.", "body": "Write from."}),
		single("proxy", requestAttributes),
		single("response", ShapingAttributes+"status headers body group encoding", precondition),
		repeated("rate_limit", "", "requests per burst key"),
		precondition,
	), map[string]string{
		"method": `The method is part of the label: route "GET /path".`,
		"path":   `The path is part of the label: route "GET /path".`,
	})
	call := repeated("call", "NAME", sharedAttributes+"params", append(shared, precondition)...)
	return []*hclschema.Block{route, withAdvice(call, callAdvice)}
}
