//go:build integration

package interop

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"text/template"
	"time"

	"github.com/weftgw/weft/internal/dev/process"
	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
)

// hangTime is how long an origin holds a call that asks for no answer. It is far past an impatient route's timeout.
const hangTime = time.Second

// A server is somebody else's implementation of HTTP/2. The exported fields are for the gateway's configuration.
type server struct {
	Name, URL, CAFile string
	GRPC, HTTP1       bool

	process *process.Process
	journal string    // the file with a line for each write that has been processed
	reload  os.Signal // nil for a server that ends its connections unasked
}

// copyTestdata returns a folder in which servers can run.
func copyTestdata(t *testing.T) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func startNode(t *testing.T, dir string) *server {
	return startScript(t, dir, "node", "node", "http2.js")
}

func startGRPCJS(t *testing.T, dir string, connectionAge time.Duration) *server {
	install := exec.Command("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline")
	install.Dir = dir
	if out, err := install.CombinedOutput(); err != nil {
		t.Fatalf("npm ci: %v\n%s", err, out)
	}
	s := startScript(t, dir, "grpc-js", "node", "grpc.js", fmt.Sprint(connectionAge.Milliseconds()))
	s.GRPC = true
	return s
}

func startServers(t *testing.T, dir string) []*server {
	grpcio := startScript(t, dir, "grpcio", "/usr/bin/python3", "grpcio.py") // the Python that has Debian's packages
	grpcio.GRPC = true

	certificate := weftest.NewCertificate(t)
	nginx := startFront(t, dir, certificate, "nginx.conf", "nginx", "-p", dir, "-e", "stderr", "-c")
	nginx.URL = strings.Replace(nginx.URL, "http:", "https:", 1)
	nginx.CAFile = certificate.CertFile
	haproxy := startFront(t, dir, certificate, "haproxy.cfg", "haproxy", "-W", "-f")
	haproxy.reload = syscall.Signal(12) // SIGUSR2, which Windows has no name for
	h2o := startFront(t, dir, certificate, "h2o.conf", "h2o", "-m", "master", "-c")
	h2o.reload = syscall.SIGHUP
	return []*server{startNode(t, dir), nginx, haproxy, h2o, startGRPCJS(t, dir, 4*time.Second), grpcio}
}

// startScript runs a server that keeps its journal itself.
func startScript(t *testing.T, dir, name, interpreter, script string, more ...string) *server {
	addr := weftest.FreeAddr(t)
	s := &server{Name: name, URL: "http://" + addr, journal: filepath.Join(dir, name+".writes")}
	args := append([]string{filepath.Join(dir, script), addr, s.journal}, more...)
	s.process = weftest.Listen(t, exec.Command(interpreter, args...), addr)
	return s
}

// startFront runs a reverse proxy before an origin of its own. The command lacks its last argument, the configuration.
func startFront(t *testing.T, dir string, certificate *weftest.Certificate, config, program string, args ...string) *server {
	addr := weftest.FreeAddr(t)
	s := &server{Name: program, URL: "http://" + addr, journal: filepath.Join(dir, program+".writes")}
	_, port, _ := net.SplitHostPort(addr)
	values := map[string]string{
		"Addr": addr, "Port": port, "Origin": startOrigin(t, s.journal), "CertFile": certificate.CertFile, "KeyFile": certificate.KeyFile,
	}
	if os.Geteuid() == 0 {
		values["User"] = "root" // or h2o would become nobody, and lose its files
	}
	config = filepath.Join(dir, config)
	render(t, config, values)
	s.process = weftest.Listen(t, exec.Command(program, append(args, config)...), addr)
	return s
}

// startOrigin serves over HTTP/1.1 what http2.js serves, and returns its address.
func startOrigin(t *testing.T, journal string) string {
	writes, err := os.OpenFile(journal, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { writes.Close() })
	url := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) {
		marker := r.Header.Get("X-Marker")
		if r.Method == http.MethodPost {
			fmt.Fprintln(writes, marker)
		}
		received, _ := io.Copy(io.Discard, r.Body)
		if r.Header.Get("X-Crash") != "" {
			panic(http.ErrAbortHandler)
		}
		if r.Header.Get("X-Hang") != "" {
			select {
			case <-r.Context().Done():
			case <-time.After(hangTime): // a front may not pass on that its client has left
			}
			return
		}
		repeat, _ := strconv.Atoi(r.Header.Get("X-Repeat"))
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"marker":"%s","received":%d,"padding":"%s"}`, marker, received, strings.Repeat(marker, repeat))
	})
	return strings.TrimPrefix(url, "http://")
}

type gatewayConfig struct {
	Servers  []*server
	Timeouts map[string]string // by the name that routes have in their paths
}

// startGateway returns the URL of a gateway with routes to all the servers.
func startGateway(t *testing.T, dir string, servers []*server) (string, *process.Process) {
	weftest.WriteFile(t, filepath.Join(dir, "teams.binpb"), string(grpctest.Descriptors))
	config := filepath.Join(dir, "weft.hcl")
	render(t, config, gatewayConfig{servers, map[string]string{patient: "60s", impatient: "15ms"}})
	binary := *otherBinary
	if binary == "" {
		binary = weftest.Binary(t)
	}
	addr := weftest.FreeAddr(t)
	return "http://" + addr, weftest.Listen(t, exec.Command(binary, "serve", "-c", config, "--listen", addr), addr)
}

// render writes a file from the template beside it.
func render[T map[string]string | gatewayConfig](t *testing.T, path string, values T) {
	var text strings.Builder
	if err := template.Must(template.ParseFiles(path+".tmpl")).Execute(&text, values); err != nil {
		t.Fatal(err)
	}
	weftest.WriteFile(t, path, text.String())
}
