//go:build integration

package interop

import (
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
)

// countRuns returns how often a server has processed a write.
func countRuns(t *testing.T, write *call) int {
	journal, err := os.ReadFile(write.server.journal)
	if err != nil {
		t.Fatal(err)
	}
	markers := strings.Fields(string(journal))
	return len(slices.DeleteFunc(markers, func(marker string) bool { return marker != write.marker }))
}

// haproxy refuses a stream that it has passed on, when its origin hangs up without an answer.
func TestWriteWhoseOriginCrashesBehindHAProxy(t *testing.T) {
	for name, tt := range map[string]struct {
		http1, bodiless bool
		mostRuns        int
	}{
		"with a body":                  {mostRuns: 1},
		"without a body":               {bodiless: true, mostRuns: 2},
		"without a body over HTTP 1.1": {bodiless: true, http1: true, mostRuns: 1},
	} {
		t.Run(name, func(t *testing.T) {
			dir := copyTestdata(t)
			config := "haproxy.cfg"
			if tt.http1 {
				config = "haproxy-http1.cfg"
			}
			s := startFront(t, dir, weftest.NewCertificate(t), config, "haproxy", "-W", "-f")
			s.HTTP1 = tt.http1
			l := newLoad(t, dir, s)
			for i := range 20 {
				l.perform(smallWrite(s, l.newMarker()), http.StatusOK)
				write := smallWrite(s, l.newMarker())
				write.proxied = tt.bodiless || i%2 == 0
				write.bodiless = tt.bodiless
				write.repeat = i * i * i * 10
				write.header.Set("X-Crash", "1")
				status, _, err := l.exchange(write)
				if runs := countRuns(t, write); status != http.StatusBadGateway || runs == 0 || runs > tt.mostRuns {
					t.Fatalf("write %d ran %d times, and got %d, %v", i, runs, status, err)
				}
			}
		})
	}
}

// With session.goaway(), Node runs streams that its GOAWAY leaves out. docs/upstreams.md advises session.close() instead.
func TestNodeThatClosesSessionsInHandlersRunsNoWriteTwice(t *testing.T) {
	const clients, callsEach = 20, 50
	dir := copyTestdata(t)
	s := startNode(t, dir)
	l := newLoad(t, dir, s)
	var all sync.WaitGroup
	for range clients {
		all.Go(func() {
			for range callsEach {
				write := smallWrite(s, l.newMarker())
				if oneIn(20) {
					write.header.Set("X-Close", "1")
				}
				l.perform(write, http.StatusOK)
			}
		})
	}
	all.Wait()
	l.judge(t)
}
