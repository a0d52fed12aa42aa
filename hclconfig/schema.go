package hclconfig

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// language lists every block and attribute. To add an attribute, name it in its block's schema and read it where that
// block is loaded; tests fail until it is read, and until the manual has a row for it.
var language = &hclschema.Block{
	Blocks: slices.Concat([]*hclschema.Block{
		hcleval.VariableBlock,
		hcleval.LocalsBlock,
		single("server", "listen timeout auth completed_header trusted_proxies compress access_log",
			single("tls", "cert_file key_file"),
			single("cors", "origins methods headers expose_headers credentials max_age"),
			single("limits", "request_body backend_body request_memory depth calls in_flight background header_timeout"),
			repeated("rate_limit", "", "requests per burst key"),
			repeated("precondition", "", checkAttributes),
		),
		withDestinations(upstreamSchema()),
		cacheSchema,
		redisSchema,
		authSchema,
		adminSchema,
		telemetrySchema,
	}, routeSchemas()),
	Instead: map[string]string{
		"endpoint": `Write route "METHOD /path" { ... }.`,
		"test":     "Tests go in a file whose name ends in .test.hcl.",
	},
	Anywhere: map[string]string{
		"module": `To define a call once, write call "NAME" { ... } at the top level, and use = "NAME" where it is needed. ` +
			"All files of a folder are read together.",
		"dynamic": "Blocks are not generated. For a call to each element of a list, set for_each on a backend; " +
			"to say a call once, write a call block.",
		"count": "To make a call only sometimes, set when. For a call to each element of a list, set for_each on a backend.",
		"for_each": "for_each stands on a backend, where it makes a call for each element of a list. " +
			"In a mapping, each names a list field of the item.",
		"lifecycle":     "Write precondition in the route or the backend, and postcondition in the call.",
		"rollback":      "Write an undo block in the backend that writes.",
		"compensate":    "Write an undo block in the backend that writes.",
		"error_message": "Write message.",
	},
}

const (
	checkAttributes   = "condition status message"
	requestAttributes = "url upstream path method query headers forward_query forward_headers "
	shapingAttributes = "target allow deny rename edit set "
	// An undo takes exchangeAttributes, a call block takes sharedAttributes, and a backend or a mapping takes callAttributes.
	exchangeAttributes = requestAttributes +
		"link grpc body form when timeout encoding xml_lists xml_trim accept_status follow_redirects "
	sharedAttributes = exchangeAttributes + shapingAttributes + callContractAttributes + "target_default idempotent use with "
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
	mapping := withAdvice(repeated("mapping", "KEY", callAttributes+"items each remove_key concurrency"), callAdvice)
	shared := []*hclschema.Block{
		single("cache", "ttl stale_if_error"),
		postcondition,
		graphQL,
		single("paginate", "link method query headers body variables while repeat max_items max_pages"),
		mapping,
	}
	mapping.Blocks = slices.Concat(shared, []*hclschema.Block{batch})
	undo := single("undo", exchangeAttributes, postcondition, graphQL)
	backend := repeated("backend", "NAME",
		callAttributes+resultAttributes+"on_failure pass_errors background for_each max_items concurrency",
		slices.Concat(mapping.Blocks, []*hclschema.Block{precondition, undo})...)

	route := withAdvice(repeated("route", "METHOD /path",
		"timeout sequential merge cache_control fields_param etag auth public authorize forward_query forward_headers upstream "+
			routeContractAttributes,
		withAdvice(backend, callAdvice),
		withAdvice(repeated("value", "NAME", "from when "+shapingAttributes+resultAttributes, mapping, precondition),
			map[string]string{"value": "Write from.", "body": "Write from."}),
		single("proxy", requestAttributes),
		single("response", shapingAttributes+"status headers body group encoding", precondition),
		repeated("rate_limit", "", "requests per burst key"),
		precondition,
	), map[string]string{
		"method": `The method is part of the label: route "GET /path".`,
		"path":   `The path is part of the label: route "GET /path".`,
	})
	call := repeated("call", "NAME", sharedAttributes+"params", append(shared, precondition)...)
	return []*hclschema.Block{route, withAdvice(call, callAdvice)}
}

// single describes a block that has no label and stands at most once. Names are separated by spaces.
func single(blockType, attributes string, blocks ...*hclschema.Block) *hclschema.Block {
	return &hclschema.Block{Type: blockType, Attributes: strings.Fields(attributes), Blocks: slices.Clip(blocks)}
}

// repeated describes a block that may stand many times. Its labels are separated by commas.
func repeated(blockType, labels, attributes string, blocks ...*hclschema.Block) *hclschema.Block {
	b := single(blockType, attributes, blocks...)
	b.Labels = strings.FieldsFunc(labels, func(r rune) bool { return r == ',' })
	b.Repeats = true
	return b
}

// withAdvice adds to a schema what to tell an author who writes a name from another gateway.
func withAdvice(b *hclschema.Block, instead map[string]string) *hclschema.Block {
	b.Instead = instead
	return b
}
