package upstream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/egress/discover"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

const pollEvery = 10 * time.Second

// A service is a fleet behind one name, in simulated time. A pod is named by a letter, which is the last byte of its address.
type service struct {
	*fleet
	config model.Upstream
	log    weftest.Log

	dnsMu     sync.Mutex
	endpoints []discover.Endpoint // none: lookups fail
	delay     time.Duration
	lookups   int
}

func pods(letters string, priority uint16, weight float64) (endpoints []discover.Endpoint) {
	for _, letter := range []byte(letters) {
		addr := netip.AddrFrom4([4]byte{127, 0, 0, letter})
		endpoints = append(endpoints, discover.Endpoint{Addr: addr, Priority: priority, Weight: weight})
	}
	return endpoints
}

// withService runs test with a service that is not loaded yet.
func withService(t *testing.T, opts Options, test func(*testing.T, *service)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := &service{fleet: &fleet{answers: map[string]transport{}}}
		s.config = model.Upstream{
			Name: "u", Hosts: []model.Host{{Scheme: "http", Authority: "users.test"}}, Discover: &model.Discover{Every: pollEvery},
		}
		opts.Log = slog.New(slog.NewTextHandler(&s.log, nil))
		opts.Transport = transport(func(ctx context.Context, req *wire.Request) (wire.Response, error) {
			atPod := *req
			if req.Address != "" {
				atPod.Authority = string(netip.MustParseAddrPort(req.Address).Addr().AsSlice()[3:])
			}
			return s.RoundTrip(ctx, &atPod)
		})
		s.registry = NewRegistry(opts)
		s.registry.newLookup = func(model.Discover) lookupFunc { return s.lookup }
		defer s.registry.Close()
		test(t, s)
	})
}

func (s *service) lookup(ctx context.Context, _ string, last []discover.Endpoint) ([]discover.Endpoint, error) {
	s.dnsMu.Lock()
	s.lookups++
	endpoints, delay := s.endpoints, s.delay
	s.dnsMu.Unlock()
	select {
	case <-time.After(delay):
	case <-ctx.Done():
		return last, ctx.Err()
	}
	if endpoints == nil {
		return last, errors.New("no record")
	}
	return endpoints, nil
}

func (s *service) answer(delay time.Duration, groups ...[]discover.Endpoint) {
	s.dnsMu.Lock()
	defer s.dnsMu.Unlock()
	s.delay = delay
	s.endpoints = nil
	for _, group := range groups {
		s.endpoints = append(s.endpoints, group...)
	}
}

func (s *service) lookupCount() int {
	synctest.Wait()
	s.dnsMu.Lock()
	defer s.dnsMu.Unlock()
	return s.lookups
}

func nextPoll() {
	time.Sleep(pollEvery)
	synctest.Wait()
}

// wantShares makes n calls that must all succeed at once, and checks how many attempts each pod got, as in "a:2 b:1".
func (s *service) wantShares(t *testing.T, n int, want string) {
	t.Helper()
	start := time.Now()
	called, failed := s.calls(t.Context(), "POST", n)
	var shares []string
	for letter := 'a'; letter <= 'z'; letter++ {
		if count := strings.Count(called, string(letter)); count > 0 {
			shares = append(shares, fmt.Sprintf("%c:%d", letter, count))
		}
	}
	if got := strings.Join(shares, " "); got != want || failed > 0 || time.Since(start) > 0 {
		t.Errorf("%d calls went %s in %s, and %d failed; want %s", n, got, time.Since(start), failed, want)
	}
}

func TestCallsFollowTheAddressesOfAName(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.answer(0, pods("abc", 0, 1))
		s.reload(t, s.config)
		s.wantShares(t, 300, "a:100 b:100 c:100")
		s.answer(0, pods("bcde", 0, 1))
		nextPoll()
		s.wantShares(t, 400, "b:100 c:100 d:100 e:100")
		if n := s.lookupCount(); n != 2 {
			t.Errorf("%d lookups, want one for each poll", n)
		}
	})
}

func TestOnlyTheFirstLookupIsWaitedFor(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.answer(3*time.Second, pods("a", 0, 1))
		s.reload(t, s.config)
		hasty, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		var attempts Attempts
		_, err := s.Do(hasty, request("POST"), false, &attempts)
		if !errors.Is(err, context.DeadlineExceeded) || attempts.Effect() != protocol.Unsent {
			t.Errorf("got %v, and the write is %s", err, attempts.Effect())
		}

		// A reload does not fail the calls that are waiting.
		waiting := s.Upstream
		s.reload(t, s.config)
		if _, err := waiting.Do(t.Context(), request("GET"), false, nil); err != nil {
			t.Error(err)
		}
		time.Sleep(pollEvery + 2*time.Second) // The next lookup is under way.
		s.wantShares(t, 2, "a:3")
	})
}

func TestWithoutAnyAddressCallsFailAtOnceAndLookupsHurry(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.reload(t, s.config)
		_, err := s.Do(t.Context(), request("POST"), false, nil)
		if !wire.Unsent(err) || err.Error() != "cannot connect: looking up users.test: no record" {
			t.Errorf("got %v", err)
		}
		s.answer(0, pods("a", 0, 1))
		time.Sleep(emptyInterval)
		synctest.Wait()
		s.wantShares(t, 1, "a:1")
	})
}

func TestAnOutageOfTheNameServerIsLoggedOnceAndSurvivesAReload(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.answer(0, pods("ab", 0, 1))
		s.reload(t, s.config)
		nextPoll()
		s.answer(time.Second)
		nextPoll()
		nextPoll()
		s.config.Discover = &model.Discover{Every: pollEvery / 2}
		s.reload(t, s.config)
		s.wantShares(t, 4, "a:2 b:2")
		nextPoll()
		s.answer(0, pods("abc", 0, 1))
		nextPoll()
		if s.log.Count("lookup failed") != 1 || s.log.Count("lookups succeed again") != 1 || s.log.Count("have changed") != 1 {
			t.Error(s.log.String())
		}
	})
}

func TestHealthOutlivesAPollAndAReload(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.config.Discover.Every = trialInterval / 4
		s.answer(0, pods("ab", 0, 1))
		s.reload(t, s.config)
		s.set("a", failure(wire.ErrDial))
		s.wantShares(t, 4, "a:1 b:4")
		s.answer(0, pods("abc", 0, 1))
		time.Sleep(trialInterval / 2)
		s.wantShares(t, 4, "b:2 c:2")
		s.reload(t, s.config)
		s.wantShares(t, 4, "b:2 c:2")
		if s.log.Count("address=127.0.0.97:80") != 1 {
			t.Error(s.log.String())
		}
	})
}

func TestPrioritiesAndWeights(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.answer(0, pods("de", 20, 1), pods("a", 10, 3), pods("b", 10, 1), pods("c", 10, 0))
		s.reload(t, s.config)
		s.wantShares(t, 40, "a:30 b:10")
		s.set("a", failure(wire.ErrDial))
		s.wantShares(t, 40, "a:1 b:40")
		s.set("b", failure(wire.ErrDial))
		s.wantShares(t, 40, "b:1 c:40")
		s.set("c", failure(wire.ErrDial))
		s.wantShares(t, 41, "c:1 d:21 e:20")

		s.set("b", nil)
		time.Sleep(trialInterval)
		s.calls(t.Context(), "GET", 4)
		s.wantShares(t, 40, "b:40")
	})
}

func TestExtremeWeightsKeepTheirShares(t *testing.T) {
	hosts := []*host{{weight: 65535}, {weight: 6553}, {weight: 1}}
	counts := map[*host]int{}
	for _, h := range weightedRound(hosts) {
		counts[h]++
	}
	if got := fmt.Sprint(counts[hosts[0]], counts[hosts[1]], counts[hosts[2]]); got != "4582 458 1" {
		t.Error(got)
	}
}

func TestARepeatedNameAndAnAddressBesideIt(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.config.Hosts = append(s.config.Hosts, s.config.Hosts[0], model.Host{Scheme: "http", Authority: "127.0.0.1"})
		s.answer(gatherTimeout/2, pods("ab", 0, 1))
		s.reload(t, s.config)
		called, _ := s.calls(t.Context(), "GET", 50)
		got := fmt.Sprint(strings.Count(called, "a"), strings.Count(called, "b"), strings.Count(called, "127.0.0.1"), s.lookupCount())
		if got != "20 20 10 1" {
			t.Error(got)
		}
	})
}

func TestRetriesAndCopiesGoToAnotherAddress(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.config.Attempts = 2
		s.config.Hedge = &model.Hedge{After: time.Millisecond, Copies: 1}
		s.answer(0, pods("ab", 0, 1))
		s.reload(t, s.config)
		for _, answer := range []transport{after(time.Hour, status(500)), status(503)} {
			s.set("a", answer)
			if called, failed := s.calls(t.Context(), "GET", 2); len(called) != 3 || !strings.Contains(called, "ab") || failed > 0 {
				t.Errorf("went to %q, and %d failed", called, failed)
			}
		}
	})
}

func TestACallMovesOnToHostsThatWereFoundAfterItBegan(t *testing.T) {
	for name, answer := range map[string]transport{
		"failing over": after(pollEvery+time.Second, failure(wire.ErrDial)),
		"retrying":     throttled(wire.Field{Name: "Retry-After", Value: "11"}),
	} {
		withService(t, Options{}, func(t *testing.T, s *service) {
			if name == "retrying" {
				s.config.Attempts = 2
				s.config.RetryStatuses = []int{429}
			}
			s.answer(0, pods("a", 0, 1))
			s.reload(t, s.config)
			synctest.Wait()
			s.answer(0, pods("b", 0, 1))
			s.set("a", answer)
			s.want(t, "GET", 1, "ab", 0)
		})
	}
}

func TestACallDoesNotDialEveryAddressOfADeadService(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		const all = "abcdefghijklmnopqrstuvwxyz"
		s.answer(0, pods(all, 0, 1))
		s.reload(t, s.config)
		s.set(all, failure(wire.ErrDial))
		for _, want := range []int{len(all), maxLostCauses} {
			if called, _ := s.calls(t.Context(), "GET", 1); len(called) != want {
				t.Errorf("went to %q, want %d hosts", called, want)
			}
		}
	})
}

func TestLookupsRunOnlyForAnUpstreamInService(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.answer(0, pods("a", 0, 1))
		if _, err := s.registry.Get(new(s.config)); err != nil { // as in a reload that then fails
			t.Fatal(err)
		}
		nextPoll()
		s.reload(t, s.config)
		synctest.Wait()
		s.config.Discover = nil
		s.reload(t, s.config)
		nextPoll()
		if n := s.lookupCount(); n != 1 {
			t.Errorf("%d lookups", n)
		}
	})
}

func TestATranscriptLooksUpOnlyWhatItCalls(t *testing.T) {
	exchanges := transcript.New()
	withService(t, Options{Transcript: exchanges}, func(t *testing.T, s *service) {
		s.answer(0, pods("a", 0, 1))
		s.reload(t, s.config)
		if n := s.lookupCount(); n != 0 {
			t.Errorf("%d lookups before any call", n)
		}
		s.wantShares(t, 1, "a:1")
		if x := exchanges.Exchanges()[0]; x.Authority != "users.test" || x.Address != "127.0.0.97:80" {
			t.Errorf("got %+v", x)
		}
	})
}

func TestClosingEndsALookupAtOnce(t *testing.T) {
	withService(t, Options{}, func(t *testing.T, s *service) {
		s.answer(time.Hour)
		s.reload(t, s.config)
		synctest.Wait()
		start := time.Now()
		s.registry.Close()
		if time.Since(start) > 0 || s.log.String() != "" {
			t.Errorf("it took %s, and logged %s", time.Since(start), s.log.String())
		}
	})
}

// BenchmarkDiscoveredHosts shows that a call costs the same however many addresses its upstream has.
func BenchmarkDiscoveredHosts(b *testing.B) {
	for _, weights := range []int{1, 3} {
		for _, n := range []int{3, 1000} {
			b.Run(fmt.Sprintf("weights=%d/addresses=%d", weights, n), func(b *testing.B) {
				var endpoints []discover.Endpoint
				for i := range n {
					addr := netip.AddrFrom4([4]byte{127, 1, byte(i >> 8), byte(i)})
					endpoints = append(endpoints, discover.Endpoint{Addr: addr, Weight: float64(1 + i%weights)})
				}
				ok := transport(func(context.Context, *wire.Request) (wire.Response, error) { return wire.Response{Status: 200}, nil })
				r := NewRegistry(Options{Transport: ok, Log: slog.New(slog.DiscardHandler)})
				defer r.Close()
				r.newLookup = func(model.Discover) lookupFunc { return (&service{endpoints: endpoints}).lookup }
				u, err := r.Get(&model.Upstream{Hosts: hosts("a"), Discover: &model.Discover{Every: time.Hour}})
				req := request("GET")
				ctx := b.Context()
				b.ReportAllocs()
				for err == nil && b.Loop() {
					_, err = u.Do(ctx, req, false, nil)
				}
				if err != nil {
					b.Fatal(err)
				}
			})
		}
	}
}
