package wire

import (
	"context"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
)

// A farm is an HTTP/2 host in a synctest bubble that accepts any number of connections. A test writes their frames.
type farm struct {
	*Client
	t *testing.T

	mu    sync.Mutex
	conns []*framedHost
}

func withFarm(t *testing.T, opts Options, settings []http2.Setting, test func(*testing.T, *farm)) {
	synctest.Test(t, func(t *testing.T) {
		f := &farm{t: t}
		opts.Protocol = HTTP2
		opts.Dial = pipeTo(t, func(far net.Conn) {
			h := &framedHost{Framer: http2.NewFramer(far, far), conn: far, frames: make(chan string, 10_000)}
			h.AllowIllegalWrites = true
			h.ReadMetaHeaders = hpack.NewDecoder(tableSize, nil)
			f.mu.Lock()
			f.conns = append(f.conns, h)
			f.mu.Unlock()
			_, _ = io.CopyN(io.Discard, far, int64(len(http2.ClientPreface)))
			_ = h.WriteSettings(settings...)
			h.listen()
		})
		f.Client = NewClient("http", "host.test", opts)
		defer f.Close()
		test(t, f)
	})
}

// connections returns those that the client has opened, once it has nothing more to do.
func (f *farm) connections() []*framedHost {
	synctest.Wait()
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.conns)
}

func (f *farm) latest() *framedHost {
	conns := f.connections()
	return conns[len(conns)-1]
}

func (f *farm) wantConnections(want int) {
	f.t.Helper()
	if got := len(f.connections()); got != want {
		f.t.Fatalf("the client has opened %d connections, want %d", got, want)
	}
}

// A pendingCall is a round trip on another goroutine.
type pendingCall struct {
	cancel context.CancelFunc
	done   chan struct{}
	resp   Response
	err    error
}

// start begins a round trip, and returns when that waits for the host.
func (f *farm) start(req *Request) *pendingCall {
	ctx, cancel := context.WithCancel(f.t.Context())
	call := &pendingCall{cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(call.done)
		call.resp, call.err = f.RoundTrip(ctx, req)
	}()
	synctest.Wait()
	return call
}

// ended reports whether the round trip has returned, once the client has nothing more to do.
func (c *pendingCall) ended() bool {
	synctest.Wait()
	select {
	case <-c.done:
		return true
	default:
		return false
	}
}

// answer sends the head of a response on the first stream.
func (h *framedHost) answer(final bool, fields ...string) {
	writeHead(h.Framer, final, fields...)
	synctest.Wait()
}

// count returns how many frames of a type the client has sent since the last look at its frames.
func (h *framedHost) count(frameType string) (n int) {
	for _, frame := range h.sent() {
		if strings.HasPrefix(frame, frameType) {
			n++
		}
	}
	return n
}

func proxiedRequest(method string) *Request {
	req := plainRequest(method)
	req.Stream = new(Stream)
	return req
}
