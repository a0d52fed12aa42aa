package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/dnstest"
)

// upstreamState is an entry of the admin listener's /upstreams.
type upstreamState struct {
	Name, Breaker string
	Lookups       []struct{ Name, Error string }
	Hosts         []struct {
		URL, Address string
		Healthy      bool
	}
}

func upstreamStates(t *testing.T, g *weftest.Gateway) []upstreamState {
	t.Helper()
	var page struct{ Upstreams []upstreamState }
	if err := json.Unmarshal([]byte(weftest.Get(t, g.Admin+"/upstreams").Body), &page); err != nil {
		t.Fatal(err)
	}
	return page.Upstreams
}

func serveListeners(t *testing.T, handler http.HandlerFunc, listeners ...net.Listener) {
	server := &http.Server{Handler: handler}
	t.Cleanup(func() { _ = server.Close() })
	for _, l := range listeners {
		go server.Serve(l) //nolint:errcheck // It ends with Close.
	}
}

func TestTheAdminListenerShowsHostsAndTheirHealth(t *testing.T) {
	t.Parallel()
	listeners, port := dnstest.ListenOnOnePort(t, "127.0.0.2", "127.0.0.3")
	serveListeners(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "{}") }, listeners[0])
	_ = listeners[1].Close()
	dns := dnstest.Start(t)
	dns.SetAddresses("users.test", "127.0.0.2", "127.0.0.3")
	g := weftest.Serve(t, adminBlock+fmt.Sprintf(`
upstream "users" {
  hosts = ["http://ann:hunter2@users.test:%[1]s/hunter2", "http://ann:hunter2@missing.test"]
  discover { nameserver = %[2]q }
  breaker {}
}
route "GET /user" {
  proxy { upstream = "users" }
}
route "GET /down" {
  backend "down" { url = "http://127.0.0.3:%[1]s/hunter2" }
}`, port, dns.Addr))
	weftest.Get(t, g.URL+"/user").Want(200)
	weftest.Get(t, g.URL+"/user").Want(200)
	weftest.Get(t, g.URL+"/down").Want(502)

	want := strings.ReplaceAll("[{users closed [{users.test } {missing.test no A or AAAA record}] "+
		"[{http://users.test:P 127.0.0.2:P true} {http://users.test:P 127.0.0.3:P false}]} "+
		"{http://127.0.0.3:P  [] [{http://127.0.0.3:P  false}]}]", ":P", ":"+port)
	if got := fmt.Sprint(upstreamStates(t, g)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if page := weftest.Get(t, g.Admin+"/upstreams").Body; strings.Contains(page, "hunter2") {
		t.Errorf("a secret is shown:\n%s", page)
	}
	if record := g.Await("lookup failed", 1); record["name"] != "missing.test" || record["upstream"] != "users" {
		t.Errorf("logged %v", record)
	}
}

func TestLinksAndTheCacheKeepTheNameOfDiscoveredHosts(t *testing.T) {
	t.Parallel()
	var calls atomic.Int64
	listeners, port := dnstest.ListenOnOnePort(t, "127.0.0.2", "127.0.0.3")
	serveListeners(t, func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		fmt.Fprintf(w, `{"path":%q,"boss":"http://%s/boss"}`, r.URL.Path, r.Host)
	}, listeners...)
	dns := dnstest.Start(t)
	dns.SetAddresses("users.test", "127.0.0.2", "127.0.0.3")
	g := weftest.Serve(t, fmt.Sprintf(`
upstream "users" {
  hosts = ["http://users.test:%s"]
  discover { nameserver = %q }
}
upstream "chosen" {
  select  = "{request.hostname}"
  cases   = { "users.example.com" = "users" }
  default = "users"
}
route "GET /boss" {
  upstream = "chosen"
  backend "user" {
    path   = "/user"
    hidden = true
    cache { ttl = "1h" }
  }
  backend "boss" {
    link = "{user.boss}"
    cache { ttl = "1h" }
  }
}`, port, dns.Addr))
	for range 3 {
		weftest.Get(t, g.URL+"/boss").Want(200, `"path":"/boss"`, "users.test")
	}
	if calls.Load() != 2 {
		t.Errorf("%d calls, want one for each URL", calls.Load())
	}
}

func TestOnlyCommandsThatCallLookNamesUp(t *testing.T) {
	t.Parallel()
	listeners, port := dnstest.ListenOnOnePort(t, "127.0.0.1")
	serveListeners(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "{}") }, listeners...)
	dns := dnstest.Start(t)
	dns.SetAddresses("users.test", "127.0.0.1")
	dir := t.TempDir()
	weftest.WriteFile(t, filepath.Join(dir, "weft.hcl"), fmt.Sprintf(`
upstream "users" {
  hosts = ["http://users.test:%s"]
  discover { nameserver = %q }
  retry { statuses = [429, 503] }
}
route "GET /user" {
  proxy { upstream = "users" }
}`, port, dns.Addr))
	weftest.WriteFile(t, filepath.Join(dir, "weft.test.hcl"), `
test "a mock answers" {
  request { url = "/user" }
  mock "GET /user" {
    upstream = "users"
    json     = {}
  }
  expect { status = 200 }
}`)
	run := func(command string, wants ...string) {
		t.Helper()
		cmd := exec.Command(weftest.Binary(t), strings.Fields(command)...)
		cmd.Args = append(cmd.Args, "-c", dir)
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Errorf("weft %s: %v\n%s", command, err, out)
		}
		for _, want := range wants {
			if !strings.Contains(string(out), want) {
				t.Errorf("weft %s does not show %q:\n%s", command, want, out)
			}
		}
	}
	run("check")
	run("test")
	run("openapi")
	run("plan --format json", "A and AAAA records from "+dns.Addr+", every 10s", "3 attempts, on 429 or 503")
	if n := dns.Questions("users.test"); n != 0 {
		t.Errorf("%d questions", n)
	}
	run("call -v /user", "GET http://users.test:"+port+"/user (at 127.0.0.1:"+port+")")
}
