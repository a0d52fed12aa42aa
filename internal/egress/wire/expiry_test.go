package wire

import (
	"context"
	"io"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// A pipedHost is a host within a synctest bubble, and its own listener.
type pipedHost struct {
	*Client
	t            *testing.T
	conns        chan net.Conn
	dialed, open atomic.Int32
}

func (h *pipedHost) Accept() (net.Conn, error) {
	if c, ok := <-h.conns; ok {
		return c, nil
	}
	return nil, net.ErrClosed
}

func (*pipedHost) Addr() net.Addr { return new(net.TCPAddr) }

func (h *pipedHost) Close() error {
	close(h.conns)
	return nil
}

func inBubbles(t *testing.T, protocols []Protocol, opts Options, handler http.HandlerFunc, test func(*testing.T, *pipedHost)) {
	for _, opts.Protocol = range protocols {
		t.Run([...]string{HTTP1: "http1", HTTP2: "h2c"}[opts.Protocol], func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				h := &pipedHost{t: t, conns: make(chan net.Conn)}
				server := &http.Server{Handler: handler, Protocols: new(http.Protocols), ConnState: func(_ net.Conn, s http.ConnState) {
					h.open.Add(map[http.ConnState]int32{http.StateNew: 1, http.StateClosed: -1}[s])
				}}
				server.Protocols.SetHTTP1(true)
				server.Protocols.SetUnencryptedHTTP2(true)
				go func() { _ = server.Serve(h) }()
				defer server.Close()
				opts.Dial = func(context.Context, string, string) (net.Conn, error) {
					near, far := net.Pipe()
					h.dialed.Add(1)
					h.conns <- far
					return opaque{near}, nil
				}
				h.Client = NewClient("http", "host.test", opts)
				defer h.Client.Close()
				test(t, h)
			})
		})
	}
}

func (h *pipedHost) post(stream *Stream) Response {
	req := &Request{Scheme: "http", Authority: "host.test", Method: "POST", Target: "/", Stream: stream}
	if stream != nil {
		req.Target = "/stream"
	}
	resp, err := h.RoundTrip(h.t.Context(), req)
	if err != nil {
		h.t.Error(err)
	}
	return resp
}

func (h *pipedHost) wantAfter(d time.Duration, dialed, open int32) {
	h.t.Helper()
	time.Sleep(d)
	if synctest.Wait(); h.dialed.Load() != dialed || h.open.Load() != open {
		h.t.Errorf("after %s: %d connections of which %d are open, want %d and %d", d, h.dialed.Load(), h.open.Load(), dialed, open)
	}
}

var (
	bothProtocols = []Protocol{HTTP1, HTTP2}
	nothing       = func(http.ResponseWriter, *http.Request) {}
)

func TestIdleConnectionsExpire(t *testing.T) {
	for set, limit := range map[time.Duration]time.Duration{0: time.Minute, 3 * time.Second: 3 * time.Second} {
		inBubbles(t, bothProtocols, Options{IdleTimeout: set}, nothing, func(_ *testing.T, h *pipedHost) {
			for range 4 {
				h.post(nil)
				h.wantAfter(limit*8/10, 1, 1)
			}
			h.wantAfter(limit*2/10, 1, 0)
			h.post(nil)
			h.wantAfter(0, 2, 1)
		})
	}
}

func TestConnectionsThatABurstLeftBehindExpire(t *testing.T) {
	slow := func(http.ResponseWriter, *http.Request) { time.Sleep(time.Second) }
	inBubbles(t, []Protocol{HTTP1}, Options{}, slow, func(_ *testing.T, h *pipedHost) {
		var burst sync.WaitGroup
		for range 3 {
			burst.Go(func() { h.post(nil) })
		}
		burst.Wait()
		for range 60 {
			h.post(nil)
		}
		h.wantAfter(0, 3, 1)
	})
}

func TestIdleConnectionEndsBeforeItsHostHasSaid(t *testing.T) {
	for announced, limit := range map[string]time.Duration{
		"timeout=1": 500 * time.Millisecond, `max=100, Timeout = "5"`: 4 * time.Second, "timeout=600": time.Minute,
		"timeout=-1": time.Minute,
	} {
		announce := func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Keep-Alive", announced) }
		inBubbles(t, []Protocol{HTTP1}, Options{}, announce, func(_ *testing.T, h *pipedHost) {
			for range 3 {
				h.post(nil)
				h.wantAfter(limit*8/10, 1, 1)
			}
			h.wantAfter(limit*2/10, 1, 0)
		})
	}
}

func TestBusyConnectionIsRetired(t *testing.T) {
	for set, age := range map[time.Duration]time.Duration{0: 5 * time.Minute, 10 * time.Second: 10 * time.Second} {
		slow := func(http.ResponseWriter, *http.Request) { time.Sleep(age / 100) }
		inBubbles(t, bothProtocols, Options{MaxAge: set}, slow, func(_ *testing.T, h *pipedHost) {
			for range 75 {
				h.post(nil)
			}
			h.wantAfter(0, 1, 1)
			for range 26 {
				h.post(nil)
			}
			h.wantAfter(0, 2, 1)
		})
	}
}

func TestConnectionsOfOneAgeDoNotEndTogether(t *testing.T) {
	p := newPool(nil, Options{})
	defer p.close()
	ends := map[time.Duration]bool{}
	for range 100 {
		p.update(func() { ends[p.newLifespan().ends.Truncate(5*time.Second)] = true })
	}
	if len(ends) < 3 {
		t.Errorf("they end at %v", ends)
	}
}

func TestStreamOutlivesItsConnectionsAgeAndHoldsUpNoCall(t *testing.T) {
	handler := func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/stream" {
			flush(w, "first")
			time.Sleep(time.Hour)
			flush(w, "last")
		}
	}
	inBubbles(t, []Protocol{HTTP2}, Options{MaxConnections: 1}, handler, func(t *testing.T, h *pipedHost) {
		stream := h.post(new(Stream)).Stream
		h.wantAfter(10*time.Minute, 1, 1)
		h.post(nil)
		h.wantAfter(0, 2, 2)
		if body, err := io.ReadAll(stream); string(body) != "firstlast" || err != nil {
			t.Errorf("got %q, %v", body, err)
		}
		stream.Close()
		h.wantAfter(0, 2, 0)
	})
}
