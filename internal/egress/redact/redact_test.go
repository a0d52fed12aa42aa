package redact

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hcleval"
)

func load(t testing.TB) *Redactor {
	env := map[string]string{"KEY": "a/b c<d>", "PIN": "1234", "KIND": "products", "HOOK": "https://me:pw@hooks.test/T1/secret-path?k=in-query"}
	eval, diags := hcleval.Load(".", hcleval.Options{
		FS: fstest.MapFS{"a.hcl": {Data: []byte(`
			url     = env("HOOK")
			query   = { kind = env("KIND") }
			other   = "http://a.test/?pin=${env("PIN")}"
			headers = { X-Code = env("PIN"), X-Both = "<${env("KEY")}>" }`)}},
		LookupEnv: func(name string) (string, bool) { return env[name], true },
	})
	if diags.HasErrors() {
		t.Fatal(diags)
	}
	r := Secrets(eval)
	r.HideCredentials(nil)
	return r
}

func TestMask(t *testing.T) {
	r := load(t)
	r.Learn(wire.Header{{Name: "Authorization", Value: "Basic bWU6bG9uZy1wYXNz"}}, `{"refresh_token":"r\u0065newal","password":"password"}`)
	for text, want := range map[string]string{
		`a/b c<d> a%2Fb+c%3Cd%3E a%2Fb%20c%3Cd%3E a\/b c<d> a/b c&lt;d&gt; a/b c\u003cd\u003e`: "*** *** *** *** *** ***",

		"Products for sale":                        "Products for sale",
		"/T1/secret-path?k=in-query":               "/***?k=***",
		"/a?pin=1234&n=1234":                       "/a?pin=***&n=1234",
		"renewal, long-pass, bWU6cHc=":             "***, ***, ***",
		`{"apiKey" : "a\"b", "password":"c"}`:      `{"apiKey" : "***", "password":"***"}`,
		`{"next":"/a?access_token=t&pageToken=2"}`: `{"next":"/a?access_token=***&pageToken=2"}`,
		"user%5Bpassword%5D=p&key=k":               "user%5Bpassword%5D=***&key=k",
		`<a secret="s"><w:Password t="1">p</w:P`:   `<a secret="***"><w:Password t="1">***</w:P`,
		"; name=\"password\"\r\n\r\np\r\n--":       "; name=\"password\"\r\n\r\n***\r\n--",
	} {
		if got := r.Mask(text); got != want {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
	}
	if spans := r.Find("is a/b c<d>"); len(spans) != 1 || spans[0] != (Span{3, 11, `env("KEY")`}) {
		t.Errorf("the spans are %v", spans)
	}
}

func TestHeader(t *testing.T) {
	r := load(t)
	for line, want := range map[string]string{
		"Proxy-Authorization: Digest a b":                "Digest ***",
		"Authorization: abc":                             "***",
		"X-Functions-Key: a b":                           "***",
		"X-Code: 1234":                                   "***",
		"X-Other: 1234":                                  "1234",
		"Idempotency-Key: 1":                             "1",
		"Cookie: lang=nl; PHP_SESSION=1; a=123456789012": "lang=nl; PHP_SESSION=***; a=***",
		"Set-Cookie: sid=1; Domain=shop.example.com":     "sid=***; Domain=shop.example.com",
	} {
		name, value, _ := strings.Cut(line, ": ")
		if got := r.Header(name, value); got != want {
			t.Errorf("%s gives %s, want %s", line, got, want)
		}
	}
}

func FuzzMask(f *testing.F) {
	f.Add(`{"token":"x`, `"}`)
	f.Add("password=in-", "<secret>a</")
	r := load(f)
	f.Fuzz(func(t *testing.T, before, after string) {
		if got := r.Mask(before + "in-query" + after); strings.Contains(got, "in-query") {
			t.Errorf("the secret shows in %q", got)
		}
	})
}
