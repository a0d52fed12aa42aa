package upstream

import (
	"crypto/tls"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func TestChoiceOfProtocol(t *testing.T) {
	const none = ""
	choices := []model.Upstream{{}, {HTTP2: true}, {Protocol: model.HTTP1}, {Protocol: model.HTTP2}}
	for _, host := range []struct {
		scheme string
		http2  bool
		want   [4]string // for each of the choices
	}{
		{"http", false, [4]string{"1", none, "1", none}},
		{"http", true, [4]string{"1", "2", "1", "2"}},
		{"https", false, [4]string{"1", "1", "1", none}},
		{"https", true, [4]string{"2", "2", "1", "2"}},
	} {
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == "PRI" {
				w.Header().Set("Connection", "close")
			}
			fmt.Fprint(w, r.ProtoMajor)
		}))
		defer server.Close()
		server.Config.ErrorLog, server.Config.Protocols = log.New(io.Discard, "", 0), new(http.Protocols)
		server.Config.Protocols.SetHTTP1(true)
		server.Config.Protocols.SetHTTP2(host.http2)
		server.Config.Protocols.SetUnencryptedHTTP2(host.http2)
		var files model.TLS
		if host.scheme == "https" {
			if host.http2 {
				server.TLS = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
			}
			server.StartTLS()
			files.CA = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
		} else {
			server.Start()
		}
		for i, cfg := range choices {
			cfg.TLS, cfg.Hosts = &files, []model.Host{{Scheme: host.scheme, Authority: server.Listener.Addr().String()}}
			u, done := connect(t, &cfg)
			resp, err := u.Do(t.Context(), &wire.Request{Method: "POST", Target: "/"}, false, nil)
			if done(); string(resp.Body) != host.want[i] || errors.Is(err, wire.ErrDial) != (host.want[i] == none) {
				t.Errorf("%+v, choice %d: got %q, %v", host, i, resp.Body, err)
			}
		}
	}
}

func TestReloadKeepsConnectionsOnlyIfTheirSettingsStay(t *testing.T) {
	for name, change := range map[string]func(*model.Upstream){
		"":                   func(*model.Upstream) {},
		"protocol":           func(u *model.Upstream) { u.Protocol = model.HTTP2 },
		"proxy_url":          func(u *model.Upstream) { u.Proxy.Authorization = secret.Plain("Basic another") },
		"idle_timeout":       func(u *model.Upstream) { u.IdleTimeout = time.Second },
		"max_connection_age": func(u *model.Upstream) { u.MaxConnectionAge = time.Second },
	} {
		registry := NewRegistry(Options{})
		defer registry.Close()
		var links [2]*hostState
		for i := range links {
			cfg := &model.Upstream{
				Hosts: []model.Host{{Scheme: "http", Authority: "host.test"}},
				Proxy: &model.Proxy{Scheme: "http", Authority: "proxy.test"},
			}
			if i == 1 {
				change(cfg)
			}
			u, err := registry.Get(cfg)
			if err != nil {
				t.Fatal(err)
			}
			links[i] = u.hosts.list.Load().hosts[0].hostState
		}
		if kept := links[0] == links[1]; kept != (name == "") {
			t.Errorf("with a change in %q, kept is %v", name, kept)
		}
	}
}
