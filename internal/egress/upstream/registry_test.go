package upstream

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func TestStateSurvivesAReload(t *testing.T) {
	cfg := model.Upstream{Name: "u", Hosts: hosts("a"), Breaker: &model.Breaker{Failures: 1, Cooldown: time.Hour}}
	f := newFleet(t, cfg)
	f.set("a", status(500))
	f.want(t, "GET", 2, "a", 2)
	cfg.Attempts, cfg.Breaker = 2, new(*cfg.Breaker)
	f.reload(t, cfg)
	f.want(t, "GET", 1, "", 1)

	cfg.Hosts, cfg.RateLimit = hosts("b"), &model.RateLimit{Requests: 1, Per: time.Hour}
	f.reload(t, cfg)
	f.want(t, "GET", 2, "b", 1)
	cfg.RateLimit = new(*cfg.RateLimit)
	f.reload(t, cfg)
	f.want(t, "GET", 1, "", 1)
	cfg.RateLimit = &model.RateLimit{Requests: 2, Per: time.Hour}
	f.reload(t, cfg)
	f.want(t, "GET", 3, "bb", 1)
}

// load does to r what a reload does, and returns a function that calls the upstream.
func load(t *testing.T, r *Registry, cfg model.Upstream) func() (string, error) {
	t.Helper()
	u, err := r.Get(&cfg)
	if err != nil {
		t.Fatal(err)
	}
	r.Retain([]*model.Upstream{&cfg})
	return func() (string, error) {
		resp, err := u.Do(t.Context(), request("GET"), false, nil)
		return string(resp.Body), err
	}
}

func TestConnectionsSurviveAReload(t *testing.T) {
	closed := make(chan string, 10)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.RemoteAddr)
	}))
	server.Config.ConnState = func(c net.Conn, state http.ConnState) {
		if state == http.StateClosed {
			closed <- c.RemoteAddr().String()
		}
	}
	server.Start()
	defer server.Close()
	r := NewRegistry(Options{})
	defer r.Close()

	cfg := model.Upstream{Name: "u", Hosts: []model.Host{{Scheme: "http", Authority: server.Listener.Addr().String()}}}
	first, _ := load(t, r, cfg)()
	cfg.Attempts = 3
	retired := load(t, r, cfg)
	if second, err := retired(); err != nil || second != first {
		t.Errorf("called from %s, then from %s, %v", first, second, err)
	}

	cfg.MaxConnections = 1
	load(t, r, cfg)
	if got := <-closed; got != first {
		t.Errorf("closed %s, want %s", got, first)
	}
	if last, err := retired(); err != nil || <-closed != last {
		t.Errorf("a request from before the reload: %v, or its connection was kept", err)
	}
}

// selfSigned returns a certificate for name and its key, as PEM.
func selfSigned(t *testing.T, name string) (cert, key []byte) {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, DNSNames: []string{name}, NotAfter: time.Now().Add(time.Hour),
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	key, _ = x509.MarshalPKCS8PrivateKey(private)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
}

func TestMutualTLSWithChangingCertificates(t *testing.T) {
	ca, serverKey := selfSigned(t, "backend.test")
	pair, err := tls.X509KeyPair(ca, serverKey)
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.Proto, " ", r.TLS.PeerCertificates[0].Subject.CommonName)
	}))
	server.Config.ErrorLog, server.EnableHTTP2 = log.New(io.Discard, "", 0), true
	server.TLS = &tls.Config{Certificates: []tls.Certificate{pair}, ClientAuth: tls.RequireAnyClientCert}
	server.StartTLS()
	defer server.Close()
	r := NewRegistry(Options{})
	defer r.Close()

	cfg := model.Upstream{Name: "u", Hosts: []model.Host{{Scheme: "https", Authority: server.Listener.Addr().String()}}}
	for _, name := range []string{"old", "new"} {
		cfg.TLS = &model.TLS{CA: ca, ServerName: secret.Plain("backend.test")}
		cfg.TLS.Cert, cfg.TLS.Key = selfSigned(t, name)
		if got, err := load(t, r, cfg)(); got != "HTTP/2.0 "+name {
			t.Errorf("got %q, %v; want the %s certificate", got, err, name)
		}
	}
	cfg.TLS = &model.TLS{CA: cfg.TLS.Cert, ServerName: secret.Plain("backend.test")}
	if _, err := load(t, r, cfg)(); !errors.Is(err, wire.ErrDial) || !strings.Contains(err.Error(), "unknown authority") {
		t.Errorf("with the wrong authority: %v", err)
	}
}

func TestBadCertificatesAreNamed(t *testing.T) {
	cert, _ := selfSigned(t, "a")
	_, otherKey := selfSigned(t, "b")
	for want, files := range map[string]*model.TLS{
		"tls.ca_file": {CA: []byte("x")}, "tls.key_file": {Cert: cert, Key: otherKey},
	} {
		_, err := NewRegistry(Options{}).Get(&model.Upstream{Hosts: hosts("a"), TLS: files})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want it to name %s", err, want)
		}
	}
}
