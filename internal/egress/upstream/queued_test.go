package upstream

import (
	"context"
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/dev/weftest/rawhost"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

func TestCallThatOnlyWaitsForAConnectionDoesNotOpenTheBreaker(t *testing.T) {
	for _, p := range rawhost.Protocols {
		t.Run(p.Name, func(t *testing.T) {
			host := startRaw(t, rawhost.Options{Protocol: p, Streams: 1, Handle: func(x *rawhost.Exchange) {
				x.Begin(http.StatusOK, nil, 10)
				<-t.Context().Done()
			}})
			cfg := rawConfig(p, host)
			cfg.MaxConnections = 1
			cfg.Breaker = &model.Breaker{Failures: 1, Cooldown: time.Minute}
			u, _ := connect(t, cfg)
			held, err := u.Do(t.Context(), &wire.Request{Method: "GET", Target: "/", Stream: new(wire.Stream)}, false, nil)
			if err != nil {
				t.Fatal(err)
			}
			defer held.Stream.Close()

			for range 2 {
				ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
				_, err := u.Do(ctx, &wire.Request{Method: "POST", Target: "/"}, false, nil)
				cancel()
				if !errors.Is(err, context.DeadlineExceeded) || !wire.Unsent(err) {
					t.Errorf("got %v, want a timeout before anything is sent", err)
				}
			}
		})
	}
}
