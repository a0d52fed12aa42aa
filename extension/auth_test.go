package extension_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/dev/weftest"
)

// badges is a type of auth that does what the header X-Badge says.
var badges = extension.Set{Auths: map[string]extension.Auth{"badge": {
	Attributes: []extension.Attribute{
		{Name: "key", Type: cty.String, Required: true},
		{Name: "doors", Type: cty.List(cty.Number)},
	},
	New: func(settings cty.Value) (extension.Authenticator, error) {
		key := settings.GetAttr("key").AsString()
		switch {
		case key == "panic":
			panic("in New")
		case key == "idle":
			return extension.Authenticator{}, nil
		case strings.HasPrefix(key, "bad "):
			return extension.Authenticator{}, fmt.Errorf("the key %q is no good", key)
		}
		return extension.Authenticator{Header: "X-Badge", Authenticate: func(r *http.Request) (json.RawMessage, error) {
			return checkBadge(r, key)
		}}, nil
	},
}}}

func checkBadge(r *http.Request, key string) (json.RawMessage, error) {
	badge := r.Header.Get("X-Badge")
	r.Header.Set("X-Badge", "changed")
	switch badge {
	case "":
		return nil, fmt.Errorf("wrapped: %w", &extension.Refusal{})
	case "wrong":
		return nil, &extension.Refusal{Detail: "It is not " + key + ".", Challenge: `Badge realm="x"`}
	case "down":
		return json.RawMessage(`{}`), errors.New("cannot ask with " + key)
	case "slow":
		<-r.Context().Done()
		return nil, r.Context().Err()
	case "panic":
		panic("with " + key)
	case "list":
		return json.RawMessage(`["admin"]`), nil
	case "nobody":
		return json.Marshal(map[string]any(nil))
	case "body":
		body, _ := io.ReadAll(r.Body) // The error is ignored, as a careless extension would.
		return json.Marshal(map[string]any{"sub": "body", "bytes": len(body)})
	}
	return json.Marshal(map[string]string{"sub": badge})
}

const staff = `auth "badge" "staff" { key = env("KEY") }` + "\n"

func TestAuthDecidesWhoGetsIn(t *testing.T) {
	f := serve(t, badges, staff+`route "GET /" {
  auth      = "staff"
  timeout   = "200ms"
  authorize = "request.claims.sub != 'guest'"
  rate_limit {
    requests = 1
    per      = "1h"
    key      = "{request.claims.sub}"
  }
  response { body = { sub = "{request.claims.sub}", badge = "{request.header.X-Badge}" } }
}`)
	get := func(badge string) weftest.Reply { return weftest.Get(t, f.url+"/", "X-Badge: "+badge) }
	get("").Want(401, "missing or not valid").WantHeader("WWW-Authenticate", "badge")
	get("wrong").Want(401, "It is not ***.").WantHeader("WWW-Authenticate", `Badge realm="x"`)
	get("down").Want(503, "for now")
	get("slow").Want(503)
	get("panic").Want(500)
	get("list").Want(500)
	get("guest").Want(403)
	get("ann").Want(200, `{"sub":"ann","badge":"ann"}`)
	get("ann").Want(429)
	get("bob").Want(200)
	f.log.Await(t, "cannot ask with ***")
}

func TestAuthIsAsCarefulAsThatOfATokenIs(t *testing.T) {
	f := serve(t, badges, staff+`server { auth = "staff" }`+"\n%s", answering(`"{request.body.a}"`))
	send := func(headers ...string) weftest.Reply { return weftest.Do(t, "POST", f.url+"/", `{"a":1}`, headers...) }
	send("X-Badge: nobody").Want(200)
	send("X-Badge: ann", "X-Badge: bob").Want(400, "more than one")
	send("X-Badge: ann", "X_Badge: bob").Want(400, "more than one")
	send("X-Badge: ann", "Content-Type: text/plain").Want(200)
	send("X-Badge: ann", "Content-Type: text/plain", "Sec-Fetch-Site: cross-site").Want(415)
	send("X-Badge: ann", "Content-Type: application/json", "Sec-Fetch-Site: cross-site").Want(200)
}

func TestTheRouteStillGetsABodyThatAuthHasRead(t *testing.T) {
	echo := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) { _, _ = io.Copy(w, r.Body) })
	f := serve(t, badges, staff+`server {
  auth = "staff"
  limits { request_body = "100B" }
}
route "POST /composed" {
  response { body = { bytes = "{request.claims.bytes}", a = "{request.body.a}" } }
}
route "POST /proxied" {
  proxy { url = %q }
}`, echo)
	send := func(path, body string) weftest.Reply {
		return weftest.Do(t, "POST", f.url+path, body, "X-Badge: body", "Content-Type: application/json")
	}
	send("/composed", `{"a":1}`).Want(200, `{"bytes":7,"a":1}`)
	send("/proxied", "not JSON").Want(200, "not JSON")
	send("/proxied", strings.Repeat("x", 101)).Want(413)
}

func TestMistakesInAnAuthBlockAreFoundAtLoad(t *testing.T) {
	for block, want := range map[string]string{
		`"badge" "a" { kye = "k" }`:                           `Did you mean "key"?`,
		`"badge" "a" {}`:                                      "needs key",
		`"badge" "a" { key = ["k"] }`:                         "key must be a string",
		"\"badge\" \"a\" {\nkey = 1\ndoors = [env(\"K\")]\n}": "doors must be a list of number",
		"\"badge\" \"a\" {\nkey = 1\nissuer = \"x\"\n}":       `no attribute "issuer"`,
		`"badge" "a" { key = "bad ${env("KEY")}" }`:           `The key "bad ***" is no good`,
		`"badge" "a" { key = "panic" }`:                       "panicked",
		`"badge" "a" { key = "idle" }`:                        "no Authenticate",
		`"bagde" "a" { key = "k" }`:                           `Did you mean "badge"?`,
		"\"api_key\" \"a\" {\nkeys = [\"k\"]\nkey = 1\n}":     `no attribute "key"`,
	} {
		wantFinding(t, badges, "auth "+block+"\n"+answering("1"), "weft.hcl", want)
	}
	wantFinding(t, extension.Set{}, staff+answering("1"), "Unknown type of auth")
}
