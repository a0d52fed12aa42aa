package importer_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/lang/model"
)

const validator = `"auth/validator": {"alg": "RS256", "jwk_url": "https://id.example/keys"`

func check(expr string) string { return fmt.Sprintf(`"validation/cel": [{"check_expr": %q}]`, expr) }

func TestLostGuardsCloseTheirRoutes(t *testing.T) {
	const one, both, none = "GET /a", "GET /a, GET /b", ""
	tests := map[string]struct{ root, service, endpoint, backend, want string }{
		"a script":                      {endpoint: `"modifier/lua-proxy": {"pre": "check()"}`, want: one},
		"a script by its long name":     {backend: `"github.com/devopsfaith/krakend-lua/proxy/backend": {}`, want: one},
		"a schema on a GET":             {endpoint: `"validation/json-schema": {"type": "object"}`, want: one},
		"an empty namespace":            {endpoint: `"auth/basic": {}`, want: one},
		"a namespace that is a list":    {endpoint: `"security/policies": []`, want: one},
		"a misspelt namespace":          {endpoint: `"auht/validator": {"alg": "RS256"}`, want: one},
		"a namespace in capitals":       {endpoint: `"Auth/Signer": {}`, want: one},
		"a validator on a backend":      {backend: validator + `}`, want: one},
		"a validator on the service":    {service: validator + `}`, want: both},
		"an unknown validator key":      {endpoint: validator + `, "jwk_fingerprints": ["abc"]}`, want: one},
		"scopes without their key":      {endpoint: validator + `, "scopes": ["read"]}`, want: one},
		"a validator without keys":      {endpoint: `"auth/validator": {"alg": "RS256"}`, want: one},
		"a validator without alg":       {endpoint: `"auth/validator": {"jwk_url": "https://id.example/keys"}`, want: one},
		"an unusable validator":         {endpoint: `"auth/validator": {"alg": "none", "jwk_url": "https://id.example/keys"}`, want: one},
		"a second validator":            {endpoint: validator + `, "roles": ["admin"]}, ` + validator + `}`, want: one},
		"a revoker":                     {service: `"auth/revoker": {}`, endpoint: validator + `}`, want: one},
		"keys over plain HTTP":          {endpoint: `"auth/validator": {"alg": "RS256", "jwk_url": "http://id/keys"}`, want: one},
		"a misspelt validator key":      {endpoint: validator + `, "rolse": ["admin"]}`, want: one},
		"an invented restriction":       {endpoint: validator + `, "required_claims": ["a"]}`, want: one},
		"an invented setting":           {endpoint: validator + `, "propagate_token": true}`, want: none},
		"an invented option":            {backend: `"proxy": {"disable_json_validation": true}`, want: none},
		"an invented guard that is off": {root: `"oauth": {"disable": true},`, want: none},
		"an invented guard that is on":  {root: `"oauth": {"disable": false},`, want: both},
		"a guard inside an option":      {endpoint: `"proxy": {"validation/cel": [{"check_expr": "false"}]}`, want: one},
		"an encrypted key set":          {endpoint: validator + `, "secret_url": "base64key://x"}`, want: one},
		"a check with a macro":          {backend: check("resp_data.all(k, k != 'a')"), want: one},
		"a check of a header's sum":     {endpoint: check("req_headers['Content-Type'][0] + 'a' != 'b'"), want: one},
		"an unusable bot pattern":       {service: `"security/bot-detector": {"patterns": ["("]}`, want: both},
		"an unknown bot setting":        {endpoint: `"security/bot-detector": {"deny_list": ["a"]}`, want: one},
		"a redirect of everything":      {service: `"security/http": {"ssl_redirect": true}`, want: both},
		"credentials without a secret":  {backend: `"auth/client-credentials": {"client_id": "a", "token_url": "https://id/t"}`, want: one},
		"credentials on an endpoint":    {endpoint: `"auth/client-credentials": {"client_id": "a"}`, want: one},
		"a filtering modifier":          {backend: `"modifier/martian": {"header.Filter": {"name": "A"}}`, want: one},
		"HTTP options on an endpoint":   {endpoint: `"backend/http": {"return_error_code": true}, "security/cors": {}`, want: none},
		"a check of a lost header":      {endpoint: check("req_headers['X-A'][0] == 'a'"), want: one},
		"a header and a comma":          {endpoint: check("req_headers['Content-Type'][0] != 'a, b'"), want: one},
		"a check with no token":         {endpoint: check("JWT.admin"), want: one},
		"a server plugin":               {service: `"plugin/http-server": {"name": ["gate"]}`, want: both},
		"client certificates":           {root: `"tls": {"public_key": "c", "private_key": "k", "enable_mtls": true},`, want: both},
		"no client certificates":        {root: `"tls": {"public_key": "c", "private_key": "k", "enable_mtls": false},`, want: none},
		"a whole validator":             {endpoint: validator + `, "cache": true, "cache_duration": 900}`, want: none},
		"telemetry with a password":     {service: `"telemetry/influx": {"auth": "x"}`, want: none},
		"an invented namespace":         {backend: `"backend/health": {"path": "/up", "auth": "none"}`, want: none},
		"an invented guard":             {backend: `"backend/auth": {}`, want: one},
		"an invented script":            {endpoint: `"modifier/javascript": {}`, want: one},
		"a guard inside a namespace":    {backend: `"workflow": {"extra_config": {"security/policies": {}}}`, want: one},
		"a conditional backend":         {backend: `"backend/conditional": {"strategy": "fallback"}`, want: none},
		"Enterprise modifiers":          {service: `"modifier/response-headers": {}`, endpoint: `"modifier/jmespath": {"expr": "a"}`, want: none},
		"a backend that is not HTTP":    {backend: `"backend/lambda": {"function_name": "f"}`, want: one},
		"a guard from the environment":  {endpoint: validator + `, "scopes_key": "{{ env "KEY" }}"}`, want: one},
		"roles from the environment":    {endpoint: validator + `, "roles": {{ env "ROLES" }}}`, want: one},
		"a plugin from the environment": {service: `"plugin/http-server": {{ env "PLUGIN" }}`, want: both},
		"a check with a default":        {endpoint: `"validation/cel": [{"check_expr": "{{ env "RULE" | default "true" }}"}]`, want: one},
		"a switch with a default":       {service: `"security/http": {"is_development": {{ env "DEV" | default true }}}`, want: both},
		"an algorithm with a default":   {endpoint: `"auth/validator": {"alg": "{{ env "A" | default "RS256" }}", "jwk_url": "https://id/k"}`},
		"an invented list of clients":   {backend: `"backend/whitelist": {}`, want: one},
		"an invented signature check":   {endpoint: `"acme/hmac": {}`, want: one},
		"a limit from the environment":  {backend: `"qos/circuit-breaker": {"max_errors": {{ env "N" }}}`, want: none},
		"documentation":                 {endpoint: `"documentation/openapi": {"jwt_key": "k"}, "acme/notes": {"description": "x"}`, want: none},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			result := mustTranslate(t, "krakend", fmt.Sprintf(`{"version": 3, "host": ["http://api"], %s "extra_config": {%s}, "endpoints": [
				{"endpoint": "/a", "extra_config": {%s}, "backend": [{"url_pattern": "/a", "extra_config": {%s}}]},
				{"endpoint": "/b", "backend": [{"url_pattern": "/b"}]}]}`, test.root, test.service, test.endpoint, test.backend))
			got := strings.Join(closed(load(t, result)), ", ")
			_, reported, _ := strings.Cut(result.Report(), "answers 501 until you edit it: ")
			if reported, _, _ = strings.Cut(reported, "\n"); got != test.want || reported != test.want {
				t.Errorf("closed %q, reported %q, want %q:\n%s", got, reported, test.want, result.Report())
			}
		})
	}
}

func TestTainhaKeepsItsGuards(t *testing.T) {
	const (
		protected = "{secret: s3cret, defaultProtected: true}"
		route     = `{method: GET, service: "api:80", path: /x, route: %q, %s}`
	)
	tests := map[string]struct{ auth, first, firstMore, second, want string }{
		"a placeholder for a secret": {auth: `{secret: "${JWT_SECRET}", defaultProtected: true}`, want: "GET /a"},
		"no secret":                  {auth: "{defaultProtected: true}", want: "GET /a"},
		"an unusable key set":        {auth: "{jwksUrl: nowhere, defaultProtected: true}", want: "GET /a, GET /b, GET /health"},
		"a misspelt switch":          {auth: "{secret: s3cret, defaultProtect: true}", want: "GET /a, GET /b, GET /health"},
		"an unknown key on a route":  {firstMore: "roles: [admin]", want: "GET /a"},
		"a public route overtakes":   {first: "/{tenant}/secrets", second: "/docs/{page}", want: "GET /docs/{page}"},
		"part of a segment":          {first: "/files/{name}.key", second: "/files/{name}", want: "GET /files/{name}"},
		"routes that never meet":     {first: "/{tenant}/secrets", second: "/docs/index"},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			result := mustTranslate(t, "tainha", fmt.Sprintf("config: {auth: %s}\nroutes: ["+route+", "+route+"]",
				cmp.Or(test.auth, protected), cmp.Or(test.first, "/a"), test.firstMore, cmp.Or(test.second, "/b"), "public: true"))
			if got := strings.Join(closed(load(t, result)), ", "); got != test.want {
				t.Errorf("closed %q, want %q:\n%s", got, test.want, result.Report())
			}
		})
	}
}

func TestSecretsStayOutOfTheReportAndThePlan(t *testing.T) {
	result := mustTranslate(t, "krakend", `{"version": 3, "extra_config": {"telemetry/influx": {"password": "hunter1"}},
		"endpoints": [{"endpoint": "/", "backend": [{"host": ["https://me:hunter2@api.example"], "url_pattern": "/?api_key=hunter3&v=1",
		"extra_config": {"modifier/martian": {"header.Modifier": {"name": "X-Token", "value": "hunter4"}}}}]}]}`)
	plan := load(t, result)
	call := model.Of(plan).Routes[0].Backends[0].Call
	shown := []string{result.Report(), call.Target.String(), call.Headers[0].Value.String(), call.Upstream.Headers[0].Value.String()}
	if i := slices.IndexFunc(shown, func(text string) bool { return strings.Contains(text, "hunter") }); i >= 0 {
		t.Errorf("a secret shows in %q", shown[i])
	}
	if got := strings.Count(string(result.HCL), "sensitive = true"); got != 3 {
		t.Errorf("%d sensitive variables, want 3:\n%s", got, result.HCL)
	}
}

func TestAnUntranslatedCheckLeavesNoCondition(t *testing.T) {
	const macro = "size(req_params.filter(k, k != 'a')) == 0"
	result := mustTranslate(t, "krakend", `{"version": 3, "host": ["http://api"], "endpoints": [{"endpoint": "/",
		"backend": [{"url_pattern": "/a"}, {"url_pattern": "/b", "extra_config": {`+check(macro)+`}}]}]}`)
	if hcl := string(result.HCL); result.Closed != 1 || strings.Contains(hcl, "when =") || !strings.Contains(hcl, macro) {
		t.Errorf("%d routes are closed:\n%s", result.Closed, hcl)
	}
}
