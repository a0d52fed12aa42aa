package krakend

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// An explanation covers some namespaces and all that are below them, or some settings.
type explanation struct {
	names  string
	guard  bool
	advice string
}

// namespaces is searched in order.
var namespaces = []explanation{
	{"auth/signer", true, "Weft does not sign tokens, and would pass their claims on unsigned. Let the backend sign them."},
	{"auth/validator auth/client-credentials validation/json-schema validation/cel security/http security/bot-detector", true,
		"KrakenD's Community Edition does not read this guard in this place. Move it, or write its equivalent."},
	{"security/cors modifier/martian", false, ignored},
	{"auth/api-keys", true, `Write an auth "api_key" block, and name it in the route's auth.`},
	{"auth", true, "Weft has no such check here. Use an auth block, or a hidden backend that is required."},
	{"validation", true, "Write this check as a precondition or postcondition, or leave it to the backend."},
	{"security", true, "Write this check as a precondition, or leave it to a proxy in front."},
	{"plugin", true, "Weft loads no plugins. Do what this one does with a hidden backend, authorize, headers or set."},
	{"modifier/lua-endpoint modifier/lua-proxy modifier/lua-backend", true, noScripts},
	{"modifier/response-headers", false, enterprise + "Set headers in server.headers, where null removes one."},
	{"modifier", false, enterprise + "Do what this one does with headers, body, set, deny or edit."},
	{"backend/http/client", false, "Weft follows redirects on the same origin only. " +
		"Certificates go in the upstream's tls block."},
	{"backend/http backend/graphql", false, ignored},
	{"backend/amqp backend/pubsub backend/lambda", true, "Weft calls HTTP backends only. Put an HTTP service in front of this one."},
	{"backend/conditional", false, "KrakenD's Community Edition ignores this and always calls the backend, and so does Weft. " +
		`To make the call conditional, give it a when, such as when = "request.header.X-Test == 'A'".`},
	{"backend/grpc", false, enterprise + "To call a gRPC method, give the backend a grpc attribute."},
	{"backend/soap", false, enterprise + `Write the envelope in the backend's body, and set encoding = "xml".`},
	{"websocket", false, enterprise + "A route with a proxy block passes WebSocket connections on."},
	{"qos", false, "Look at rate_limit, breaker, retry and cache in the language reference."},
	{"telemetry/logging telemetry/gelf telemetry/logstash", false, "Weft logs to standard error. Collect its logs there."},
	{"telemetry", false, "Weft exports traces over OTLP (the telemetry block) and metrics for Prometheus (the admin block)."},
	{"documentation", false, "weft openapi describes the routes. Give each its summary, description and tags."},
}

const (
	ignored    = "KrakenD ignores this setting here, so Weft does without it."
	enterprise = "KrakenD's Community Edition ignores this namespace, so Weft does without it. "
	noScripts  = "Weft runs no scripts or modifiers. Do what this one does with headers, body, set, edit or authorize."
)

var settings = []explanation{
	{"enable_mtls", true, "Weft does not ask for client certificates. Check them in a proxy in front."},
	{"async_agent", false, "Weft consumes no queues. Run the agents as a service of their own."},
	{"sequential_start", false, "It orders the start of async agents, which Weft does not have."},
	{"plugin", false, "Weft loads no plugins. Each use of one is reported where it stands."},
	{"debug_endpoint echo_endpoint", false, "Weft has no /__debug or /__echo. Try a route with weft call."},
	{"client_tls", false, "Give each upstream that needs it a tls block with ca_file, cert_file and key_file."},
	{"allow_insecure_connections", false, "Weft always verifies certificates. Give the upstream a tls block with ca_file."},
	{"use_h2c", false, "Check that your clients can do without this setting, or put a proxy in front."},
	{"read_timeout write_timeout idle_timeout max_header_bytes max_shutdown_wait_time", false,
		"Weft bounds a request with its route's timeout and server.limits."},
	{"max_idle_connections max_idle_connections_per_host idle_connection_timeout response_header_timeout " +
		"expect_continue_timeout dialer_timeout dialer_fallback_delay dialer_keep_alive disable_keep_alives " +
		"disable_compression", false,
		"Weft tunes its connections itself. An upstream takes max_connections, and a call a timeout."},
	{"disable_rest", false, "In Weft a route's parameter is a whole segment. Each route that needs more is reported."},
	{"min_version max_version curve_preferences prefer_server_cipher_suites cipher_suites ca_certs disable_system_ca_pool",
		false, "Weft uses Go's defaults for TLS. Put a proxy in front if you need others."},
	{"auto_options", false, "Weft answers CORS preflights itself. Write an OPTIONS route where you need more."},
	{"error_body", false, ignored},
	{"disable_health", false, "Weft always answers /__health. Block it in a proxy in front if you must."},
	{"forwarded_by_client_ip remote_ip_headers app_engine", false,
		"Weft takes the client's address from X-Forwarded-For, when server.trusted_proxies lists the peer."},
	{"disable_path_decoding remove_extra_slash logger_skip_paths disable_handle_method_not_allowed max_multipart_memory",
		false, "Weft's router has no such setting. Check that your clients can do without it."},
	{"debug allow_private_network options_passthrough options_success_status", false,
		"Weft's cors block has no such setting, and answers each preflight itself."},
	{"layers skip_paths metric_reporting_period service_version deploy_env service_name trace_sample_rate", false,
		"Weft records a span for each request, node and attempt. Use the telemetry block and the OTEL_* variables."},
	{"num_shards cleanup_period cleanup_threads", false, "Weft sizes and cleans its rate limit tables itself."},
	{"max_items max_size", false, "One bound covers all of Weft's cache: max_size in the top-level cache block."},
	{"interval", false, "Weft's breaker counts failures in a row, however far apart they are."},
	{"propagate_claims_preserve_array", false, "Weft sends a list in one header, joined by commas."},
	{"jwk_fingerprints", true, "Weft pins no certificates. Give the auth a tls block whose ca_file is that of the key set's server."},
	{"secret_url cypher_key", true, "Weft reads no encrypted key set. Decrypt the file, and name it in jwks_file."},
	{"key_identify_strategy", false, "Weft finds a key by the token's kid, and tries each key on a token without one."},
	{"operation_debug", false, "Weft's 401 reply says what is wrong with a token."},
	{"cache_duration failed_jwk_key_cooldown", false, "Weft refreshes keys every 5 minutes, " +
		"and when a token names an unknown one."},
	{"whitelist blacklist headers_to_pass querystring_params maxrate clientmaxrate maxerrors", false,
		"Version 3 renamed this setting and ignores the old name. If you meant it, add its equivalent."},
	{"timeout flatmap_filter static return_error_code return_error_details return_error_msg shadow_timeout sequential sd_scheme", false, ignored},
}

func explain(n *source.Node) draft.Verdict {
	key := namespace(n.Key)
	// KrakenD's schema lets any key with one of these prefixes stand as a comment.
	if strings.IndexAny(key, "@$_#") == 0 && (n.Kind != source.Object || strings.HasPrefix(key, "@comment")) {
		return draft.Verdict{Comment: true}
	}
	if n.Assumed != nil && (n.WasRead() || n.Kind == source.Null) {
		return explainAssumed(n)
	}
	table := settings
	off := n.Empty()
	isNamespace := strings.EqualFold(n.Parent().Key, "extra_config")
	if isNamespace {
		table = namespaces
		off = n.Kind == source.Null // a namespace works by being there
	}
	for _, e := range table {
		covers := func(name string) bool { return key == name || strings.HasPrefix(key, name+"/") }
		if slices.ContainsFunc(strings.Fields(e.names), covers) {
			isGuard := e.guard || isNamespace && strings.HasPrefix(key, "modifier/") && suggestsGuard(n)
			return draft.Verdict{Advice: e.advice, Guard: isGuard && !off}
		}
	}
	if isNamespace && !suggestsGuard(n) {
		return draft.Verdict{Advice: strings.TrimSpace(enterprise)}
	}
	if isHarmless(n) {
		return draft.Verdict{Advice: "KrakenD has no such setting here, and ignores it. So does Weft."}
	}
	return draft.Verdict{}
}

// suggestsGuard reports whether a namespace that KrakenD ignores was perhaps meant as a guard. Only its name counts, and the
// names of the namespaces inside it.
func suggestsGuard(n *source.Node) bool {
	for node := range n.All() {
		if (node == n || strings.Contains(node.Key, "/")) && draft.SuggestsGuard(node.Key) {
			return true
		}
	}
	return false
}

// isHarmless reports whether an unknown key can safely be ignored. The importer must know all the real keys of the key's
// namespace, and the key must not look like a guard that has been misspelt or misplaced.
func isHarmless(n *source.Node) bool {
	parent := n.Parent()
	if parent.Parent() == nil || !strings.EqualFold(parent.Parent().Key, "extra_config") || n.Kind == source.Object {
		return false
	}
	switch namespace(parent.Key) {
	case "auth/validator":
		return parent.Parent().Parent().Peek("endpoint") != nil && !mayRestrict(strings.ToLower(n.Key))
	case "proxy", "backend/http", "security/cors", "qos/ratelimit/router", "qos/ratelimit/proxy", "qos/circuit-breaker":
		return !strings.Contains(n.Key, "/") && !mayRestrict(strings.ToLower(n.Key))
	}
	return false
}

// mayRestrict reports whether an unknown key was perhaps meant to refuse some clients.
func mayRestrict(key string) bool {
	word := func(word string) bool { return strings.Contains(key, word) }
	return slices.ContainsFunc(strings.Fields("role scope aud iss requir permi allow deny"), word) ||
		suggest.Closest(key, []string{"roles", "scopes", "audience", "issuer"}) != ""
}
