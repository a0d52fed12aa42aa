package upstream

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/egress/discover"
	"github.com/weftgw/weft/internal/lang/model"
)

// addSlowName loads the service with a second name, which has the pod z and answers after a delay.
func (s *service) addSlowName(t *testing.T, delay time.Duration) {
	t.Helper()
	slow := &service{endpoints: pods("z", 0, 1), delay: delay}
	lookup := func(ctx context.Context, name string, last []discover.Endpoint) ([]discover.Endpoint, error) {
		if name == "slow.test" {
			return slow.lookup(ctx, name, last)
		}
		return s.lookup(ctx, name, last)
	}
	s.registry.newLookup = func(model.Discover) lookupFunc { return lookup }
	s.config.Hosts = append(s.config.Hosts, model.Host{Scheme: "http", Authority: "slow.test"})
	s.reload(t, s.config)
}

func TestANameWithoutAnAnswerHoldsUpNoOther(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.answer(0, pods("a", 0, 1))
		s.addSlowName(t, time.Hour)
		start := time.Now()
		if called, _ := s.calls(t.Context(), "POST", 1); called != "a" || time.Since(start) > time.Second {
			t.Errorf("the first call went to %q after %s", called, time.Since(start))
		}
		synctest.Wait()
		for _, pod := range []string{"b", "c", "d"} {
			s.answer(0, pods(pod, 0, 1))
			nextPoll()
			s.wantShares(t, 2, pod+":2")
		}
	})
}

func TestTheFirstCallsAreSharedByNamesThatAnswerSoon(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.answer(0, pods("a", 0, 1))
		s.addSlowName(t, 50*time.Millisecond)
		if called, _ := s.calls(t.Context(), "POST", 2); called != "az" && called != "za" {
			t.Errorf("the first calls went to %q", called)
		}
	})
}

func TestANameWithoutAnAnswerHoldsUpNoWrittenAddress(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.config.Hosts = []model.Host{{Scheme: "http", Authority: "192.0.2.1"}}
		s.addSlowName(t, time.Hour)
		start := time.Now()
		if called, _ := s.calls(t.Context(), "POST", 1); called != "192.0.2.1" || time.Since(start) > time.Second {
			t.Errorf("the first call went to %q after %s", called, time.Since(start))
		}
	})
}
