package upstream

import (
	"net/url"
	"path"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/weftgw/weft/internal/dev/weftest/property"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

var linkRoots = []model.Host{
	{Scheme: "http", Authority: "api.test", BasePath: secret.Plain("/v1")},
	{Scheme: "https", Authority: "public.test:8443", BasePath: secret.Plain("/a%20pi/v1")},
}

func TestLocate(t *testing.T) {
	const refused = "refused"
	for link, want := range map[string]string{
		"http://api.test/v1/a?b=%2e%2f#c":          "/a?b=%2e%2f",
		"HTTP://Api.Test:80/v%31/%7ea%2fb":         "/~a%2Fb",
		"https://public.test:8443/a pi/v1/é?q=a b": "/%C3%A9?q=a%20b",
		"http://api.test/v1":                       "",
		"/v1/starred{/owner}{/repo}{?a,b}":         "/starred",
		"//api.test/v1/a":                          "/a",
		"2":                                        "/people/2",
		"../films/./1":                             "/films/1",
		"?page=2":                                  "/people/1?page=2",
		"#top":                                     "/people/1?x=1",
		"2?":                                       "/people/2?",
		"//":                                       refused,
		"100%":                                     "/people/100%25",
		"http://api.test/v1x":                      refused,
		"http://api.test/V1/a":                     refused,
		"https://api.test/v1/a":                    refused,
		"http://api.test:81/v1/a":                  refused,
		"https://public.test/a%20pi/v1":            refused,
		"http://api.test.other.test/v1":            refused,
		"http://api.test@other.test/v1":            refused,
		"http://user@api.test/v1":                  refused,
		"http:v1":                                  refused,
		"../../admin":                              refused,
		"%2e%2E/.%2e/admin":                        refused,
		"..%2f..%2fadmin":                          refused,
		`..\..\admin`:                              refused,
		"..;/..;/admin":                            refused,
		"%252e%252e/admin":                         refused,
		".{a}./.{b}./admin":                        refused,
		"a\r\nHost: other.test":                    refused,
	} {
		got, err := Locate(linkRoots, "http://api.test/v1/people/1?x=1", link)
		if err != nil {
			got = refused
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", link, got, want)
		}
	}
}

// These are from section 5.4 of RFC 3986. A target has no fragment, and "" stands for a link that leaves the host.
func TestLocateResolvesAsTheStandardDoes(t *testing.T) {
	for link, want := range map[string]string{
		"g:h": "", "//g": "", "http:g": "",
		"g": "/b/c/g", "./g": "/b/c/g", "g/": "/b/c/g/", "/g": "/g", "?y": "/b/c/d;p?y", "g?y": "/b/c/g?y",
		"#s": "/b/c/d;p?q", "g#s": "/b/c/g", "g?y#s": "/b/c/g?y", ";x": "/b/c/;x", "g;x": "/b/c/g;x", "g;x?y#s": "/b/c/g;x?y",
		"": "/b/c/d;p?q", ".": "/b/c/", "./": "/b/c/", "..": "/b/", "../": "/b/", "../g": "/b/g",
		"../..": "/", "../../": "/", "../../g": "/g", "../../../g": "/g", "../../../../g": "/g",
		"/./g": "/g", "/../g": "/g", "g.": "/b/c/g.", ".g": "/b/c/.g", "g..": "/b/c/g..", "..g": "/b/c/..g",
		"./../g": "/b/g", "./g/.": "/b/c/g/", "g/./h": "/b/c/g/h", "g/../h": "/b/c/h",
		"g;x=1/./y": "/b/c/g;x=1/y", "g;x=1/../y": "/b/c/y",
		"g?y/./x": "/b/c/g?y/./x", "g?y/../x": "/b/c/g?y/../x", "g#s/./x": "/b/c/g", "g#s/../x": "/b/c/g",
	} {
		if got, err := Locate(hosts("a"), "http://a/b/c/d;p?q", link); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", link, got, err, want)
		}
	}
}

// pathValues are the parameters of a route.
type pathValues map[string]string

func (pathValues) MemoryLimit() int64 { return 1 << 20 }

func (p pathValues) Lookup(ref *placeholder.Ref) placeholder.Value {
	return placeholder.TextValue(p[strings.Trim(ref.Written.String(), "{}")])
}

func TestWhatFollowsALinkJoinsItsPath(t *testing.T) {
	scope := placeholder.Scope{Params: []string{"url", "name"}}
	link, diags := scope.Link(placeholder.Source{Text: secret.Plain(placeholder.Mark("{url}/repos/{name}"))})
	if diags.HasErrors() {
		t.Fatal(diags)
	}
	for _, url := range []string{"/v1/ann", "/v1/ann#me", "/v1/ann{?projection}"} {
		address, err := link.Render(pathValues{"url": url, "name": "weft"})
		if got, _ := Locate(linkRoots, "", address); got != "/ann/repos/weft" {
			t.Errorf("%s: got %q, %v", url, got, err)
		}
		if address, err = link.Render(pathValues{"url": url, "name": ".."}); err == nil {
			t.Errorf("%s: the name .. gives %s", url, address)
		}
	}
}

// A target is fit for a request line, stays under the base path, and is what its own URL is located at.
func FuzzLocate(f *testing.F) {
	for _, link := range []string{"../a/./%7e%2f?b=%2e c#d", "HTTP://api.test:80/v1", "//api.test/v1//é{?x}", "?", "..%2f", "100%"} {
		f.Add(link)
	}
	f.Fuzz(func(t *testing.T, link string) {
		target, err := Locate(linkRoots, "http://api.test/v1/people/1?x=1", link)
		if err != nil {
			return
		}
		whole := "http://api.test/v1" + target
		sent, err := url.Parse(whole)
		if err != nil || strings.ContainsFunc(target, func(r rune) bool { return r <= ' ' || r > '~' || r == '#' }) {
			t.Fatalf("%q gives %q (error: %v)", link, target, err)
		}
		if clean := path.Clean(strings.ReplaceAll(sent.Path, `\`, "/")); !strings.HasPrefix(clean+"/", "/v1/") {
			t.Errorf("%q gives %q, which a server may read as %s", link, target, clean)
		}
		if again, err := Locate(linkRoots, "", whole); err != nil || again != target {
			t.Errorf("%q gives %q, and that gives %q, %v", link, target, again, err)
		}
	})
}

// The model is a server that decodes as often as it can, takes a backslash for a slash, and drops parameters.
func TestNoLinkEscapes(t *testing.T) {
	starts := []string{"", "/", "/v1/", "/v1/", "http://api.test/v1/", "http://api.test/v1/", "http://api.test", "//", "http://other.test/v1/"}
	pieces := []string{"/", "/", "..", "..", ".", "%2e", "%2E%2e", "%2f", "%5c", `\`, "%252e", "%252f", ";", "%3b", "a", "v1", "@", ":", "?", "#", "{x}", "{", " ", "\t", "%", "other.test"}
	parameters, followed := regexp.MustCompile(`;[^/]*`), 0
	property.Check(t, func(t *rapid.T) {
		for range 200 {
			link := rapid.SampledFrom(starts).Draw(t, "start") + strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 7).Draw(t, "pieces"), "")
			target, err := Locate(linkRoots, "", link)
			if err != nil {
				continue
			}
			followed++
			sent, err := url.Parse("http://api.test/v1" + target)
			if err != nil || sent.Host != "api.test" || strings.ContainsAny(target, " \t#") || strings.HasPrefix(link, "http://other") {
				t.Fatalf("%q gives %q (error: %v)", link, target, err)
			}
			for read := sent.Path; err == nil; {
				if clean := path.Clean(parameters.ReplaceAllString(strings.ReplaceAll(read, `\`, "/"), "")); !strings.HasPrefix(clean+"/", "/v1/") {
					t.Fatalf("%q gives %q, which a server may read as %s", link, target, clean)
				}
				if !strings.Contains(read, "%") {
					break
				}
				read, err = url.PathUnescape(read)
			}
		}
	})
	if followed < 1000 {
		t.Errorf("only %d links were followed, too few to trust the test", followed)
	}
}
