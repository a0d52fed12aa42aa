package crossing

import (
	"slices"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// excuses name the attributes that the generator leaves out. A block is named by the first place where it may stand.
var excuses = []struct {
	reason     string
	attributes map[string]string // For each block, names that are separated by spaces.
}{
	{
		reason: "They need sockets or another server, and the generator has a transport in memory.",
		attributes: map[string]string{
			"server":            "listen trusted_proxies compress",
			"server.tls":        "cert_file key_file",
			"upstream":          "max_connections idle_timeout max_connection_age http2 protocol proxy_url",
			"upstream.tls":      "ca_file cert_file key_file server_name",
			"upstream.oauth2":   "token_url client_id client_secret scopes params headers renew_on basic_encoding",
			"upstream.discover": "every srv nameserver",
			"redis":             "url",
			"redis.sentinel":    "master addresses username password",
			"redis.cluster":     "addresses",
			"redis.tls":         "ca_file cert_file key_file server_name",
		},
	},
	{
		reason: "They are meant to make a reply depend on load, size or earlier requests, so two runs need not agree.",
		attributes: map[string]string{
			"server.limits":       "request_body backend_body request_memory depth calls in_flight background header_timeout",
			"server.rate_limit":   "requests per burst key",
			"route.rate_limit":    "requests per burst key",
			"upstream.rate_limit": "requests per burst",
			"upstream.breaker":    "failures cooldown",
		},
	},
	{
		reason: "They decide who may ask before any node runs. An API key stands for them.",
		attributes: map[string]string{
			"server.cors": "origins methods headers expose_headers credentials max_age",
			"auth":        "secret secret_base64 public_key jwks_url jwks_file algorithms issuer audience cookie leeway",
			"auth.tls":    "ca_file cert_file key_file server_name",
		},
	},
	{
		reason: "They only report on requests, and change no call and no reply.",
		attributes: map[string]string{
			"server":    "access_log",
			"admin":     "listen",
			"telemetry": "otlp_endpoint protocol service_name sample_ratio",
		},
	},
	{
		reason:     "It needs a Go program that adds a transport.",
		attributes: map[string]string{"upstream.transport": hclschema.Any},
	},
	{
		reason:     "It only gives calls their types, which response_schema does here.",
		attributes: map[string]string{"upstream": "openapi"},
	},
}

func TestEveryAttributeIsUsedOrExcused(t *testing.T) {
	language := grammar.File
	used := map[*hclschema.Block]map[string]bool{}
	for _, schema := range language.All() {
		used[schema] = map[string]bool{}
	}
	for seed := range uint64(5000) {
		r := generateRoute(newDice(seed, nil), *releasedFlag)
		noteAttributes(buildConfig(r, variant{}), language, used)
	}
	excused := map[string][]string{}
	for _, excuse := range excuses {
		for place, names := range excuse.attributes {
			excused[place] = append(excused[place], strings.Fields(names)...)
		}
	}

	for path, schema := range language.All() {
		place := strings.Join(path, ".")
		unused := filter(schema.Attributes, func(name string) bool { return !used[schema][name] })
		if names := filter(unused, func(name string) bool { return !slices.Contains(excused[place], name) }); len(names) > 0 {
			t.Errorf("The generator neither uses nor excuses these attributes of %s: %s", place, strings.Join(names, " "))
		}
		excused[place] = filter(excused[place], func(name string) bool { return !slices.Contains(unused, name) })
	}
	for place, names := range excused {
		if len(names) > 0 {
			t.Errorf("These attributes of %s are used or do not exist, so remove their excuses: %s", place, strings.Join(names, " "))
		}
	}
}

// noteAttributes marks what a block and those inside it use. A block that the language lacks fails the load elsewhere.
func noteAttributes(b *block, schema *hclschema.Block, used map[*hclschema.Block]map[string]bool) {
	if schema == nil {
		return
	}
	for _, a := range b.attributes {
		used[schema][a.name] = true
		used[schema][hclschema.Any] = true
	}
	for _, child := range b.blocks {
		noteAttributes(child, schema.Child(child.kind), used)
	}
}
