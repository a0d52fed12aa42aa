package weftest

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/weftgw/weft/internal/dev/process"
)

// Gateway is a running "weft serve". It is stopped when the test ends.
type Gateway struct {
	*process.Process
	URL    string // such as "http://127.0.0.1:41234"
	Admin  string // likewise; empty without an admin block
	Config string // the path that -c names

	t testing.TB
}

// Serve runs the gateway on a configuration, with further arguments of "weft serve".
func Serve(t testing.TB, hcl string, args ...string) *Gateway {
	t.Helper()
	path := filepath.Join(t.TempDir(), "weft.hcl")
	WriteFile(t, path, hcl)
	return ServePath(t, path, nil, args...)
}

// ServePath is Serve for a file or folder. Unless env is nil, it is the gateway's whole environment.
func ServePath(t testing.TB, path string, env []string, args ...string) *Gateway {
	t.Helper()
	cmd := exec.Command(Binary(t), append([]string{"serve", "-c", path, "--listen", "127.0.0.1:0"}, args...)...)
	cmd.Env = env
	p, err := process.Start(cmd, filepath.Join(t.TempDir(), "weft.log"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := p.Stop(); err != nil {
			t.Errorf("weft serve: %v", err)
		}
		if t.Failed() {
			t.Logf("the end of the gateway's log:\n%s", p.Tail())
		}
	})

	g := &Gateway{Process: p, Config: path, t: t}
	listening := g.Await("listening", 1)
	g.URL = "http://" + listening["address"].(string)
	if listening["tls"] == true {
		g.URL = "https://" + listening["address"].(string)
	}
	if admin, ok := listening["admin"].(string); ok {
		g.Admin = "http://" + admin
	}
	return g
}

// Record is one line of the log.
type Record map[string]any

// Records returns the records so far whose message starts with prefix.
func (g *Gateway) Records(prefix string) (records []Record) {
	for line := range strings.Lines(g.Log()) {
		var r Record
		if strings.Contains(line, `"msg":"`+prefix) && json.Unmarshal([]byte(line), &r) == nil {
			records = append(records, r)
		}
	}
	return records
}

// Await waits for the nth record, counted from 1, whose message starts with prefix.
func (g *Gateway) Await(prefix string, n int) Record {
	g.t.Helper()
	var records []Record
	Eventually(g.t, "the log record "+prefix, func() bool {
		select {
		case <-g.Exited():
			records = g.Records(prefix)
			if len(records) < n {
				g.t.Fatalf("the gateway ended without logging %q", prefix)
			}
		default:
			records = g.Records(prefix)
		}
		return len(records) >= n
	})
	return records[n-1]
}

// Reload replaces the configuration file, sends SIGHUP, and reports whether the gateway took the new content.
func (g *Gateway) Reload(hcl string) bool {
	g.t.Helper()
	before := len(g.Records("reload"))
	WriteFile(g.t, g.Config, hcl)
	if err := g.Signal(syscall.SIGHUP); err != nil {
		g.t.Fatal(err)
	}
	return g.Await("reload", before+1)["msg"] == "reloaded"
}
