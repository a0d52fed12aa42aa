package wire

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

const credentials = "Basic secret"

// startProxy starts a proxy that wants credentials, and sends the method and target of each request on seen.
func startProxy(t *testing.T, secure bool) (_ *Proxy, seen chan string) {
	seen = make(chan string, 100)
	var tunnels sync.WaitGroup
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		tunnels.Add(1)
		defer tunnels.Done()
		seen <- r.Method + " " + r.RequestURI
		switch {
		case r.Header.Get("Proxy-Authorization") != credentials:
			w.WriteHeader(http.StatusProxyAuthRequired)
		case r.Method == http.MethodConnect:
			join(w, r.RequestURI)
		default:
			forwarder := &httputil.ReverseProxy{
				Rewrite: func(*httputil.ProxyRequest) {}, Transport: &http.Transport{DisableKeepAlives: true},
			}
			forwarder.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(tunnels.Wait)
	t.Cleanup(server.Close)
	proxy := &Proxy{Scheme: "http", Authority: server.Listener.Addr().String(), Authorization: credentials}
	if secure {
		server.StartTLS()
		proxy.Scheme, proxy.TLS = "https", &tls.Config{RootCAs: x509.NewCertPool()}
		proxy.TLS.RootCAs.AddCert(server.Certificate())
	} else {
		server.Start()
	}
	return proxy, seen
}

func join(w http.ResponseWriter, address string) {
	far, err := net.Dial("tcp", address)
	if err != nil {
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	defer far.Close()
	near, _, _ := http.NewResponseController(w).Hijack()
	defer near.Close()
	fmt.Fprint(near, "HTTP/1.0 200 Connection established\r\nContent-Length: 9\r\n\r\n") // a length means nothing here
	go func() {
		_, _ = io.Copy(far, near)
		far.Close()
	}()
	_, _ = io.Copy(near, far)
}

func TestCallsGoThroughTheProxy(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		for _, secure := range []bool{false, true} {
			proxy, seen := startProxy(t, secure)
			h := p.serveWith(t, Options{Proxy: proxy, MaxConnections: 1}, func(w http.ResponseWriter, r *http.Request) {
				body, _ := io.ReadAll(r.Body)
				fmt.Fprintf(w, "%v %s %s%s", r.ProtoMajor == 2, r.RequestURI, body, r.Header.Get("Proxy-Authorization"))
			})
			call, upload := h.request("POST", "/a%2Fb?c", Field{"Host", "127.0.0.1:1"}), h.proxied("POST")
			call.Body = []byte("body")
			upload.Target, upload.Stream.Body, upload.Stream.Length = call.Target, strings.NewReader("body"), -1
			for _, req := range []*Request{call, upload} {
				if got, err := h.body(t, req); got != fmt.Sprint(p.two, " /a%2Fb?c body") {
					t.Errorf("the host answered %q, %v", got, err)
				}
			}
			want, times := "POST http://"+call.Authority+call.Target, 2
			if p.tls || p.two {
				want, times = "CONNECT "+call.Authority, 1
			}
			if len(seen) != times {
				t.Fatalf("the proxy saw %d requests, want %d", len(seen), times)
			}
			if got := <-seen; got != want {
				t.Errorf("the proxy saw %q, want %q", got, want)
			}
		}
	})
}

// tinyproxy answers as HTTP/1.1 and then closes the connection unannounced, which would break the write that comes next.
func TestForwardingProxyIsReusedOnlyIfItOffersThat(t *testing.T) {
	for header, want := range map[string]int64{"Via": 2, "Connection": 1, "Proxy-Connection": 1} {
		var connections atomic.Int64
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set(header, "Keep-Alive")
		}))
		server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
			if state == http.StateNew {
				connections.Add(1)
			}
		}
		server.Start()
		client := NewClient("http", "shop.test", Options{Proxy: &Proxy{Scheme: "http", Authority: server.Listener.Addr().String()}})
		for range 2 {
			req := &Request{Scheme: "http", Authority: "shop.test", Method: "POST", Target: "/", Stream: &Stream{}}
			if _, err := client.RoundTrip(t.Context(), req); err != nil {
				t.Fatal(err)
			}
		}
		client.Close()
		server.Close()
		if got := connections.Load(); got != want {
			t.Errorf("with %s: %d connections, want %d", header, got, want)
		}
	}
}

func TestUpgradeGetsATunnel(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		proxy, seen := startProxy(t, false)
		h := p.scriptWith(t, Options{Proxy: proxy}, func(l *line) {
			l.say("HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: echo\r\n\r\nhello")
		})
		req := h.proxied("GET")
		req.Header = Header{{"Connection", "Upgrade"}, {"Upgrade", "echo"}}
		wantText(t, h.must(t, req).Stream, "hello")
		if len(seen) != 1 || <-seen != "CONNECT "+req.Authority {
			t.Error("the proxy was not asked for a tunnel")
		}
	})
}

func TestProxyThatFailsGivesNoConnection(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		for want, spoil := range map[string]func(*Proxy){
			"407: proxy_url needs": func(p *Proxy) { p.Authorization = "Basic another secret" },
			"the proxy: tls":       func(p *Proxy) { p.TLS = &tls.Config{RootCAs: x509.NewCertPool()} },
		} {
			proxy, _ := startProxy(t, true)
			spoil(proxy)
			h := p.serveWith(t, Options{Proxy: proxy}, nil)
			_, err := h.RoundTrip(t.Context(), h.request("POST", "/"))
			if !errors.Is(err, ErrDial) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
				t.Errorf("got %v, want %s", err, want)
			}
			h.wantConnections(t, 0)
		}
	})
}

func TestTunnelLeavesTheHostsBytesUnread(t *testing.T) {
	for answer, want := range map[string]string{
		ok + "\r\nfirst":              "first",
		"HTTP/1.1 403 secret\r\n\r\n": "the proxy answered 403 to CONNECT",
		"SSH-2.0-secret\r\n":          "the proxy: " + errStatusLine.Error(),
	} {
		near, far := net.Pipe()
		go func() {
			defer far.Close()
			_, _ = far.Read(make([]byte, bufferSize))
			fmt.Fprint(far, answer)
		}()
		err := new(Proxy).tunnel(near, "host.test:443")
		got, _ := io.ReadAll(near)
		if err != nil {
			got = []byte(err.Error())
		}
		if string(got) != want || errors.Is(err, ErrMalformed) {
			t.Errorf("%q: got %s, want %s", answer, got, want)
		}
	}
}
