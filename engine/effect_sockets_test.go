package engine

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest/rawhost"
)

// The HTTP clients send some requests again by themselves, which no mock can show. Those attempts count as well.

// seatRoute reads from a host, so that a connection lies ready, and then writes to it.
func seatRoute(t *testing.T, opts rawhost.Options) *route {
	host, err := rawhost.Start(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(host.Close)
	return load(t, fmt.Sprintf(`upstream "seats" {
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
}`, host.URL(), opts.HTTP2), nil)
}

func TestAWriteWhoseConnectionBrokeIsUndoneThoughItsCopyWasRefused(t *testing.T) {
	for _, protocol := range []rawhost.Protocol{{Name: "http1"}, {Name: "h2c", HTTP2: true}} {
		t.Run(protocol.Name, func(t *testing.T) {
			var taken atomic.Bool
			reply := get(t.Context(), seatRoute(t, rawhost.Options{Protocol: protocol, Handle: func(x *rawhost.Exchange) {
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
			}}))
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
			}))
			if undone.Load() || !strings.HasPrefix(reply, "Bad Gateway [seat]") {
				t.Errorf("the undo was sent: %t, before the reply %s", undone.Load(), reply)
			}
		})
	}
}
