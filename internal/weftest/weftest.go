// Package weftest runs the real weft binary, and the servers that it works with, for tests.
package weftest

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/process"
)

// patience bounds every wait. It decides no result: it only keeps a test that has failed from hanging.
const patience = time.Minute

var (
	buildDir string
	build    = sync.OnceValues(func() (path string, err error) {
		if buildDir, err = os.MkdirTemp("", "weftest"); err != nil {
			return "", err
		}
		// Unlike a release build, this one reuses the packages that go test has just compiled.
		cmd := exec.Command("go", "build", "-pgo=off", "-buildvcs=false", "-ldflags=-s",
			"-o", buildDir, "github.com/weftgw/weft/cmd/weft")
		if out, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("building weft: %w\n%s", err, out)
		}
		return exec.LookPath(filepath.Join(buildDir, "weft")) // which adds .exe where that is needed
	})
)

// Main runs a package's tests and then removes the binary. Call it from TestMain.
func Main(m *testing.M) {
	m.Run()
	if buildDir != "" {
		_ = os.RemoveAll(buildDir) // what stays is in the temporary folder
	}
}

// Binary returns the path of the weft command, which it builds on the first call.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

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
			if records = g.Records(prefix); len(records) < n {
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

// WriteFile writes a file, and makes its folder if need be.
func WriteFile(t testing.TB, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// Eventually waits until holds does. What it waits for goes into the failure.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
