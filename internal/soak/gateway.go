package main

import (
	"bytes"
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"text/template"
	"time"

	"github.com/weftgw/weft/internal/process"
)

//go:embed configs
var configs embed.FS

// settings fill in a file of configs.
type settings struct {
	Listen, Admin, Backend string // addresses
	Generation             int
	Timeout                time.Duration
	InFlight               int
}

// A gateway is a running weft serve.
type gateway struct {
	*process.Process
	settings
	template *template.Template
	config   string // the path
}

// startGateway serves a file of configs. The command is the binary, after whatever should wrap it.
func startGateway(ctx context.Context, dir, file string, s settings, command ...string) (*gateway, error) {
	g := &gateway{settings: s, config: filepath.Join(dir, file)}
	var errs [3]error
	g.template, errs[0] = template.ParseFS(configs, "configs/"+file+".tmpl")
	g.Listen, errs[1] = process.FreeAddr()
	g.Admin, errs[2] = process.FreeAddr()
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	if err := g.configure(g.Generation, ""); err != nil {
		return nil, err
	}
	var err error
	cmd := exec.Command(command[0], append(command[1:], "serve", "-c", g.config)...)
	g.Process, err = process.Listen(ctx, cmd, filepath.Join(dir, "weft.log"), g.Listen)
	return g, err
}

// configure replaces the configuration file in one step, with extra at its end.
func (g *gateway) configure(generation int, extra string) error {
	s := g.settings
	s.Generation = generation
	var text bytes.Buffer
	if err := g.template.Execute(&text, s); err != nil {
		return err
	}
	if err := os.WriteFile(g.config+".new", append(text.Bytes(), extra...), 0o644); err != nil {
		return err
	}
	return os.Rename(g.config+".new", g.config)
}

func (g *gateway) url(path string) string { return "http://" + g.Listen + path }

// finish stops the gateway, which must end cleanly and must have logged no crash.
func (g *gateway) finish() error {
	stopErr := g.Stop()
	if err := checkLog(g.Log()); err != nil {
		return fmt.Errorf("the gateway: %w", errors.Join(stopErr, err))
	}
	if stopErr != nil {
		return fmt.Errorf("the gateway: %w; its log ends:\n%s", stopErr, g.Tail())
	}
	return nil
}

var crash = regexp.MustCompile(`panic|DATA RACE|fatal error|SIGSEGV|SIGABRT|superfluous response`)

func checkLog(log string) error {
	at := crash.FindStringIndex(log)
	if at == nil {
		return nil
	}
	return fmt.Errorf("its log has:\n%.3000s", log[strings.LastIndexByte(log[:at[0]], '\n')+1:])
}

// get returns the body of a 200 reply. It leaves no connection behind, which would count against the gateway.
func get(ctx context.Context, url string) (string, error) {
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: 30 * time.Second}
	r := send(ctx, client, http.MethodGet, url, nil, nil)
	if r.err == nil && r.status != http.StatusOK {
		r.err = fmt.Errorf("GET %s: status %d: %.200s", url, r.status, r.body)
	}
	return string(r.body), r.err
}

// A reply is as much as arrived of one.
type reply struct {
	status        int // 0 if no header arrived
	header        http.Header
	body          []byte
	err           error
	waited, total time.Duration // until the header, and until the end
}

func send(ctx context.Context, client *http.Client, method, url string, header http.Header, body io.Reader) reply {
	req, err := http.NewRequestWithContext(ctx, method, url, body)
	if err != nil {
		return reply{err: err}
	}
	if header != nil {
		req.Header = header
	}
	if sized, ok := body.(*io.LimitedReader); ok {
		req.ContentLength = sized.N
	}
	start := time.Now()
	resp, err := client.Do(req)
	r := reply{err: err, waited: time.Since(start)}
	if err == nil {
		defer resp.Body.Close()
		r.status, r.header = resp.StatusCode, resp.Header
		r.body, r.err = io.ReadAll(resp.Body)
	}
	r.total = time.Since(start)
	return r
}

// newClient returns a client that keeps up to n connections.
func newClient(n int, timeout time.Duration) *http.Client {
	return &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: n}, Timeout: timeout}
}
