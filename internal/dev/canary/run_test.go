package canary

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httputil"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/planview"
)

func TestMain(m *testing.M) { weftest.Main(m) }

// showsLiterals lists the outputs in which the search must find a canary that is no secret. The others, such as the
// metrics, have only the labels of blocks.
var showsLiterals = []string{
	"standard error of check", "check --format json", "plan --format text", "plan --format json", "plan --format dot",
	"plan --format mermaid", "plan --format svg", "plan --format html", "openapi --format json", "openapi --format yaml",
	"call", "call -v", "reply of call", "recorded test", "test", "test --junit", "lsp",
	"admin /plan?format=json", "admin /openapi.json", "reply", "log", "spans",
}

func TestRunningConfigurations(t *testing.T) {
	t.Parallel()
	var (
		secrets leaks
		mu      sync.Mutex
		shown   = map[string]bool{} // the outputs that had a literal
	)
	noteLiterals := func(found []sighting) {
		mu.Lock()
		defer mu.Unlock()
		for _, s := range found {
			shown[s.output] = true
		}
	}
	t.Cleanup(func() { // which runs once the parallel subtests have ended
		secrets.report(t)
		for _, output := range showsLiterals {
			if !shown[output] {
				t.Errorf("the search found no literal canary in %s, so it would find no secret one", output)
			}
		}
	})

	for _, fixture := range fixtures {
		for _, from := range append(slices.Clone(secretSources), fromLiteral) {
			t.Run(fixture+" "+string(from), func(t *testing.T) {
				t.Parallel()
				note := secrets.add
				if from == fromLiteral {
					note = noteLiterals
				}
				r := newRun(t, fixture, from, note)
				r.describe()
				r.edit()
				r.serve()
				r.call()
				r.test()
			})
		}
	}
}

// run is one configuration in a folder, with the servers that it calls.
type run struct {
	t       *testing.T
	config  *configuration
	servers *servers
	dir     string
	env     []string
	note    func([]sighting)
}

func newRun(t *testing.T, fixture string, from source, note func([]sighting)) *run {
	r := &run{t: t, servers: startServers(t), dir: t.TempDir(), note: note}
	r.config = plant(t, fixture, from, r.servers.addresses)
	r.write("weft.hcl", r.config.text+r.config.declarations)
	r.write(varFileName, r.config.varFile)
	for name, original := range r.config.copies {
		r.write(name, r.servers.file(t, original))
	}
	r.env = []string{
		"OTEL_EXPORTER_OTLP_ENDPOINT=http://" + r.servers.Collector,
		"OTEL_EXPORTER_OTLP_PROTOCOL=http/json",
	}
	for name, value := range r.config.env {
		r.env = append(r.env, name+"="+value)
	}
	return r
}

func (r *run) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *run) write(name, content string) {
	weftest.WriteFile(r.t, filepath.Join(r.dir, name), content)
}

func (r *run) search(output, text string) {
	r.note(r.config.canaries.search(output, text))
}

// command prepares weft to run in the configuration's folder.
func (r *run) command(args ...string) *exec.Cmd {
	binary := weftest.Binary(r.t) // The first call builds it, which must not use up the time of the command.
	ctx, cancel := context.WithTimeout(r.t.Context(), time.Minute)
	r.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Dir = r.dir
	cmd.Env = r.env
	return cmd
}

// weft runs a command, and reports whether it succeeded. Any exit status but 0 and 1 ends the test.
func (r *run) weft(args ...string) (stdout, stderr string, ok bool) {
	var out, errOut bytes.Buffer
	cmd := r.command(append(args, "--var-file", varFileName)...)
	cmd.Stdout = &out
	cmd.Stderr = &errOut
	err := cmd.Run()
	if err != nil && cmd.ProcessState.ExitCode() != 1 {
		r.t.Fatalf("weft %s: %v\n%s", args, err, &errOut)
	}
	return out.String(), errOut.String(), err == nil
}

// describe searches the commands that only read the configuration.
func (r *run) describe() {
	commands := []string{"check", "check --format json", "openapi --format json", "openapi --format yaml"}
	for _, format := range planview.Formats() {
		commands = append(commands, "plan --format "+format)
	}
	for _, command := range commands {
		args := strings.Fields(command)
		if command == "plan --format text" {
			args = append(args, "--width", "500") // so that no canary is cut in two
		}
		stdout, stderr, ok := r.weft(args...)
		if !ok {
			r.t.Fatalf("weft %s failed:\n%s%s", command, stdout, stderr)
		}
		r.search(command, stdout)
		r.search("standard error of "+args[0], stderr)
	}
}

// serve requests each route while the backends behave in each way, and searches all that the gateway gives out.
func (r *run) serve() {
	gateway := weftest.ServePath(r.t, r.dir, r.env, "--log-level", "debug", "--var-file", filepath.Join(r.dir, varFileName))
	for _, b := range behaviours {
		r.servers.behaviour.Store(b)
		for _, route := range r.config.routes {
			method, path, _ := strings.Cut(route, " ")
			r.search("reply", r.fetch(method, gateway.URL+path+clientQuery, clientHeaders...))
		}
	}
	for _, route := range r.config.routes { // without what the routes ask of a client
		method, path, _ := strings.Cut(route, " ")
		r.search("reply", r.fetch(method, gateway.URL+path))
	}
	r.search("reply", r.fetch(http.MethodGet, gateway.URL+"/no-such-route"))

	pages := []string{"/", "/healthz", "/readyz", "/metrics", "/openapi.json", "/debug/pprof/cmdline"}
	for _, format := range planview.Formats() {
		pages = append(pages, "/plan?format="+format)
	}
	for _, page := range pages {
		r.search("admin "+page, r.fetch(http.MethodGet, gateway.Admin+page))
	}

	// The log has the diagnostics of a reload that fails, and the warnings of one that succeeds.
	gateway.Config = filepath.Join(r.dir, "weft.hcl")
	valid := r.config.text + r.config.declarations
	if gateway.Reload(strings.ReplaceAll(valid, " headers ", " headerz ")) {
		r.t.Error("the gateway reloaded a configuration with unknown attributes")
	}
	if !gateway.Reload(valid) {
		r.t.Error("the gateway refused to reload its configuration")
	}
	r.servers.client.CloseIdleConnections()
	if err := gateway.Stop(); err != nil { // which sends the last spans
		r.t.Error(err)
	}
	r.search("log", gateway.Log())
	r.search("spans", r.servers.takeSpans())
}

// fetch returns the status, the headers and the body of a reply.
func (r *run) fetch(method, url string, headers ...string) string {
	body := ""
	if method == http.MethodPost {
		body = clientBody
	}
	request, err := http.NewRequestWithContext(r.t.Context(), method, url, strings.NewReader(body))
	r.must(err)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	response, err := r.servers.client.Do(request)
	r.must(err)
	defer response.Body.Close()
	text, err := httputil.DumpResponse(response, true)
	r.must(err)
	return string(text)
}

// call searches weft call. Each call is a process, so it leaves out the many small routes under /small.
func (r *run) call() {
	for _, route := range r.config.routes {
		method, path, _ := strings.Cut(route, " ")
		if strings.HasPrefix(path, "/small/") {
			continue
		}
		try := func(b behaviour, output string, flags ...string) {
			r.servers.behaviour.Store(b)
			args := append([]string{"call", path + clientQuery, "-i", "-X", method}, flags...)
			for _, header := range clientHeaders {
				args = append(args, "-H", header)
			}
			reply, report, _ := r.weft(args...)
			if reply == "" {
				r.t.Fatalf("weft %s gave no reply:\n%s", args, report)
			}
			r.search("reply of call", reply)
			r.search(output, report)
		}
		try(answers, "call -v", "-v", "--record", "recorded.test.hcl")
		try(fails, "call")
	}
	recorded, _ := os.ReadFile(filepath.Join(r.dir, "recorded.test.hcl")) // showsLiterals checks that there is one
	r.search("recorded test", string(recorded))
	r.search("spans", r.servers.takeSpans())
}

// testsOfARoute has a test that passes, one with wrong expectations, and one without mocks. For a gRPC call the first
// fails too, since its mock does not fit the message.
const testsOfARoute = `
test "%[1]s passes" {
  %[2]s
  mock "/***" {
    json     = jsondecode(%[3]q)
    optional = true
  }
  expect { headers = { X-Absent = null } }
}
test "%[1]s expects something else" {
  %[2]s
  mock "/***" {
    status = 500
    expect { json = { other = true } }
  }
  expect {
    status = 299
    json   = { other = true }
    logs   = "other"
  }
}
test "%[1]s has no mocks" {
  %[2]s
  expect { body = "other" }
}
`

// test searches weft test, which also runs the tests that call has recorded.
func (r *run) test() {
	var tests strings.Builder
	for _, route := range r.config.routes {
		method, path, _ := strings.Cut(route, " ")
		request := fmt.Sprintf("request {\nmethod = %q\nurl = %q\nheaders = { X-Api-Key = %q }\n}", method, path+clientQuery, clientKey)
		fmt.Fprintf(&tests, testsOfARoute, route, request, backendBody)
	}
	r.write("weft.test.hcl", tests.String())
	stdout, stderr, _ := r.weft("test", "--junit", "junit.xml")
	if !strings.Contains(stdout, "ok  ") || !strings.Contains(stdout, "FAIL  ") {
		r.t.Fatalf("weft test should pass some tests and fail others:\n%s%s", stdout, stderr)
	}
	r.search("test", stdout+stderr)
	junit, err := os.ReadFile(filepath.Join(r.dir, "junit.xml"))
	r.must(err)
	r.search("test --junit", string(junit))
}

// What the client sends. The fixtures know the API key, and the secret that signs the token.
const (
	clientQuery = "?q=text"
	clientKey   = "a-key-that-the-client-knows"
	clientBody  = `{"id":1}`
)

var clientHeaders = []string{
	"Content-Type: application/json",
	"Origin: https://app.example.com",
	"X-Api-Key: " + clientKey,
	"Authorization: Bearer " + signedToken("a-secret-that-signs-the-token-of-the-client"),
}

func signedToken(secret string) string {
	encode := base64.RawURLEncoding.EncodeToString
	token := encode([]byte(`{"alg":"HS256"}`)) + "." + encode([]byte(`{"iss":"other","aud":"other"}`))
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(token))
	return token + "." + encode(mac.Sum(nil))
}
