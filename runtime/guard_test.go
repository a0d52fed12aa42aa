package runtime

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/lestrrat-go/jwx/v3/jwa"
	"github.com/lestrrat-go/jwx/v3/jws"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/internal/ingress/inbound"
)

const (
	apiKey    = `auth "api_key" "key" { keys = ["sesame"] }` + "\n"
	jwtSecret = "a secret of thirty-two characters"
	jwtAuth   = `auth "jwt" "users" { secret = "` + jwtSecret + `" }` + "\n"
)

func bearer(t testing.TB, claims string) string {
	t.Helper()
	token, err := jws.Sign([]byte(claims), jws.WithKey(jwa.HS256(), []byte(jwtSecret)))
	if err != nil {
		t.Fatal(err)
	}
	return "Authorization: Bearer " + string(token)
}

// hourly is a rate_limit block that does not refill while a test runs.
func hourly(requests int, key string) string {
	if key != "" {
		key = fmt.Sprintf("key = %q", key)
	}
	return fmt.Sprintf("rate_limit {\nrequests = %d\nper = \"1h\"\n%s\n}\n", requests, key)
}

func TestAuthAndAuthorize(t *testing.T) {
	f := mount(t, jwtAuth+static("GET /open", "public = true")+
		static("GET /admin", `authorize = "'admin' in request.claims.roles"`)+
		static("GET /expiring", `authorize = "request.claims.exp != nil"`)+
		static("GET /asked", `authorize = "request.query.please != nil"`)+
		static("GET /truthy", `authorize = "request.claims.sub"`)+
		static("POST /own", `authorize = "request.body.owner == request.claims.sub"`)+`
server { auth = "users" }
route "GET /me" {
  response { body = { id = "{request.claims.sub}" } }
}`, Options{})

	weftest.Get(t, f.url+"/open").Want(200)
	weftest.Get(t, f.url+"/me").Want(401).WantHeader("WWW-Authenticate", `Bearer realm="api"`).
		WantHeader("Content-Type", "application/problem+json")
	weftest.Get(t, f.url+"/me", bearer(t, `{"exp":1}`)).Want(401).WantHeader("WWW-Authenticate",
		`Bearer realm="api", error="invalid_token", error_description="The token has expired."`)
	weftest.Get(t, f.url+"/me", bearer(t, `{}`), bearer(t, `{}`)).Want(400).WantHeader("WWW-Authenticate",
		`Bearer realm="api", error="invalid_request", error_description="The request has more than one token."`).
		WantHeader("Retry-After", "")
	weftest.Get(t, f.url+"/admin", bearer(t, `{}`)).Want(403).
		WantHeader("WWW-Authenticate", `Bearer realm="api", error="insufficient_scope"`)
	weftest.Get(t, f.url+"/asked", bearer(t, `{}`)).Want(403).WantHeader("WWW-Authenticate", "")
	weftest.Get(t, f.url+"/me", bearer(t, `{"sub":9007199254740993}`)).Want(200, `{"id":9007199254740993}`)

	for claims, status := range map[string]int{
		`{"roles":["admin"]}`: 200, `{"roles":["user"]}`: 403, `{}`: 403, `{"roles":7}`: 403, `{"roles":"not-admin"}`: 403,
	} {
		weftest.Get(t, f.url+"/admin", bearer(t, claims)).Want(status)
	}
	weftest.Get(t, f.url+"/expiring", bearer(t, `{}`)).Want(403)
	weftest.Get(t, f.url+"/expiring", bearer(t, `{"exp":99999999999}`)).Want(200)
	weftest.Get(t, f.url+"/truthy", bearer(t, `{"sub":"true"}`)).Want(403)
	for body, status := range map[string]int{`{"owner":"a"}`: 200, `{"owner":"b"}`: 403, `{"owner":`: 400} {
		weftest.Do(t, "POST", f.url+"/own", body, bearer(t, `{"sub":"a"}`), "Content-Type: application/json").Want(status)
	}
}

func TestAnyErrorClosesAGuard(t *testing.T) {
	f, w := mount(t, static("POST /a"), Options{}), httptest.NewRecorder()
	in := inbound.Acquire(httptest.NewRequest(http.MethodPost, "/a", nil), f.site.Load().server)
	defer in.Release()
	x := &exchange{ResponseWriter: w, gateway: f.Gateway, in: in}
	if x.passedCheck(errors.New("unforeseen")) || w.Code != http.StatusInternalServerError {
		t.Errorf("got %d %s", w.Code, w.Body)
	}
}

func TestNoKeysNoEntry(t *testing.T) {
	issuer := weftest.Backend(t, http.NotFound)
	f := mount(t, fmt.Sprintf("auth \"jwt\" \"users\" { jwks_url = %q }\n", issuer+"/jwks?key=hush")+
		static("GET /a", `auth = "users"`), Options{})
	token := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"RS256"}`)) + ".e30.AAAA"
	weftest.Get(t, f.url+"/a", "Authorization: Bearer "+token).Want(503).WantHeader("Retry-After", "5")
	f.log.Await(t, `/jwks","error":"status 404"`)
}

func TestNoSpellingReachesAGuardedPath(t *testing.T) {
	backend := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.RequestURI) })
	f := mount(t, apiKey+fmt.Sprintf(`
route "/{all...}" {
  proxy { url = %[1]q }
}
route "/admin/{rest...}" {
  auth = "key"
  proxy { url = %[1]q }
}`, backend), Options{})
	for target, status := range map[string]int{
		"/other/a%2Fb": 200, "/admin": 401, "/%61dmin/x": 401, backend + "/admin/x": 401,
		"//admin/x": 400, "/x/../admin": 400, "/x/%2e%2e/admin": 400, "/x/..%2fadmin": 400, "/x/..;/admin": 400,
		"/admin%2fx": 400, `/admin\x`: 400, "/Admin/x": 400, "/admin;/x": 400, "/admin%2fx|": 400,
	} {
		t.Run(target, func(t *testing.T) {
			weftest.Dial(t, f.url, "GET "+target+" HTTP/1.1\r\nHost: x\r\n\r\n").Reply().Want(status)
		})
	}
}

func TestRateLimitKeys(t *testing.T) {
	f := mount(t, jwtAuth+static("GET /tenant", hourly(1, "{request.header.X-Tenant}"))+
		static("GET /user", `auth = "users"`, hourly(1, "{request.claims.sub}"))+
		static("GET /guessed", `auth = "users"`, hourly(1, "")), Options{})
	for _, step := range []struct {
		path, header string
		status       int
	}{
		{"/tenant", "X-Tenant: a", 200}, {"/tenant", "X-Tenant: a", 429}, {"/tenant", "X-Tenant: 127.0.0.1", 200},
		{"/tenant", "X-Forwarded-For: 192.0.2.1", 200}, {"/tenant", "X-Forwarded-For: 192.0.2.2", 429},
		{"/tenant", "X-Tenant: ", 429},
		{"/user", "X-No: token", 401}, {"/user", bearer(t, `{"sub":1}`), 200},
		{"/user", bearer(t, `{"sub":1}`), 429}, {"/user", bearer(t, `{"sub":2}`), 200},
		{"/guessed", "X-No: token", 401}, {"/guessed", "X-No: token", 429},
	} {
		reply := weftest.Get(t, f.url+step.path, step.header).Want(step.status)
		if wait := reply.Header.Get("Retry-After"); step.status == 429 && (len(wait) != 4 || wait > "3600") {
			t.Errorf("Retry-After is %q, want up to an hour", wait)
		}
	}
}

func TestRateLimitsSurviveAReload(t *testing.T) {
	server := "server {\n" + hourly(4, "") + "}\n"
	f := mount(t, server+static("GET /a/{x}", hourly(1, ""))+static("GET /b"), Options{})
	weftest.Get(t, f.url+"/a/1").Want(200)
	weftest.Get(t, f.url+"/b").Want(200)
	if err := f.Reload(plantest.Load(t, server+static("GET /c")+static("GET /a/{renamed}", hourly(1, "")))); err != nil {
		t.Fatal(err)
	}
	weftest.Get(t, f.url+"/a/1").Want(429, "1 per 1h")
	weftest.Get(t, f.url+"/c").Want(200)
	weftest.Get(t, f.url+"/c").Want(429, "4 per 1h")
}
