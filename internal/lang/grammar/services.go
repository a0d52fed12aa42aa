package grammar

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/hclschema"
)

// This file describes the blocks that stand beside routes: upstreams, auth, and the services that Weft itself uses.

func upstreamSchema() *hclschema.Block {
	return withAdvice(repeated("upstream", "NAME",
		"hosts headers max_connections idle_timeout max_connection_age http2 protocol proxy_url hedge_after hedge_copies "+
			"graphql_schema descriptors openapi",
		discoverSchema(),
		single("retry", "attempts statuses"),
		oauthSchema(),
		Transport,
		single("breaker", "failures cooldown"),
		single("rate_limit", "requests per burst"),
		clientTLSSchema(),
	), map[string]string{"url": `Write hosts = ["URL"].`, "proxy": `Write proxy_url = "URL".`})
}

// withDestinations adds to the schema of the upstream block the attributes that decide where a call goes: aliases, select,
// cases and default.
func withDestinations(upstream *hclschema.Block) *hclschema.Block {
	upstream.Attributes = slices.Concat(upstream.Attributes, []string{"aliases"}, ChoiceAttributes)
	return upstream
}

func discoverSchema() *hclschema.Block {
	return withAdvice(single("discover", "every srv nameserver"), map[string]string{
		"interval": `Write every = "10s".`,
		"refresh":  `Write every = "10s".`,
		"ttl":      `Write every = "10s".`,
		"resolver": `Write nameserver = "HOST:PORT".`,
		"type":     "Write srv = true for SRV records. Without it, A and AAAA records are read.",
	})
}

func oauthSchema() *hclschema.Block {
	const attributes = "token_url client_id client_secret scopes params headers renew_on basic_encoding"
	return withAdvice(single("oauth2", attributes), map[string]string{
		"audience":        `Write params = { audience = "..." }.`,
		"resource":        `Write params = { resource = "..." }.`,
		"grant_type":      "Leave it out: the grant is client_credentials.",
		"token_endpoint":  "Write token_url.",
		"endpoint_params": "Write params.",
	})
}

func clientTLSSchema() *hclschema.Block {
	return single("tls", "ca_file cert_file key_file server_name")
}

var redisSchema = withAdvice(single("redis", "url",
	single("sentinel", "master addresses username password"),
	single("cluster", "addresses"),
	clientTLSSchema(),
), map[string]string{"master_name": `Write sentinel { master = "NAME" }.`})

// These list the attributes of the two types of auth block, separated by spaces.
const (
	JWTKeyAttributes = "secret secret_base64 public_key jwks_url jwks_file"
	JWTAttributes    = JWTKeyAttributes + " algorithms issuer audience header cookie leeway"
	APIKeyAttributes = "header keys"
)

// AuthTypes lists the types of auth that Weft has itself.
var AuthTypes = []string{"jwt", "api_key"}

// A Go program can add types to these blocks, each with attributes of its own. See package extend.
var (
	Auth      = repeated("auth", "TYPE,NAME", JWTAttributes+" keys", clientTLSSchema())
	Transport = repeated("transport", "TYPE", hclschema.Any)
)

// The schemas of the cache, admin and telemetry blocks.
var (
	cacheSchema     = single("cache", "mapping_ttl max_size")
	adminSchema     = single("admin", "listen")
	telemetrySchema = single("telemetry", "otlp_endpoint protocol service_name sample_ratio")
)

// ChoiceAttributes lists the attributes of an upstream that picks one of other upstreams.
var ChoiceAttributes = []string{"select", "cases", "default"}
