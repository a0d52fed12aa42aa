package record

import (
	"bytes"
	"flag"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/weftgw/weft/cmd/weft/internal/waterfall"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/archive"
	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
	"github.com/weftgw/weft/internal/egress/redact"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/routetest"
	"github.com/weftgw/weft/planner"
)

var update = flag.Bool("update", false, "rewrite the recorded tests in testdata")

// A desk is a folder with a configuration, and its environment.
type desk struct {
	*testing.T
	dir string
	env map[string]string
}

func newDesk(t *testing.T, config, backend string) desk {
	d := desk{t, t.TempDir(), map[string]string{"KEY": `hush "1"&2`, "HOOK": backend + "/hooks/hush-hush", "BACKEND": backend}}
	weftest.WriteFile(t, filepath.Join(d.dir, "weft.hcl"), config)
	weftest.WriteFile(t, filepath.Join(d.dir, "teams.binpb"), string(grpctest.Descriptors))
	return d
}

// setAddresses gives values to the variables that name backends.
func (d desk) setAddresses(first, second string) {
	host, port, _ := strings.Cut(strings.TrimPrefix(first, "http://"), ":")
	for name, value := range map[string]string{"api": first, "second": second, "based": first + "/api", "host": host, "port": port} {
		d.env["WEFT_VAR_"+name] = value
	}
}

func (d desk) tests() string { return filepath.Join(d.dir, "weft.test.hcl") }

func (d desk) load() (*planner.Plan, hclconfig.Options) {
	opts := hclconfig.Options{LookupEnv: func(name string) (string, bool) { return d.env[name], d.env[name] != "" }}
	plan, diags := planner.Load(d.dir, opts)
	if err := diags.Err(); err != nil {
		d.Fatal(err)
	}
	return plan, opts
}

// record takes a request as "METHOD /target | Header: value | body", in which all but the first part is optional.
func (d desk) record(request string) error {
	parts := strings.Split(request, " | ")
	method, target, _ := strings.Cut(parts[0], " ")
	var headers []string
	var body []byte
	for _, part := range parts[1:] {
		if strings.Contains(part, ": ") {
			headers = append(headers, part)
		} else {
			body = []byte(part)
		}
	}
	req, err := waterfall.NewRequest(d.Context(), method, target, headers, body)
	if err != nil {
		d.Fatal(err)
	}
	plan, opts := d.load()
	eval, _ := hcleval.Load(d.dir, hcleval.Options{LookupEnv: opts.LookupEnv})
	file, err := Open(d.tests(), eval)
	if err != nil {
		return err
	}
	out := waterfall.Output{Reply: io.Discard, Report: io.Discard, Secrets: redact.Secrets(eval)}
	result, err := waterfall.Call(WithoutRedis(plan), req, out)
	if err != nil {
		d.Fatal(err)
	}
	return file.Append(d.Context(), plan, req, result, out)
}

// wantPassing runs the tests as weft test does.
func (d desk) wantPassing(want int) {
	plan, opts := d.load()
	suite, diags := routetest.Load(d.dir, opts)
	if diags.HasErrors() {
		d.Fatal(diags)
	}
	var report bytes.Buffer
	if results, err := suite.RunAll(d.Context(), plan, nil, &report, false); err != nil || len(results) != want || results.Failed() > 0 {
		d.Errorf("want %d tests that pass (error: %v):\n%s", want, err, &report)
	}
}

// TestRecord records the requests of each file in testdata. Every secret and credential in them holds the word hush.
func TestRecord(t *testing.T) {
	t.Setenv("OTEL_SDK_DISABLED", "true")
	for _, a := range archive.Glob(t, "testdata/*.txtar") {
		t.Run(a.Name, func(t *testing.T) {
			t.Parallel()
			files, backend := a.FS(), httptest.NewServer(newBackend())
			defer backend.Close()
			d := newDesk(t, string(files["weft.hcl"].Data), backend.URL)
			teams, err := grpctest.Start("127.0.0.1:0", grpctest.Teams)
			if err != nil {
				t.Fatal(err)
			}
			defer teams.Stop()
			d.env["TEAMS"] = "http://" + teams.Addr
			d.setAddresses(backend.URL, backend.URL)
			requests := strings.Split(strings.TrimSpace(string(files["requests"].Data)), "\n")
			for _, request := range requests {
				if err := d.record(strings.Replace(request, "JWT", signedToken(), 1)); err != nil {
					t.Fatalf("%s: %v", request, err)
				}
			}
			text, err := os.ReadFile(d.tests())
			if err != nil || bytes.Contains(text, []byte("hush")) || bytes.Contains(text, []byte(signedToken())) {
				t.Errorf("want a file without secrets (error: %v):\n%s", err, text)
			}
			_, port, _ := strings.Cut(strings.TrimPrefix(backend.URL, "http://"), ":")
			a.Want(t, "weft.test.hcl", strings.ReplaceAll(string(text), ":"+port+".example", ":PORT.example"), *update)

			const other = "http://b.test"
			d.env = map[string]string{"KEY": "another key", "HOOK": other + "/hooks/another-one", "BACKEND": other, "TEAMS": other}
			d.setAddresses(other+":81", "http://c.test:82")
			d.wantPassing(len(requests))
		})
	}
}

const static = `route "GET /a" {
  response { body = { a = "é" } }
}
`

func TestFileKeepsItsForm(t *testing.T) {
	const before = "# mine\r\ntest \"GET /a\" {\r\n  request { url = \"/a\" }\r\n  expect { status = 200 }\r\n}"
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	saved, _ := utf16.NewEncoder().String(before)
	d := newDesk(t, static, "")
	weftest.WriteFile(t, d.tests(), saved)
	if err := d.record("GET /a"); err != nil {
		t.Fatal(err)
	}
	raw, _ := os.ReadFile(d.tests())
	if text, _ := utf16.NewDecoder().String(string(raw)); !strings.HasPrefix(text, before+"\r\n\r\ntest \"GET /a (2)\" {\r\n") {
		t.Errorf("the file holds %q", text)
	}
	d.wantPassing(2)
}

func TestNothingIsSavedThatWouldFail(t *testing.T) {
	backend := weftest.Backend(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 9<<20)) })
	for _, tt := range []struct{ request, tests, want string }{
		{"GET /b", "", "no route matches"},
		{"GET /a", "test {{", "weft.test.hcl:1"},
		{"GET /local", "", "goes another way:\n  the status is 403, want 200"},
		{"GET /large", "", "longer than 8.0 MiB"},
	} {
		d := newDesk(t, static+`
			route "GET /local" {
				authorize = "request.client_ip == '127.0.0.1'"
				response { body = {} }
			}
			route "GET /large" {
				proxy { url = env("BACKEND") }
			}`, backend)
		weftest.WriteFile(t, d.tests(), tt.tests)
		err := d.record(tt.request)
		if after, _ := os.ReadFile(d.tests()); err == nil || !strings.Contains(err.Error(), tt.want) || string(after) != tt.tests {
			t.Errorf("%s: got %v and the file %q; want an error with %q and no change", tt.request, err, after, tt.want)
		}
	}
}
