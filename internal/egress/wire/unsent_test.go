package wire

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/net/http2"

	"github.com/weftgw/weft/internal/lang/model"
)

func plainRequest(method string) *Request {
	return &Request{Scheme: "http", Authority: "host.test", Method: method, Target: "/", Repeatable: model.SafeMethod(method)}
}

// callWithin makes a call that has this much time.
func callWithin(t *testing.T, d time.Duration, c *Client, req *Request) error {
	ctx, cancel := context.WithTimeout(t.Context(), d)
	defer cancel()
	_, err := c.RoundTrip(ctx, req)
	return err
}

func wantTimeout(t *testing.T, err error, unsent bool) {
	t.Helper()
	if !errors.Is(err, context.DeadlineExceeded) || err.Error() != context.DeadlineExceeded.Error() || errors.Is(err, ErrDial) {
		t.Errorf("got %v, want a timeout", err)
	}
	if Unsent(err) != unsent {
		t.Errorf("Unsent is %t", Unsent(err))
	}
	if doubted := MarkMaybeSent(err); Unsent(doubted) || !errors.Is(doubted, context.DeadlineExceeded) {
		t.Errorf("after MarkMaybeSent: %v, and Unsent is %t", doubted, Unsent(doubted))
	}
}

// pipeTo returns a way to dial a host that does this with each connection, and then keeps it open until the test ends.
func pipeTo(t *testing.T, host func(net.Conn)) dialFunc {
	return func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		context.AfterFunc(t.Context(), func() { far.Close() })
		go host(far)
		return near, nil
	}
}

func neverConnect(ctx context.Context, _, _ string) (net.Conn, error) {
	<-ctx.Done()
	return nil, os.ErrDeadlineExceeded
}

func readForever(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) }

func TestTimeoutIsUnsentUntilSomethingIsWritten(t *testing.T) {
	for name, tt := range map[string]struct {
		scheme   string
		protocol Protocol
		host     func(net.Conn)
		size     int
		unsent   bool
	}{
		"dialling":                     {scheme: "http", unsent: true},
		"TLS handshake":                {scheme: "https", host: readForever, unsent: true},
		"HTTP2 handshake":              {scheme: "http", protocol: HTTP2, host: readForever, unsent: true},
		"nothing written":              {scheme: "http", host: func(net.Conn) {}, unsent: true},
		"nothing written of a big one": {scheme: "http", host: func(net.Conn) {}, size: 2 * maxInlineBody, unsent: true},
		"written":                      {scheme: "http", host: readForever},
		"a big one written":            {scheme: "http", host: readForever, size: 2 * maxInlineBody},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				opts := Options{Protocol: tt.protocol, Dial: neverConnect}
				if tt.host != nil {
					opts.Dial = pipeTo(t, tt.host)
				}
				c := NewClient(tt.scheme, "host.test", opts)
				defer c.Close()
				req := plainRequest("POST")
				req.Body = make([]byte, tt.size)
				wantTimeout(t, callWithin(t, time.Second, c, req), tt.unsent)
			})
		})
	}
}

func TestTimeoutWhileWaitingForAStreamIsUnsent(t *testing.T) {
	withFramedHost(t, []http2.Setting{{ID: http2.SettingMaxConcurrentStreams, Val: 1}}, func(t *testing.T, c *Client, h *framedHost) {
		c.usual.maxConns = 1
		wantTimeout(t, callWithin(t, time.Second, c, plainRequest("POST")), false)
		h.sent()
		go func() { _, _ = c.RoundTrip(t.Context(), plainRequest("POST")) }()
		h.sent()
		wantTimeout(t, callWithin(t, time.Second, c, plainRequest("POST")), true)
	})
}

func TestRequestThatNeverSetsOutIsUnsent(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(_ http.ResponseWriter, r *http.Request) {
			if r.Method != http.MethodGet {
				t.Error("the host got the write")
			}
		})
		h.must(t, h.request("GET", "/"))
		wantTimeout(t, callWithin(t, 0, h.Client, h.request("POST", "/")), true)

		late := h.proxied("POST")
		late.Stream.Deadline = longAgo
		wantTimeout(t, callWithin(t, time.Minute, h.Client, late), true)

		if _, err := h.RoundTrip(t.Context(), h.request("POST", "no slash")); !errors.Is(err, ErrRequest) || !Unsent(err) {
			t.Errorf("a request that is not valid: %v", err)
		}
	})
}

func TestTimeoutAfterADeliveredTryIsNotUnsent(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dials := 0
	h := paths[0].scriptWith(t, Options{Dial: func(ctx context.Context, network, address string) (net.Conn, error) {
		dials++
		if dials > 1 {
			cancel()
		}
		return new(net.Dialer).DialContext(ctx, network, address)
	}}, func(l *line) {
		l.say("HTTP/1.1 204 No Content\r\n\r\n")
		l.next()
	})
	h.must(t, h.request("GET", "/"))
	if _, err := h.RoundTrip(ctx, h.request("GET", "/")); !errors.Is(err, context.Canceled) || Unsent(err) {
		t.Errorf("got %v, and Unsent is %t", err, Unsent(err))
	}
}

// A host that lets no connection be made is at fault, even towards the calls that wait for another's dial.
func TestCallThatWaitsForADialIsNotQueued(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := NewClient("http", "host.test", Options{MaxConnections: 1, Dial: neverConnect})
		defer c.Close()
		go func() { _, _ = c.RoundTrip(t.Context(), plainRequest("POST")) }()
		synctest.Wait()
		err := callWithin(t, time.Second, c, plainRequest("POST"))
		wantTimeout(t, err, true)
		if Queued(err) {
			t.Error("it counts as queued")
		}
	})
}
