package upstream

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/dnstest"
	"github.com/weftgw/weft/internal/lang/model"
)

// serveOn runs a server on each listener until the test ends, with TLS if the server has a configuration for it.
func serveOn(t *testing.T, server *http.Server, listeners ...net.Listener) {
	t.Cleanup(func() { _ = server.Close() })
	secure := server.TLSConfig != nil
	for _, l := range listeners {
		if secure {
			l = tls.NewListener(l, server.TLSConfig)
		}
		go server.Serve(l) //nolint:errcheck // It ends with Close.
	}
}

func quietRegistry(t *testing.T) *Registry {
	r := NewRegistry(Options{Log: slog.New(slog.DiscardHandler)})
	t.Cleanup(r.Close)
	return r
}

// distinct makes n calls, and returns the different bodies that they got, in order.
func distinct(t *testing.T, call func() (string, error), n int) (bodies []string) {
	t.Helper()
	for range n {
		body, err := call()
		if err != nil {
			t.Fatal(err)
		}
		bodies = append(bodies, body)
	}
	slices.Sort(bodies)
	return slices.Compact(bodies)
}

func TestEachAddressIsCalledUnderTheName(t *testing.T) {
	cert, key := selfSigned(t, "users.test")
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		t.Fatal(err)
	}
	listeners, port := dnstest.ListenOnOnePort(t, "127.0.0.2", "127.0.0.3")
	serveOn(t, &http.Server{
		TLSConfig: &tls.Config{Certificates: []tls.Certificate{pair}, NextProtos: []string{"h2"}},
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/" {
				http.Redirect(w, r, "https://"+r.Host+"/moved", http.StatusFound)
				return
			}
			fmt.Fprint(w, r.Context().Value(http.LocalAddrContextKey), " ", r.Proto, " ", r.Host, " ", r.TLS.ServerName)
		}),
	}, listeners...)
	dns := dnstest.Start(t)
	dns.SetAddresses("users.test", "127.0.0.2", "127.0.0.3")
	dns.SetAddresses("pods.test", "127.0.0.2", "127.0.0.3")
	number, _ := strconv.Atoi(port)
	dns.SetService("users.test", dnstest.SRV{Target: "pods.test", Port: uint16(number)})

	for authority, srv := range map[string]bool{"users.test:" + port: false, "users.test": true} {
		call := load(t, quietRegistry(t), model.Upstream{
			Hosts: []model.Host{{Scheme: "https", Authority: authority}}, TLS: &model.TLS{CA: cert},
			Discover: &model.Discover{Every: time.Hour, SRV: srv, Nameserver: dns.Addr},
		})
		rest := ":" + port + " HTTP/2.0 " + authority + " users.test"
		if got := distinct(t, call, 2); !slices.Equal(got, []string{"127.0.0.2" + rest, "127.0.0.3" + rest}) {
			t.Errorf("with srv = %v: %q", srv, got)
		}
	}
}

func TestConnectionsOutliveAPollAndEndAfterTheirLastCall(t *testing.T) {
	arrived, proceed := make(chan struct{}), make(chan struct{})
	closed := make(chan string, 16)
	listeners, port := dnstest.ListenOnOnePort(t, "127.0.0.2", "127.0.0.3")
	serveOn(t, &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/slow" {
				close(arrived)
				<-proceed
			}
			fmt.Fprint(w, r.Context().Value(http.LocalAddrContextKey), " from ", r.RemoteAddr)
		}),
		ConnState: func(c net.Conn, state http.ConnState) {
			if state == http.StateClosed {
				closed <- c.LocalAddr().String() + " from " + c.RemoteAddr().String()
			}
		},
	}, listeners...)
	dns := dnstest.Start(t)
	r := quietRegistry(t)
	cfg := model.Upstream{
		Name: "u", Hosts: []model.Host{{Scheme: "http", Authority: "users.test:" + port}}, MaxConnections: 1,
		Discover: &model.Discover{Every: 10 * time.Millisecond, Nameserver: dns.Addr},
	}
	publish := func(addresses ...string) {
		dns.SetAddresses("users.test", addresses...)
		weftest.Eventually(t, "the new list", func() bool {
			return slices.EqualFunc(r.Statuses()[0].Hosts, addresses, func(h HostStatus, address string) bool {
				return strings.HasPrefix(h.Address, address)
			})
		})
	}

	call := load(t, r, cfg)
	publish("127.0.0.2")
	first := distinct(t, call, 2)
	publish("127.0.0.2", "127.0.0.3")
	both := distinct(t, call, 4)
	call = load(t, r, cfg)
	if reloaded := distinct(t, call, 4); len(both) != 2 || both[0] != first[0] || !slices.Equal(reloaded, both) {
		t.Fatalf("the connections were %q, then %q, then %q", first, both, reloaded)
	}

	publish("127.0.0.2")
	if got := <-closed; got != both[1] {
		t.Errorf("closed %s, want the idle %s", got, both[1])
	}
	finished := make(chan string)
	go func() {
		req := request("POST")
		req.Target = "/slow"
		resp, err := r.current[0].Do(t.Context(), req, false, nil)
		finished <- fmt.Sprint(string(resp.Body), " ", err)
	}()
	<-arrived
	publish("127.0.0.3")
	distinct(t, call, 1) // max_connections is for each address, so this call does not wait for the slow one.
	close(proceed)
	if got := <-finished; got != first[0]+" <nil>" || <-closed != first[0] {
		t.Errorf("the call on the host that has gone got %s, or its connection was kept", got)
	}
}
