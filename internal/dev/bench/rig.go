package main

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http/httptest"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/weftgw/weft/internal/dev/process"
	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
)

//go:embed configs
var configs embed.FS

// A rig is all that surrounds the gateway under test: its data, its backends and a folder for their files.
type rig struct {
	options
	dir     string
	dataset *dataset

	backend     *process.Process
	backends    map[protocol]string // its addresses
	rpc         *grpctest.Server
	token       string
	services    services
	statusReads int64            // which nginx counts among its requests
	server      *httptest.Server // of services
}

// settings fill in a file of configs.
type settings struct {
	Dir, Listen, Port string
	Backend, Services string // addresses
	Scheme            string // of Backend
	TLS, HTTP2        string // the further addresses of the backend itself
	Modules           string // of nginx
	Admin             string // empty unless it is guarded or profiled
	Guarded           bool
	SampleRatio       float64
	Routes            int
	Group             string // of the workload
}

func newRig(ctx context.Context, o options, rows rows) (*rig, error) {
	dir, err := os.MkdirTemp("", "weft-bench-")
	if err != nil {
		return nil, err
	}
	r := &rig{options: o, dir: dir}
	r.server = httptest.NewServer(r.services.handler())
	if err := r.prepare(ctx, rows); err != nil {
		r.close()
		return nil, err
	}
	return r, nil
}

func (r *rig) prepare(ctx context.Context, rows rows) (err error) {
	programs := []string{"wrk", "taskset"}
	for g, binary := range r.binaries {
		if *binary != "" && g != lua {
			programs = append(programs, *binary)
		}
	}
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			return err
		}
	}
	if r.dataset, err = loadData(r.data); err != nil {
		return err
	}
	if err := r.dataset.write(filepath.Join(r.dir, "data")); err != nil {
		return err
	}
	if *r.binaries[weft] == "" && rows.uses(weft) {
		log.Print("building weft")
		build := process.Build{Static: true, Flags: []string{"-buildvcs=auto"}} // the report names the commit
		if *r.binaries[weft], err = build.Into(ctx, r.dir); err != nil {
			return err
		}
	}

	// This process serves too, so it keeps off the gateway's core. nginx and wrk inherit that.
	pin := exec.CommandContext(ctx, "taskset", "-apc", strconv.Itoa(r.loadCPU), strconv.Itoa(os.Getpid()))
	if out, err := pin.CombinedOutput(); err != nil {
		return fmt.Errorf("moving to core %d: %w\n%s", r.loadCPU, err, out)
	}
	if err := os.WriteFile(filepath.Join(r.dir, "wrk.lua"), wrkScript, 0o644); err != nil {
		return err
	}
	return r.startBackend(ctx)
}

func (r *rig) startBackend(ctx context.Context) error {
	tlsAddr, tlsErr := process.FreeAddr()
	http2Addr, http2Err := process.FreeAddr()
	token, tokenErr := issueToken(r.dir)
	err := errors.Join(tlsErr, http2Err, tokenErr, writeCertificate(r.dir))
	if err != nil {
		return err
	}
	r.token = token
	r.backends = map[protocol]string{overTLS: tlsAddr, overHTTP2: http2Addr}
	if err := r.startGRPC(); err != nil {
		return err
	}
	s := settings{TLS: tlsAddr, HTTP2: http2Addr}
	r.backend, r.backends[plain], err = r.start(ctx, r.loadCPU, "backend.conf", s, r.command(nginx))
	return err
}

func (r *rig) close() {
	if r.backend != nil {
		if err := r.backend.Stop(); err != nil {
			log.Printf("the backend: %v\n%s", err, r.backend.Tail())
		}
	}
	if r.rpc != nil {
		r.rpc.Stop()
	}
	r.server.Close()
	os.RemoveAll(r.dir)
}

// backendCalls returns how many calls nginx has had from gateways, by its own count.
func (r *rig) backendCalls(ctx context.Context) (int64, error) {
	status, err := get(ctx, request{url: "http://" + r.backends[plain] + "/status"})
	if err != nil {
		return 0, err
	}
	r.statusReads++
	var accepted, handled, requests int64
	_, counts, _ := strings.Cut(string(status), "requests\n")
	if _, err := fmt.Sscan(counts, &accepted, &handled, &requests); err != nil {
		return 0, fmt.Errorf("the status of nginx, %q: %w", status, err)
	}
	return requests - r.statusReads, nil
}

// command returns what starts g, up to the path of its configuration.
func (r *rig) command(g gateway) []string {
	if g == lua {
		g = nginx
	}
	binary := *r.binaries[g]
	return map[gateway][]string{
		weft:    {binary, "serve", "-c"},
		earlier: {binary, "serve", "-c"},
		lura:    {binary, "-c"},
		byHand:  {binary, "-serve-grpc"},
		tainha:  {binary, "-config"},
		couper:  {binary, "run", "-f"},
		nginx:   {binary, "-e", "stderr", "-p", r.dir, "-c"},
	}[g]
}

// startGateway starts a fresh process for a row, so that its peak memory is that workload's alone.
func (r *rig) startGateway(ctx context.Context, row *row, admin string) (*process.Process, request, error) {
	file := map[gateway]string{
		weft: "weft.hcl", earlier: "weft.hcl",
		lura: "lura.json", tainha: "tainha.yaml", couper: "couper.hcl", nginx: "nginx.conf", lua: "lua.conf",
		byHand: "grpc-go.txt",
	}[row.gateway]
	s := settings{
		Backend: r.backends[row.protocol], Scheme: "https", Modules: *r.binaries[lua], Admin: admin,
		Guarded: row.guarded, SampleRatio: row.sampleRatio, Routes: row.routes, Group: row.group(),
	}
	if row.protocol == plain || row.protocol == overGRPC {
		s.Scheme = "http"
	}
	var req request
	if row.guarded {
		s.Admin = cmp.Or(admin, "127.0.0.1:0")
		req.authorization = "Bearer " + r.token
	}
	p, addr, err := r.start(ctx, r.gatewayCPU, file, s, r.command(row.gateway))
	req.url = "http://" + addr + row.path
	return p, req, err
}

// start runs a server on one core, and returns it with its address.
func (r *rig) start(
	ctx context.Context, cpu int, file string, s settings, command []string,
) (p *process.Process, addr string, err error) {
	if s.Listen, err = process.FreeAddr(); err != nil {
		return nil, "", err
	}
	config, err := r.render(file, s)
	if err != nil {
		return nil, "", err
	}
	args := slices.Concat([]string{"-c", strconv.Itoa(cpu)}, command, []string{config})
	cmd := exec.Command("taskset", args...)
	if command[0] == *r.binaries[tainha] { // it logs each request, and cannot be told not to
		null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
		if err != nil {
			return nil, "", err
		}
		defer null.Close()
		cmd.Stdout = null
	}
	if p, err = process.Listen(ctx, cmd, config+".log", s.Listen); err != nil {
		return nil, "", err
	}
	// A missing table means that the kernel lacks that kind of socket.
	v4, _ := os.ReadFile("/proc/net/tcp")
	v6, _ := os.ReadFile("/proc/net/tcp6")
	if exposed(string(v4)+string(v6), netip.MustParseAddrPort(s.Listen).Port()) {
		return nil, "", errors.Join(fmt.Errorf("%s listens on all interfaces, not on loopback alone", command[0]), p.Stop())
	}
	return p, s.Listen, nil
}

// exposed reports whether the kernel's table of sockets has one on the port whose address is all zeros.
func exposed(table string, port uint16) bool {
	return strings.Contains(table, fmt.Sprintf("00000000:%04X 00000000", port))
}

// render writes a file of configs into the rig's folder, and returns its path.
func (r *rig) render(file string, s settings) (string, error) {
	s.Dir = r.dir
	s.Services = r.server.Listener.Addr().String()
	_, s.Port, _ = net.SplitHostPort(s.Listen)
	t, err := template.ParseFS(configs, "configs/"+file+".tmpl", "configs/nginx-base.conf.tmpl")
	if err != nil {
		return "", err
	}
	var text strings.Builder
	if err := t.Execute(&text, s); err != nil {
		return "", err
	}
	path := filepath.Join(r.dir, s.Port+"-"+file) // two servers may run from one template at once
	return path, os.WriteFile(path, []byte(text.String()), 0o644)
}
