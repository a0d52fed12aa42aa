//go:build integration

package interop

import (
	"context"
	"flag"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/weftgw/weft/internal/dev/weftest"
)

var (
	duration    = flag.Duration("duration", 48*time.Second, "the longest that the load runs")
	writes      = flag.Int64("writes", 0, "stop after this many successful writes, and fail if the time ends first")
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

func TestMain(m *testing.M) { weftest.Main(m) }

// A load is the clients of a gateway, and what they have seen.
type load struct {
	gateway   string
	transport *http.Transport
	stop      context.CancelFunc

	lastMarker, successfulWrites atomic.Int64

	mu        sync.Mutex
	confirmed map[*server][]string // the markers of successful writes
	outcomes  map[string]int
	faults    map[string]int
}

func TestMixedLoadOnOtherPeoplesServers(t *testing.T) {
	dir := t.TempDir()
	servers := startServers(t, dir)
	url, gateway := startGateway(t, dir, servers)
	ctx, stop := context.WithTimeout(t.Context(), *duration)
	defer stop()
	l := &load{
		gateway: url, stop: stop, transport: &http.Transport{MaxIdleConnsPerHost: 1000},
		confirmed: map[*server][]string{}, outcomes: map[string]int{}, faults: map[string]int{},
	}
	defer l.transport.CloseIdleConnections()
	l.run(ctx, servers)

	for _, outcome := range slices.Sorted(maps.Keys(l.outcomes)) {
		t.Logf("%7d × %s", l.outcomes[outcome], outcome)
	}
	for _, fault := range slices.Sorted(maps.Keys(l.faults)) {
		t.Errorf("%d × %s", l.faults[fault], fault)
	}
	for _, s := range servers {
		checkJournal(t, s, l.confirmed[s])
	}
	if got := l.successfulWrites.Load(); got < *writes {
		t.Errorf("the time has ended after %d successful writes", got)
	}
	if t.Failed() {
		logFailures(t, gateway.Log())
	}
}

// run returns when ctx has ended, and every call with it.
func (l *load) run(ctx context.Context, servers []*server) {
	start := time.Now()
	var clients sync.WaitGroup
	repeat := func(pause time.Duration, step func()) {
		clients.Go(func() {
			for ctx.Err() == nil {
				step()
				sleep(ctx, pause)
			}
		})
	}
	for _, s := range servers {
		for range ordinaryClients {
			repeat(0, func() { l.perform(ordinaryCall(s, l.newMarker()), http.StatusOK) })
		}
		for range hangingClients {
			repeat(time.Millisecond, func() {
				if into := time.Since(start) % (3 * phase); into < 2*phase {
					sleep(ctx, 2*phase-into)
				}
				l.perform(hangingCall(s, l.newMarker()), http.StatusGatewayTimeout)
			})
		}
		repeat(oddCallPause, func() { l.perform(oddCall(s, l.newMarker()), oddStatuses...) })
		if s.reload != nil {
			repeat(0, func() {
				sleep(ctx, reloadPeriod)
				if ctx.Err() == nil {
					l.reload(s)
				}
			})
		}
	}
	clients.Wait()
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// oddStatuses are those that an odd call may get. None of them blames the server.
var oddStatuses = []int{
	http.StatusOK, http.StatusBadRequest, http.StatusRequestURITooLong, http.StatusRequestHeaderFieldsTooLarge,
}

func (l *load) newMarker() string { return strconv.FormatInt(l.lastMarker.Add(1), 10) }

// reload has a server hand its port to a new process, and end its connections in good order.
func (l *load) reload(s *server) {
	if err := s.process.Signal(s.reload); err != nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.faults[fmt.Sprintf("%s: cannot reload: %v", s.Name, err)]++
	}
}

// perform makes a call, which must get one of these statuses.
func (l *load) perform(c *call, allowed ...int) {
	status, body, err := l.exchange(c)
	foreign := err == nil && status == http.StatusOK && !c.isOwnReply(body)
	outcome := fmt.Sprintf("%s, %s: %d", c.server.Name, c.kind, status)

	l.mu.Lock()
	defer l.mu.Unlock()
	l.outcomes[outcome]++
	switch {
	case err != nil:
		l.faults[fmt.Sprintf("%s, and %v", outcome, err)]++
	case !slices.Contains(allowed, status):
		l.faults[outcome]++
	case foreign:
		l.faults[fmt.Sprintf("%s, with a reply that is not that of call %s: %.80s", outcome, c.marker, body)]++
	case status == http.StatusOK && c.method == http.MethodPost:
		l.confirmed[c.server] = append(l.confirmed[c.server], c.marker)
		if l.successfulWrites.Add(1) == *writes {
			l.stop()
		}
	}
}

func (l *load) exchange(c *call) (status int, body []byte, err error) {
	req, err := c.request(l.gateway)
	if err != nil {
		return 0, nil, err
	}
	resp, err := l.transport.RoundTrip(req)
	if err != nil {
		return 0, nil, err
	}
	defer resp.Body.Close()
	body, err = io.ReadAll(resp.Body)
	return resp.StatusCode, body, err
}

// checkJournal holds a server's own count to the rule that no write runs twice, and each successful one runs once.
func checkJournal(t *testing.T, s *server, confirmed []string) {
	journal, err := os.ReadFile(s.journal)
	if err != nil {
		t.Fatal(err)
	}
	runs := map[string]int{}
	repeated, missing := 0, 0
	for marker := range strings.FieldsSeq(string(journal)) {
		runs[marker]++
		if runs[marker] == 2 {
			repeated++
		}
	}
	for _, marker := range confirmed {
		if runs[marker] == 0 {
			missing++
		}
	}
	summary := fmt.Sprintf("%s: %d writes ran, %d of them more than once; %d succeeded, %d of them without running",
		s.Name, len(runs), repeated, len(confirmed), missing)
	if repeated > 0 || missing > 0 || len(confirmed) == 0 {
		t.Error(summary)
	} else {
		t.Log(summary)
	}
}

// logFailures shows the first of the gateway's records about calls that should not have failed.
func logFailures(t *testing.T, log string) {
	left := 20
	for line := range strings.Lines(log) {
		if left > 0 && strings.Contains(line, "/"+patient+"/") && strings.Contains(line, `"error"`) && !strings.Contains(line, "cannot send the request") {
			t.Logf("%.400s", line)
			left--
		}
	}
}
