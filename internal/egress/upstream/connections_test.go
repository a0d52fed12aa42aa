package upstream

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest/rawhost"
	"github.com/weftgw/weft/internal/egress/wire"
)

func onProtocols(t *testing.T, protocols []rawhost.Protocol, test func(*testing.T, rawhost.Protocol)) {
	for _, p := range protocols {
		t.Run(p.Name, func(t *testing.T) {
			t.Parallel()
			test(t, p)
		})
	}
}

func post(t *testing.T, u *Upstream, target string) {
	resp, err := u.Do(t.Context(), &wire.Request{Method: "POST", Target: target}, false, nil)
	if err != nil || resp.Status != http.StatusOK {
		t.Errorf("%s: got %d, %v", target, resp.Status, err)
	}
}

func TestMaxConnectionsBoundsHTTP2(t *testing.T) {
	const streams, calls = 2, 48
	onProtocols(t, rawhost.Protocols[2:], func(t *testing.T, p rawhost.Protocol) {
		for _, bound := range []int{1, 3} {
			// No call is answered until all that the bound allows have arrived.
			var arrived, busy atomic.Int32
			full := make(chan struct{})
			h := startRaw(t, rawhost.Options{Protocol: p, Streams: streams, Handle: func(x *rawhost.Exchange) {
				if n := busy.Add(1); int(n) > bound*streams {
					t.Errorf("%d calls at once on %d connections", n, bound)
				}
				if int(arrived.Add(1)) == bound*streams {
					close(full)
				}
				<-full
				busy.Add(-1)
				x.Respond(http.StatusOK, nil, nil)
			}})
			cfg := rawConfig(p, h)
			cfg.MaxConnections = bound
			u, _ := connect(t, cfg)
			var all sync.WaitGroup
			for range calls {
				all.Go(func() { post(t, u, "/") })
			}
			if all.Wait(); h.Accepted() != bound {
				t.Errorf("%d connections, want %d", h.Accepted(), bound)
			}
		}
	})
}

// However often a call is turned away, a host that serves some on each connection gets round to it.
func TestBurstOfWritesOutlastsManyConnections(t *testing.T) {
	onProtocols(t, rawhost.Protocols[2:], func(t *testing.T, p rawhost.Protocol) {
		var seen sync.Map
		h := startRaw(t, rawhost.Options{
			Protocol: p,
			Screen: func(x *rawhost.Exchange) rawhost.Verdict {
				if x.Serial == 3 {
					return rawhost.TakeLast
				}
				return rawhost.Take
			},
			Handle: func(x *rawhost.Exchange) {
				if _, again := seen.LoadOrStore(x.RequestURI, nil); again {
					t.Errorf("%s was processed twice", x.RequestURI)
				}
				x.Respond(http.StatusOK, nil, nil)
			},
		})
		u, _ := connect(t, rawConfig(p, h))
		var all sync.WaitGroup
		for i := range 60 {
			all.Go(func() { post(t, u, fmt.Sprint("/", i)) })
		}
		all.Wait()
	})
}

func TestEarlyRefusalOfABodyIsTheAnswer(t *testing.T) {
	body := make([]byte, 4<<20)
	onProtocols(t, rawhost.Protocols, func(t *testing.T, p rawhost.Protocol) {
		h := startRaw(t, rawhost.Options{Protocol: p, Handle: func(x *rawhost.Exchange) {
			x.Respond(http.StatusForbidden, http.Header{"Connection": {"close"}}, []byte("no"))
			x.Conn.Close()
		}})
		for i := range 20 {
			u, done := connect(t, rawConfig(p, h))
			req := &wire.Request{Method: "POST", Target: "/", Body: body}
			if i%2 == 1 {
				req.Body, req.Stream = nil, &wire.Stream{Body: bytes.NewReader(body), Length: int64(len(body))}
			}
			resp, err := u.Do(t.Context(), req, false, nil)
			if resp.Stream != nil {
				resp.Body, err = io.ReadAll(resp.Stream)
				resp.Stream.Close()
			}
			if done(); resp.Status != http.StatusForbidden || string(resp.Body) != "no" || err != nil {
				t.Fatalf("try %d: got %d, %q, %v", i, resp.Status, resp.Body, err)
			}
		}
	})
}
