package writefaults

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/hooks"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime"
)

const (
	// breakerFailures is more than the faults of a case add up to, so a breaker opens only when it is meant to.
	breakerFailures = 4
	// settling outlasts every timeout.
	settling = time.Hour
)

// A result is all that can be seen of one case from outside the gateway.
type result struct {
	route      *route
	injections injections

	reply         reply
	ledger        ledger
	before, after map[string]string // the store
	// drained is when the gateway said that it had no undo or background call left, if the case has a drain.
	drained time.Duration

	// undisturbed is the same case without the client leaving, a reload or a drain. It is nil if there are none.
	undisturbed *result
}

// A reply is what the client gets.
type reply struct {
	status    int
	complete  bool
	body      string
	Undone    []string `json:"undone"`
	NotUndone []string `json:"not_undone"`
}

// A simulator runs the cases of one route.
type simulator struct {
	route *route
	// The plan after a reload lacks the route, so a request can only finish by the plan that it began with.
	plan, reloaded *planner.Plan
}

func newSimulator(t *testing.T, r *route) *simulator {
	return &simulator{route: r, plan: load(t, r.configuration()), reloaded: load(t, r.surroundings())}
}

// surroundings is the configuration without the route under test. It has the route by which other clients open the
// breaker. That route sets its own Authorization, so that it waits for no token.
func (r *route) surroundings() string {
	return fmt.Sprintf(`%s
upstream "store" {
hosts = %s
breaker {
failures = %d
cooldown = "1h"
}
%s
}
route "GET %s" {
backend "failing" {
upstream = "store"
path = %[5]q
headers = { Authorization = "none" }
}
}
`, r.top, cmp.Or(r.hosts, `["http://store.test"]`), cmp.Or(r.breakerFailures, breakerFailures), r.upstream, failingPath)
}

func (r *route) configuration() string {
	return fmt.Sprintf("%sroute \"%s /\" {\nupstream = \"store\"\n%s}\n", r.surroundings(), r.method(), strings.Join(r.blocks, "\n"))
}

func load(t *testing.T, configuration string) *planner.Plan {
	t.Helper()
	files := fstest.MapFS{"weft.hcl": {Data: []byte(configuration)}, "store.txtpb": {Data: []byte(descriptors)}}
	plan, diags := planner.Load("weft.hcl", hclconfig.Options{FS: files})
	if err := diags.Err(); err != nil {
		t.Fatalf("%v\n%s", err, configuration)
	}
	return plan
}

// run gives one case a gateway, backends and a clock of its own. The test also fails if a goroutine outlives the gateway.
func (s *simulator) run(t *testing.T, in injections) *result {
	r := &result{route: s.route, injections: in}
	synctest.Test(t, func(t *testing.T) {
		sim := &simulation{simulator: s, t: t, result: r}
		sim.play()
	})
	return r
}

// A simulation is one case while it runs.
type simulation struct {
	*simulator
	t       *testing.T
	result  *result
	gateway *runtime.Gateway
	start   time.Time
	leave   context.CancelFunc

	draining sync.WaitGroup
	drained  sync.Once
	closing  atomic.Bool
}

func (s *simulation) play() {
	b := newBackends(s.t, s.route, s.disturb)
	var err error
	s.gateway, err = runtime.New(s.plan, hooks.With(runtime.Options{Logger: slog.New(slog.DiscardHandler)}, hooks.Hooks{Transport: b}))
	if err != nil {
		s.t.Fatal(err)
	}
	defer s.close()
	for _, body := range s.route.earlierBodies {
		if earlier := s.request(s.t.Context(), body); !earlier.complete {
			s.t.Errorf("an earlier request, without any fault, got %d %s", earlier.status, earlier.body)
		}
	}

	r := s.result
	ctx, leave := context.WithCancel(s.t.Context())
	defer leave()
	s.leave = leave
	s.start = time.Now()
	r.before = b.beginCase(r.injections)
	_, events := r.injections.at(atStart)
	for _, e := range events {
		s.disturb(e)
	}
	r.reply = s.request(ctx, s.route.body)
	leave() // A server ends the context of each request that it has answered.

	if r.injections.has(drain) {
		s.close()
		s.noteDrained()
	}
	time.Sleep(settling)
	s.draining.Wait()
	r.ledger, r.after = b.endCase()
}

func (s *simulation) close() {
	s.closing.Store(true)
	if err := s.gateway.Close(); err != nil {
		s.t.Error(err)
	}
}

func (s *simulation) request(ctx context.Context, body string) reply {
	req, err := http.NewRequestWithContext(ctx, s.route.method(), "http://gateway.test/"+s.route.query, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	req.Header.Set("Content-Type", "application/json")
	if s.route.ifMatch != "" {
		req.Header.Set("If-Match", s.route.ifMatch)
	}
	w := httptest.NewRecorder()
	s.gateway.ServeHTTP(w, req)

	got := reply{status: w.Code, complete: w.Header().Get("X-Krakend-Completed") == "true", body: w.Body.String()}
	if got.status >= http.StatusBadRequest {
		if err := json.Unmarshal(w.Body.Bytes(), &got); err != nil {
			s.t.Errorf("the error reply %q is no problem document: %v", got.body, err)
		}
	}
	return got
}

func (s *simulation) disturb(e event) {
	switch e {
	case clientLeaves:
		s.leave()
	case breakerOpens:
		s.openBreaker()
	case reload:
		s.reload()
	case drain:
		// A server whose patience with its requests has run out relies on Wait alone. Any other closes the gateway
		// as soon as the last reply is written, which play does.
		s.draining.Go(func() {
			s.gateway.Wait()
			s.noteDrained()
		})
	}
}

func (s *simulation) noteDrained() {
	s.drained.Do(func() { s.result.drained = time.Since(s.start) })
}

// reload may come too late, since a drain closes the gateway while background calls are still under way.
func (s *simulation) reload() {
	if s.closing.Load() {
		return
	}
	if err := s.gateway.Reload(s.reloaded); err != nil {
		s.t.Error(err)
	}
}

// openBreaker has other clients call a failing backend on the same upstream, until the gateway refuses them.
func (s *simulation) openBreaker() {
	req, err := http.NewRequest(http.MethodGet, "http://gateway.test"+failingPath, http.NoBody)
	if err != nil {
		s.t.Error(err)
		return
	}
	for range breakerFailures + 1 {
		w := httptest.NewRecorder()
		s.gateway.ServeHTTP(w, req)
		if w.Code == http.StatusServiceUnavailable {
			return
		}
	}
	s.t.Error("the breaker has not opened")
}
