//go:build integration

package interop

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/weftgw/weft/internal/dev/process"
)

// A load is the clients of a gateway, and what they have seen.
type load struct {
	servers   []*server
	gateway   *process.Process
	url       string
	transport *http.Transport

	lastMarker, successfulWrites atomic.Int64

	mu        sync.Mutex
	confirmed map[*server][]string // the markers of successful writes
	outcomes  map[string]int
	faults    map[string]int
}

func newLoad(t *testing.T, dir string, servers ...*server) *load {
	l := &load{
		servers: servers, transport: &http.Transport{MaxIdleConnsPerHost: 1000},
		confirmed: map[*server][]string{}, outcomes: map[string]int{}, faults: map[string]int{},
	}
	l.url, l.gateway = startGateway(t, dir, servers)
	t.Cleanup(l.transport.CloseIdleConnections)
	return l
}

// judge reports what the clients have seen, and what the servers have counted.
func (l *load) judge(t *testing.T) {
	for _, outcome := range slices.Sorted(maps.Keys(l.outcomes)) {
		t.Logf("%7d × %s", l.outcomes[outcome], outcome)
	}
	for _, fault := range slices.Sorted(maps.Keys(l.faults)) {
		t.Errorf("%d × %s", l.faults[fault], fault)
	}
	for _, s := range l.servers {
		checkJournal(t, s, l.confirmed[s])
		select {
		case <-s.process.Exited():
			t.Errorf("%s has ended (%v), after this output:\n%s", s.Name, s.process.Stop(), s.process.Tail())
		default:
		}
	}
	if t.Failed() {
		logFailures(t, l.gateway.Log())
	}
}

func (l *load) newMarker() string { return strconv.FormatInt(l.lastMarker.Add(1), 10) }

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
		l.successfulWrites.Add(1)
	}
}

func (l *load) exchange(c *call) (status int, body []byte, err error) {
	req, err := c.request(l.url)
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

// intendedFailure matches the log's records about calls that the load means to fail.
var intendedFailure = regexp.MustCompile(`"outcome":"timeout".*15ms|cannot send the request|answered 4\d\d"`)

// logFailures shows the first of the gateway's records about other failures.
func logFailures(t *testing.T, log string) {
	left := 20
	for line := range strings.Lines(log) {
		if left > 0 && strings.Contains(line, `"error"`) && !intendedFailure.MatchString(line) {
			t.Logf("%.400s", line)
			left--
		}
	}
}
