package upstream

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/net/http2"

	"github.com/weftgw/weft/internal/dev/weftest/rawhost"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// A fate is how a call ends, and how often it was processed by then.
type fate struct {
	end       string
	processed int32
}

const (
	succeeds = "succeeds"
	fails    = "fails"
	unsent   = "fails as certainly not processed"
)

// A mishap befalls a call the first time that a host sees it. Of the functions, one is set.
type mishap struct {
	name      string
	http2     bool // only
	reused    bool // the connection has served before
	retry     bool
	twoHosts  bool
	always    bool                                                              // and not only the first time
	before    func(first *rawhost.Host, idle *rawhost.Conn, p rawhost.Protocol) // the call is made
	screen    rawhost.Verdict
	instead   func(first *rawhost.Host, x *rawhost.Exchange) // of the response
	repeating fate                                           // of a repeatable call
	other     fate
}

func hangUp(_ *rawhost.Host, x *rawhost.Exchange) { x.Conn.Close() }

func die(h *rawhost.Host, x *rawhost.Exchange) {
	h.StopListening()
	x.Conn.Close()
}

func breakOff(_ *rawhost.Host, x *rawhost.Exchange) {
	x.Begin(http.StatusOK, nil, 10)
	x.Send([]byte("half"))
	x.Conn.Close()
}

func answering(status int) func(*rawhost.Host, *rawhost.Exchange) {
	return func(_ *rawhost.Host, x *rawhost.Exchange) { x.Respond(status, nil, nil) }
}

func resetting(code http2.ErrCode) func(*rawhost.Host, *rawhost.Exchange) {
	return func(_ *rawhost.Host, x *rawhost.Exchange) { x.Reset(code) }
}

func notListening(h *rawhost.Host, _ *rawhost.Conn, _ rawhost.Protocol) { h.StopListening() }

func closeIdle(_ *rawhost.Host, idle *rawhost.Conn, p rawhost.Protocol) {
	// An HTTP/1.1 connection is not looked at until it is needed, and loopback has delivered its end by then.
	if idle.CloseWrite(); p.HTTP2 {
		<-idle.Ended()
	}
}

var (
	once, twice = fate{succeeds, 1}, fate{succeeds, 2}
	lost        = fate{fails, 1}
	never       = fate{unsent, 0}
)

// mishaps has each row of "What may be sent twice" in docs/upstreams.md, in its order.
var mishaps = []mishap{
	{name: "no connection", twoHosts: true, before: notListening, repeating: once, other: once},
	{name: "no connection to the only host", retry: true, before: notListening, repeating: never, other: never},

	{name: "idle connection closed", reused: true, before: closeIdle, repeating: once, other: once},

	{name: "stream refused", http2: true, screen: rawhost.Refuse, repeating: once, other: once},
	{name: "GOAWAY before the first stream", http2: true, screen: rawhost.GoAway, repeating: once, other: once},
	{name: "GOAWAY before a later stream", http2: true, reused: true, screen: rawhost.GoAway, repeating: once, other: once},
	{name: "GOAWAY after the stream", http2: true, screen: rawhost.TakeLast, repeating: once, other: once},
	{name: "every stream refused", http2: true, always: true, screen: rawhost.Refuse, repeating: never, other: never},
	{name: "GOAWAY on every connection", http2: true, always: true, screen: rawhost.GoAway, repeating: never, other: never},
	{
		name: "every stream refused by one host", http2: true, always: true, twoHosts: true, screen: rawhost.Refuse,
		repeating: once, other: once,
	},

	{name: "GOAWAY with an error, and a close", http2: true, screen: rawhost.Abandon, repeating: once, other: fate{fails, 0}},
	{name: "the same later", http2: true, reused: true, screen: rawhost.Abandon, repeating: once, other: fate{fails, 0}},

	{name: "reused connection closed", reused: true, instead: hangUp, repeating: twice, other: lost},
	{name: "and then the new one", reused: true, always: true, instead: hangUp, repeating: fate{fails, 2}, other: lost},
	{name: "and the host is gone", reused: true, instead: die, repeating: lost, other: lost},
	{name: "and another host is left", reused: true, twoHosts: true, instead: die, repeating: twice, other: lost},

	{name: "new connection closed", instead: hangUp, repeating: lost, other: lost},
	{name: "new connection closed, with retry", retry: true, instead: hangUp, repeating: twice, other: lost},
	{name: "the host is gone, with retry", retry: true, instead: die, repeating: lost, other: lost},
	{name: "response broke off", reused: true, instead: breakOff, repeating: lost, other: lost},
	{name: "response broke off, with retry", retry: true, instead: breakOff, repeating: twice, other: lost},
	{
		name: "GOAWAY after the stream, and a close, with retry", http2: true, retry: true,
		screen: rawhost.TakeLast, instead: hangUp, repeating: twice, other: lost,
	},
	{
		name: "GOAWAY, and the response broke off, with retry", http2: true, retry: true,
		screen: rawhost.TakeLast, instead: breakOff, repeating: twice, other: lost,
	},
	{name: "stream reset", http2: true, reused: true, instead: resetting(http2.ErrCodeInternal), repeating: lost, other: lost},
	{name: "stream rejected", http2: true, reused: true, instead: resetting(http2.ErrCodeProtocol), repeating: lost, other: lost},
	{
		name: "stream rejected, with retry", http2: true, retry: true, instead: resetting(http2.ErrCodeProtocol),
		repeating: twice, other: lost,
	},
	{name: "503", instead: answering(503), repeating: lost, other: lost},
	{name: "502, with retry", retry: true, instead: answering(502), repeating: twice, other: lost},
	{name: "503, with retry", retry: true, instead: answering(503), repeating: twice, other: lost},
	{name: "504, with retry", retry: true, instead: answering(504), repeating: twice, other: lost},
}

// A callKind is a call that the table is tried with.
type callKind struct {
	name, method string
	size         int
	header       wire.Header
	repeatable   bool
	streamed     bool
}

var callKinds = []callKind{
	{name: "read", method: "GET", repeatable: true},
	{name: "idempotent write", method: "PUT", size: 10, repeatable: true},
	{name: "large idempotent write", method: "PUT", size: 100 << 10, repeatable: true},
	{name: "write", method: "POST", size: 10},
	{name: "large write", method: "POST", size: 100 << 10},
	{name: "write without a body", method: "DELETE"},
	{name: "write with a key", method: "POST", header: wire.Header{{Name: "Idempotency-Key", Value: "1"}}},
	{name: "upload", method: "PUT", size: 10, streamed: true},
	{name: "large upload", method: "PUT", size: 400 << 10, streamed: true},
}

// numbers is a text in which a piece that is lost or sent twice shows.
var numbers = func() (text []byte) {
	for i := range 100_000 {
		text = fmt.Append(text, i, " ")
	}
	return text
}()

func TestWhatMayBeSentTwice(t *testing.T) {
	for _, p := range rawhost.Protocols {
		for _, m := range mishaps {
			if m.http2 && !p.HTTP2 {
				continue
			}
			t.Run(p.Name+"/"+m.name, func(t *testing.T) {
				t.Parallel()
				for _, kind := range callKinds {
					want := m.other
					if kind.repeatable {
						want = m.repeating
					}
					if got, err := m.try(t, p, kind); got != want {
						t.Errorf("%s: got %+v, want %+v; the error is %v", kind.name, got, want, err)
					}
				}
			})
		}
	}
}

func (m mishap) try(t *testing.T, p rawhost.Protocol, kind callKind) (fate, error) {
	var (
		body                = numbers[:kind.size]
		screened, processed atomic.Int32
		idle                atomic.Pointer[rawhost.Conn]
		first               *rawhost.Host
		started             sync.WaitGroup
	)
	handle := func(x *rawhost.Exchange, troubled bool) {
		got, err := io.ReadAll(x.Body)
		if x.RequestURI == "/warm" {
			if troubled {
				idle.Store(x.Conn)
			}
		} else if n := processed.Add(1); err != nil || !bytes.Equal(got, body) {
			t.Errorf("%s: %d bytes arrived of %d, or others: %v", kind.name, len(got), len(body), err)
		} else if troubled && m.instead != nil && (n == 1 || m.always) {
			started.Wait()
			m.instead(first, x)
			return
		}
		x.Respond(http.StatusOK, nil, []byte("done"))
	}
	started.Add(1)
	first = startRaw(t, rawhost.Options{
		Protocol: p,
		Handle:   func(x *rawhost.Exchange) { handle(x, true) },
		Screen: func(x *rawhost.Exchange) rawhost.Verdict {
			if x.RequestURI != "/warm" && (screened.Add(1) == 1 || m.always) {
				return m.screen
			}
			return rawhost.Take
		},
	})
	defer first.Close()
	started.Done()
	cfg := rawConfig(p, first)
	if m.twoHosts {
		second := startRaw(t, rawhost.Options{Protocol: p, Handle: func(x *rawhost.Exchange) { handle(x, false) }})
		defer second.Close()
		cfg = rawConfig(p, first, second)
	}
	if m.retry {
		cfg.Attempts = 2
	}
	u, done := connect(t, cfg)
	defer done()

	for i := 0; m.reused && i < len(cfg.Hosts); i++ {
		if _, err := u.Do(t.Context(), &wire.Request{Method: "GET", Target: "/warm"}, false, nil); err != nil {
			t.Fatal(err)
		}
	}
	if m.before != nil {
		m.before(first, idle.Load(), p)
	}
	req := &wire.Request{Method: kind.method, Target: "/", Header: kind.header, Body: body, Repeatable: kind.repeatable}
	if kind.streamed {
		req.Body, req.Stream = nil, &wire.Stream{Body: bytes.NewReader(body), Length: -1}
	}
	resp, err := u.Do(t.Context(), req, false, nil)
	if resp.Stream != nil {
		defer resp.Stream.Close()
		resp.Body, err = io.ReadAll(resp.Stream)
	}
	switch {
	case errors.Is(err, wire.ErrMalformed), err != nil && strings.Contains(err.Error(), "chunk"):
		return fate{"is taken for malformed, or quotes the host", processed.Load()}, err
	case errors.Is(err, wire.ErrDial):
		return fate{unsent, processed.Load()}, err
	case err != nil, string(resp.Body) != "done":
		return fate{fails, processed.Load()}, err
	}
	return fate{succeeds, processed.Load()}, nil
}

func startRaw(t *testing.T, opts rawhost.Options) *rawhost.Host {
	h, err := rawhost.Start(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(h.Close)
	return h
}

func rawConfig(p rawhost.Protocol, hosts ...*rawhost.Host) *model.Upstream {
	cfg := &model.Upstream{Name: "raw", Attempts: 1, HTTP2: p.HTTP2, TLS: &model.TLS{CA: rawhost.CA()}}
	for _, h := range hosts {
		cfg.Hosts = append(cfg.Hosts, model.Host{Scheme: h.Scheme, Authority: h.Addr})
	}
	return cfg
}

// connect returns an upstream on the network, and the way to close its connections before the test ends.
func connect(t *testing.T, cfg *model.Upstream) (*Upstream, func()) {
	registry := NewRegistry(Options{Log: slog.New(slog.DiscardHandler)})
	t.Cleanup(registry.Close)
	u, err := registry.Get(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return u, registry.Close
}
