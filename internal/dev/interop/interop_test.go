//go:build integration

package interop

import (
	"context"
	"flag"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/dev/weftest"
)

var (
	duration    = flag.Duration("duration", 48*time.Second, "the longest that the mixed load runs")
	writes      = flag.Int64("writes", 0, "end the mixed load after this many successful writes, and fail if the time ends first")
	otherBinary = flag.String("weft", "", "a weft binary to test in place of this tree's")
)

const (
	// How many clients each server has.
	ordinaryClients, hangingClients = 16, 8

	oddCallPause = 40 * time.Millisecond
	reloadPeriod = 5 * time.Second

	// Calls hang only in every third phase. Their resets have Weft retire its connections, and in the other phases the
	// servers get to end them.
	phase = 4 * time.Second
)

// oddStatuses are those that an odd call may get. None of them blames the server.
var oddStatuses = []int{
	http.StatusOK, http.StatusBadRequest, http.StatusRequestURITooLong, http.StatusRequestHeaderFieldsTooLarge,
}

// hangingStatuses returns those that a hanging call may get. A gRPC server is told the deadline, and grpcio's clock
// sometimes reaches it first. Its DEADLINE_EXCEEDED is then a backend's error like any other.
func hangingStatuses(s *server) []int {
	if s.GRPC {
		return []int{http.StatusGatewayTimeout, http.StatusBadGateway}
	}
	return []int{http.StatusGatewayTimeout}
}

func TestMain(m *testing.M) { weftest.Main(m) }

func TestMixedLoadOnOtherPeoplesServers(t *testing.T) {
	dir := copyTestdata(t)
	l := newLoad(t, dir, startServers(t, dir)...)
	ctx, stop := context.WithTimeout(t.Context(), *duration)
	defer stop()
	start := time.Now()

	var clients sync.WaitGroup
	repeat := func(pause time.Duration, step func()) {
		clients.Go(func() {
			for sleep(ctx, pause) {
				step()
			}
		})
	}
	for _, s := range l.servers {
		for range ordinaryClients {
			repeat(0, func() {
				l.perform(ordinaryCall(s, l.newMarker()), http.StatusOK)
				if *writes > 0 && l.successfulWrites.Load() >= *writes {
					stop()
				}
			})
		}
		for range hangingClients {
			repeat(0, func() {
				if sleep(ctx, 2*phase-time.Since(start)%(3*phase)) {
					l.perform(hangingCall(s, l.newMarker()), hangingStatuses(s)...)
				}
			})
		}
		repeat(oddCallPause, func() { l.perform(oddCall(s, l.newMarker()), oddStatuses...) })
		if s.reload != nil {
			repeat(reloadPeriod, func() {
				if err := s.process.Signal(s.reload); err != nil {
					t.Errorf("reloading %s: %v", s.Name, err)
				}
			})
		}
	}
	clients.Wait()

	l.judge(t)
	if got := l.successfulWrites.Load(); got < *writes {
		t.Errorf("the time has ended after %d successful writes", got)
	}
}

// Node ends a connection after a thousand resets, with a GOAWAY that leaves out streams which it has processed. In the
// mixed load, other things may end each connection sooner.
func TestResetsMakeNodeRunNoWriteTwice(t *testing.T) {
	const clients, callsEach = 48, 100
	for name, tt := range map[string]struct{ grpc, proxied, timeouts bool }{
		"proxied":               {proxied: true},
		"beside timeouts":       {timeouts: true},
		"gRPC, beside timeouts": {timeouts: true, grpc: true},
	} {
		t.Run(name, func(t *testing.T) {
			dir := copyTestdata(t)
			var s *server
			if tt.grpc {
				s = startGRPCJS(t, dir, time.Hour)
			} else {
				s = startNode(t, dir)
			}
			l := newLoad(t, dir, s)
			var all sync.WaitGroup
			for range clients {
				all.Go(func() {
					for range callsEach {
						write := smallWrite(s, l.newMarker())
						write.proxied = tt.proxied
						l.perform(write, http.StatusOK)
						if tt.timeouts {
							l.perform(hangingCall(s, l.newMarker()), hangingStatuses(s)...)
						}
					}
				})
			}
			all.Wait()
			l.judge(t)
		})
	}
}

// sleep waits for d, and reports whether ctx has lasted.
func sleep(ctx context.Context, d time.Duration) bool {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}
