package e2e

import (
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/rawhost"
)

// writingRoutes sends a POST to the upstream "host" in both ways.
const writingRoutes = `
server {
  timeout = "1m"
  limits { request_body = "8MiB" }
}
route "POST /proxied" {
  proxy { upstream = "host" }
}
route "POST /buffered" {
  backend "b" {
    upstream = "host"
    method   = "POST"
    path     = "/buffered"
  }
}
`

var writingPaths = []string{"/proxied", "/buffered"}

// serveRaw starts a host, and a gateway with writingRoutes to it. The settings go into its upstream.
func serveRaw(t *testing.T, opts rawhost.Options, settings string) (*weftest.Gateway, *rawhost.Host) {
	h, err := rawhost.Start(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(h.Close)
	if opts.TLS {
		ca := filepath.Join(t.TempDir(), "ca.pem")
		weftest.WriteFile(t, ca, string(rawhost.CA()))
		settings += fmt.Sprintf("\ntls { ca_file = %q }", ca)
	} else if opts.HTTP2 {
		settings += "\nhttp2 = true"
	}
	return weftest.Serve(t, fmt.Sprintf("upstream \"host\" {\nhosts = [%q]\n%s\n}%s", h.URL(), settings, writingRoutes)), h
}

func onEveryProtocol(t *testing.T, test func(*testing.T, rawhost.Protocol)) {
	for _, p := range rawhost.Protocols {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			test(t, p)
		})
	}
}

var jsonType = http.Header{"Content-Type": {"application/json"}}

func acknowledge(x *rawhost.Exchange) {
	_, _ = io.Copy(io.Discard, x.Body)
	x.Respond(http.StatusOK, jsonType, []byte(`{}`))
}

func TestEarlyRefusalOfAnUploadReachesTheClient(t *testing.T) {
	upload := `"` + strings.Repeat("x", 4<<20) + `"`
	onEveryProtocol(t, func(t *testing.T, p rawhost.Protocol) {
		header := jsonType.Clone()
		if !p.HTTP2 {
			// A slow host's sockets may take the whole upload. Unless it says that it closes, the next write would use its connection.
			header.Set("Connection", "close")
		}
		g, _ := serveRaw(t, rawhost.Options{Protocol: p, Handle: func(x *rawhost.Exchange) {
			x.Respond(http.StatusForbidden, header, []byte(`{"error":"no"}`))
			if !p.HTTP2 { // there, the stream is reset
				x.Conn.Close()
			}
		}}, "")
		for range 8 {
			weftest.Do(t, "POST", g.URL+"/proxied", upload).Want(http.StatusForbidden, `{"error":"no"}`)
			weftest.Do(t, "POST", g.URL+"/buffered", upload).Want(http.StatusForbidden)
		}
	})
}

// Many clients read nothing until they have sent it all, and this is more than the sockets hold.
func TestRefusalReachesAClientThatIsStillSending(t *testing.T) {
	const megabytes = 32
	g, _ := serveRaw(t, rawhost.Options{Handle: func(x *rawhost.Exchange) { x.Respond(http.StatusForbidden, nil, nil) }}, "")
	for path, status := range map[string]int{
		"/proxied": http.StatusForbidden, "/buffered": http.StatusRequestEntityTooLarge, "/nowhere": http.StatusNotFound,
	} {
		for _, connection := range []string{"keep-alive", "close"} {
			t.Run(path+" "+connection, func(t *testing.T) {
				t.Parallel()
				client := weftest.Dial(t, g.URL, fmt.Sprintf(
					"POST %s HTTP/1.1\r\nHost: a\r\nConnection: %s\r\nContent-Length: %d\r\n\r\n", path, connection, megabytes<<20))
				client.Send(strings.Repeat(" ", megabytes<<20))
				client.Reply().Want(status)
				client.WantClosed()
			})
		}
	}
}

func TestConnectionsEndByAgeAndByIdleness(t *testing.T) {
	onEveryProtocol(t, func(t *testing.T, p rawhost.Protocol) {
		g, h := serveRaw(t, rawhost.Options{Protocol: p, Handle: acknowledge}, `max_connection_age = "50ms"`)
		weftest.Eventually(t, "a third connection", func() bool {
			for _, path := range writingPaths {
				weftest.Do(t, "POST", g.URL+path, "{}").Want(http.StatusOK)
			}
			return h.Accepted() >= 3
		})
		wantIdleEnd(t, p, `idle_timeout = "50ms"`, nil)
		if !p.HTTP2 {
			wantIdleEnd(t, p, `idle_timeout = "1h"`, http.Header{"Keep-Alive": {"timeout=1"}})
		}
	})
}

// wantIdleEnd makes one call, and waits for the gateway to close its connection.
func wantIdleEnd(t *testing.T, p rawhost.Protocol, settings string, header http.Header) {
	used := make(chan *rawhost.Conn, 1)
	g, _ := serveRaw(t, rawhost.Options{Protocol: p, Handle: func(x *rawhost.Exchange) {
		used <- x.Conn
		_, _ = io.Copy(io.Discard, x.Body)
		x.Respond(http.StatusOK, header, nil)
	}}, settings)
	weftest.Do(t, "POST", g.URL+"/proxied", "{}").Want(http.StatusOK)
	conn := <-used
	weftest.Eventually(t, "the end of the connection", func() bool {
		select {
		case <-conn.Ended():
			return true
		default:
			return false
		}
	})
}
