package engine

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest/plantest"
	"github.com/weftgw/weft/internal/dev/weftest/rawhost"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/hooks"
)

// The HTTP clients send some requests again by themselves, which no mock can show. Those attempts count as well.

// seatRoute reads from a host, so that a connection lies ready, and then writes to it.
func seatRoute(t *testing.T, opts rawhost.Options, notes *transcript.Transcript) *route {
	host, err := rawhost.Start(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(host.Close)
	plan := plantest.Load(t, fmt.Sprintf(`upstream "seats" {
  hosts = [%q]
  http2 = %t
}
route "GET /" {
  upstream = "seats"
  backend "free" { path = "/free" }
  backend "seat" {
    method     = "PUT"
    path       = "/seat"
    idempotent = true
    required   = true
    depends_on = ["free"]
    undo {
      method = "DELETE"
      path   = "/seat"
    }
  }
}`, host.URL(), opts.HTTP2))
	e, err := New(plan, hooks.With(Options{Logger: slog.New(slog.DiscardHandler)}, hooks.Hooks{Transcript: notes}))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { e.Close() })
	return e.routes[0]
}

func TestAWriteWhoseConnectionBrokeIsUndoneThoughItsCopyWasRefused(t *testing.T) {
	for name, test := range map[string]struct {
		protocol rawhost.Protocol
		notes    *transcript.Transcript
	}{
		"http1":                              {},
		"h2c":                                {protocol: rawhost.Protocol{HTTP2: true}},
		"with a transcript, as in weft call": {notes: transcript.New()},
	} {
		t.Run(name, func(t *testing.T) {
			var taken atomic.Bool
			reply := get(t.Context(), seatRoute(t, rawhost.Options{Protocol: test.protocol, Handle: func(x *rawhost.Exchange) {
				_, _ = io.Copy(io.Discard, x.Body)
				switch {
				case x.Method != http.MethodPut:
					taken.Store(false)
					x.Respond(http.StatusOK, nil, []byte("{}"))
				case taken.Swap(true):
					x.Respond(http.StatusConflict, nil, []byte("{}"))
				default:
					x.Conn.Close()
				}
			}}, test.notes))
			if taken.Load() || !strings.Contains(reply, `"undone":["seat"]}`) {
				t.Errorf("the seat is taken: %t, after the reply %s", taken.Load(), reply)
			}
		})
	}
}

func TestAWriteThatTheHostProvedUnprocessedIsNotUndone(t *testing.T) {
	for name, verdict := range map[string]rawhost.Verdict{"a refused stream": rawhost.Refuse, "a GOAWAY": rawhost.GoAway} {
		t.Run(name, func(t *testing.T) {
			var undone atomic.Bool
			reply := get(t.Context(), seatRoute(t, rawhost.Options{
				Protocol: rawhost.Protocol{HTTP2: true},
				Screen: func(x *rawhost.Exchange) rawhost.Verdict {
					if x.Method == http.MethodPut {
						return verdict
					}
					return rawhost.Take
				},
				Handle: func(x *rawhost.Exchange) {
					undone.Store(x.Method == http.MethodDelete)
					x.Respond(http.StatusOK, nil, []byte("{}"))
				},
			}, nil))
			if undone.Load() || !strings.HasPrefix(reply, "Bad Gateway [seat]") {
				t.Errorf("the undo was sent: %t, before the reply %s", undone.Load(), reply)
			}
		})
	}
}
