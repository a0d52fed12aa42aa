package upstream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var errReset = errors.New("connection reset")

type transport func(context.Context, *wire.Request) (wire.Response, error)

func (f transport) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	return f(ctx, req)
}

// A fleet is an upstream whose hosts are named by one letter each, and answer as told.
type fleet struct {
	*Upstream
	registry *Registry

	mu      sync.Mutex
	answers map[string]transport // 200 by default
	called  string
}

func hosts(letters string) (hosts []model.Host) {
	for _, letter := range letters {
		hosts = append(hosts, model.Host{Scheme: "http", Authority: string(letter)})
	}
	return hosts
}

func newFleet(t *testing.T, cfg model.Upstream) *fleet {
	f := &fleet{answers: map[string]transport{}}
	f.registry = NewRegistry(Options{Log: slog.New(slog.DiscardHandler), Transport: f})
	f.reload(t, cfg)
	return f
}

func (f *fleet) reload(t *testing.T, cfg model.Upstream) {
	t.Helper()
	var err error
	if f.Upstream, err = f.registry.Get(&cfg); err != nil {
		t.Fatal(err)
	}
	f.registry.Retain([]*model.Upstream{&cfg})
}

func (f *fleet) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	f.mu.Lock()
	f.called += req.Authority
	answer := f.answers[req.Authority]
	f.mu.Unlock()
	if answer == nil {
		answer = status(200)
	}
	return answer(ctx, req)
}

func (f *fleet) set(letters string, answer transport) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, letter := range letters {
		f.answers[string(letter)] = answer
	}
}

func status(code int) transport {
	return func(_ context.Context, req *wire.Request) (wire.Response, error) {
		return wire.Response{Status: code, Body: []byte(req.Authority)}, nil
	}
}

func failure(err error) transport {
	return func(context.Context, *wire.Request) (wire.Response, error) { return wire.Response{}, err }
}

func after(d time.Duration, answer transport) transport {
	return func(ctx context.Context, req *wire.Request) (wire.Response, error) {
		select {
		case <-time.After(d):
			return answer(ctx, req)
		case <-ctx.Done():
			return wire.Response{}, ctx.Err()
		}
	}
}

func request(method string) *wire.Request {
	return &wire.Request{Method: method, Target: "/", Repeatable: model.SafeMethod(method)}
}

// calls makes n calls, and returns the hosts that were asked since it last did.
func (f *fleet) calls(ctx context.Context, method string, n int) (called string, failed int) {
	for range n {
		if resp, err := f.Do(ctx, request(method), false, nil); err != nil || resp.Status != 200 {
			failed++
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	called, f.called = f.called, ""
	return called, failed
}

func (f *fleet) want(t *testing.T, method string, n int, wantCalled string, wantFailed int) {
	t.Helper()
	if called, failed := f.calls(t.Context(), method, n); called != wantCalled || failed != wantFailed {
		t.Errorf("%d × %s went to %q and %d failed; want %q and %d", n, method, called, failed, wantCalled, wantFailed)
	}
}

func TestBalancing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("abc")})
		f.want(t, "GET", 6, "abcabc", 0)

		// Even a write moves on when nothing was sent, and the others then share the load evenly.
		f.set("a", failure(wire.ErrDial))
		f.want(t, "POST", 5, "abbcbc", 0)
		time.Sleep(trialInterval)
		f.want(t, "POST", 5, "abbcbc", 0)
		f.set("a", nil)
		time.Sleep(trialInterval)
		f.want(t, "GET", 6, "abcabc", 0)

		f.set("b", status(503))
		f.want(t, "GET", 13, "abcabcabcacac", 3)
	})
}

func TestLateAnswerDoesNotBringAHostBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("ab")})
		f.set("a", after(trialInterval/2, status(200)))
		var slow sync.WaitGroup
		slow.Go(func() { _, _ = f.Do(t.Context(), request("GET"), false, nil) })
		synctest.Wait()
		f.set("a", failure(wire.ErrDial))
		f.want(t, "GET", 2, "abab", 0)
		slow.Wait()
		f.want(t, "GET", 4, "bbbb", 0)
	})
}

func TestBalancingWhenAllHostsFail(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("abc")})
		f.set("abc", failure(wire.ErrDial))
		f.want(t, "GET", 1, "abc", 1)
		f.set("b", nil)
		if called, failed := f.calls(t.Context(), "GET", 5); failed != 0 || !strings.HasSuffix(called, "bbbbb") {
			t.Errorf("went to %q and %d failed", called, failed)
		}
	})
}

func TestEachHostGetsItsOwnBasePath(t *testing.T) {
	cfg := model.Upstream{Name: "users", Hosts: hosts("ab")}
	cfg.Hosts[0].BasePath, cfg.Hosts[1].BasePath, cfg.Hosts[1].Scheme = secret.Plain("/one"), secret.Plain("/two"), "https"
	f := newFleet(t, cfg)
	f.set("a", failure(wire.ErrDial))
	f.set("b", func(_ context.Context, req *wire.Request) (wire.Response, error) {
		return wire.Response{Body: fmt.Append(nil, req.Upstream, " ", req.Scheme, " ", req.Target)}, nil
	})
	if resp, err := f.Do(t.Context(), request("GET"), false, nil); string(resp.Body) != "users https /two/" {
		t.Errorf("got %q, %v", resp.Body, err)
	}
}

func TestWhatIsRetried(t *testing.T) {
	for name, test := range map[string]struct {
		answer transport
		want   string
	}{
		"502": {status(502), "aaa"}, "503": {status(503), "aaa"}, "504": {status(504), "aaa"},
		"reset": {failure(errReset), "aaa"}, "refused": {failure(wire.ErrDial), "aaa"},
		"500": {status(500), "a"}, "429": {status(429), "a"},
		"too large": {failure(wire.ErrTooLarge), "a"}, "memory": {failure(arena.ErrLimit), "a"},
		"malformed": {failure(wire.ErrMalformed), "a"}, "timeout": {failure(context.DeadlineExceeded), "a"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f := newFleet(t, model.Upstream{Hosts: hosts("a"), Attempts: 3})
				f.set("a", test.answer)
				f.want(t, "GET", 1, test.want, 1)
				f.want(t, "POST", 1, "a", 1)

				upload := request("GET")
				upload.Stream = &wire.Stream{Body: strings.NewReader("x"), Length: 1}
				_, _ = f.Do(t.Context(), upload, false, nil)
				f.want(t, "GET", 0, "a", 0)
			})
		})
	}
}

func TestRetryBacksOffWithinTheDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("a"), Attempts: 4})
		f.set("a", status(503))
		start := time.Now()
		f.want(t, "GET", 1, "aaaa", 1)
		if took := time.Since(start); took < 70*time.Millisecond || took > 140*time.Millisecond {
			t.Errorf("three backoffs took %v", took)
		}

		// The last answer is worth more than a timeout.
		ctx, cancel := context.WithTimeout(t.Context(), 25*time.Millisecond)
		defer cancel()
		if resp, err := f.Do(ctx, request("GET"), false, nil); resp.Status != 503 || err != nil || f.called != "aa" {
			t.Errorf("got %d, %v from %q", resp.Status, err, f.called)
		}
	})
}

func TestBudgetPreventsARetryStorm(t *testing.T) {
	for _, answer := range []transport{status(503), failure(errReset)} {
		synctest.Test(t, func(t *testing.T) {
			f := newFleet(t, model.Upstream{Hosts: hosts("ab"), Attempts: 5})
			f.set("ab", answer)
			if called, _ := f.calls(t.Context(), "GET", 2000); len(called) < 2490 || len(called) > 2510 {
				t.Errorf("2000 calls made %d attempts, want a fifth more and the reserve of 100", len(called))
			}
		})
	}
}

func TestEveryReadSurvivesTheDeathOfAHost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("ab"), Attempts: 2, Breaker: &model.Breaker{Failures: 1}})
		f.set("a", after(time.Second, failure(errReset)))
		var calls sync.WaitGroup
		for range 2000 {
			calls.Go(func() {
				if resp, err := f.Do(t.Context(), request("GET"), false, nil); string(resp.Body) != "b" {
					t.Errorf("got %q, %v", resp.Body, err)
				}
			})
		}
		calls.Wait()
	})
}

func TestBreaker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("a"), Breaker: &model.Breaker{Failures: 3, Cooldown: time.Minute}})
		slowUpload := failure(errors.Join(wire.ErrRequest, context.DeadlineExceeded))
		for _, harmless := range []transport{status(404), failure(context.Canceled), failure(wire.ErrTooLarge), slowUpload} {
			f.set("a", harmless)
			f.want(t, "GET", 4, "aaaa", 4)
		}
		for _, failing := range []transport{status(500), failure(context.DeadlineExceeded), failure(errReset)} {
			f.set("a", failing)
			f.want(t, "GET", 1, "a", 1)
		}
		if _, err := f.Do(t.Context(), request("GET"), false, nil); !errors.Is(err, ErrUnavailable) {
			t.Errorf("an open breaker: %v", err)
		}

		time.Sleep(time.Minute + 1)
		f.want(t, "GET", 3, "a", 3)
		time.Sleep(time.Minute + 1)
		f.set("a", failure(context.Canceled)) // a trial without a verdict makes way for another
		f.want(t, "GET", 1, "a", 1)
		f.set("a", nil)
		f.want(t, "GET", 3, "aaa", 0)
	})
}

func TestRateLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{
			Hosts: hosts("a"), Breaker: &model.Breaker{Failures: 1},
			RateLimit: &model.RateLimit{Requests: 2, Per: time.Second, Burst: 3},
		})
		f.want(t, "GET", 5, "aaa", 2)
		if _, err := f.Do(t.Context(), request("GET"), false, nil); !errors.Is(err, ErrUnavailable) {
			t.Errorf("past the limit: %v", err)
		}
		time.Sleep(time.Second)
		f.want(t, "GET", 3, "aa", 1)
	})
}

func TestHedging(t *testing.T) {
	const ms = time.Millisecond
	slow, good, bad := after(time.Hour, status(200)), status(200), status(500)
	for name, test := range map[string]struct {
		method  string
		after   time.Duration
		a, b, c transport
		winner  string
		took    time.Duration
		calls   int
	}{
		"fast":             {"GET", 50 * ms, after(49*ms, good), good, good, "a", 49 * ms, 1},
		"slow":             {"GET", 50 * ms, slow, after(ms, good), good, "b", 51 * ms, 2},
		"two slow":         {"GET", 50 * ms, slow, slow, good, "c", 100 * ms, 3},
		"copies fail":      {"GET", 50 * ms, after(300*ms, good), bad, failure(errReset), "a", 300 * ms, 3},
		"all fail":         {"GET", 50 * ms, after(300*ms, bad), bad, bad, "a", 300 * ms, 3},
		"at once":          {"GET", 0, bad, slow, after(ms, good), "c", ms, 3},
		"never for writes": {"PUT", 50 * ms, slow, good, good, "a", time.Hour, 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f := newFleet(t, model.Upstream{Hosts: hosts("abc"), Hedge: &model.Hedge{After: test.after, Copies: 2}})
				f.answers = map[string]transport{"a": test.a, "b": test.b, "c": test.c}
				req, start := request(test.method), time.Now()
				req.Repeatable = true
				resp, err := f.Do(t.Context(), req, false, nil)
				if string(resp.Body) != test.winner || time.Since(start) != test.took || len(f.called) != test.calls {
					t.Errorf("got %q, %v after %v from %q", resp.Body, err, time.Since(start), f.called)
				}
			})
		})
	}
}

type closer struct {
	io.Reader
	closed *atomic.Int32
}

func (c closer) Close() error {
	c.closed.Add(1)
	return nil
}

func TestLosersEndBeforeTheCallDoes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("ab"), Hedge: &model.Hedge{After: time.Second, Copies: 1}})
		var (
			closed atomic.Int32
			winner context.Context
		)
		f.set("a", func(ctx context.Context, _ *wire.Request) (wire.Response, error) {
			<-ctx.Done()
			time.Sleep(time.Second)
			return wire.Response{Status: 200, Stream: closer{closed: &closed}}, nil
		})
		f.set("b", func(ctx context.Context, _ *wire.Request) (wire.Response, error) {
			winner = ctx
			return wire.Response{Status: 200, Stream: closer{closed: &closed}}, nil
		})
		req := request("GET")
		req.Stream = new(wire.Stream)
		if _, err := f.Do(t.Context(), req, false, nil); err != nil || closed.Load() != 1 || winner.Err() != nil {
			t.Errorf("%v; %d streams closed; the winner's context: %v", err, closed.Load(), winner.Err())
		}
	})
}

func TestRetryClosesTheStreamsItGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFleet(t, model.Upstream{Hosts: hosts("a"), Attempts: 3})
		var closed atomic.Int32
		f.set("a", func(context.Context, *wire.Request) (wire.Response, error) {
			return wire.Response{Status: 503, Stream: closer{closed: &closed}}, nil
		})
		f.want(t, "GET", 1, "aaa", 1)
		if closed.Load() != 2 {
			t.Errorf("%d of 3 streams were closed, want all but the last", closed.Load())
		}
	})
}

func TestPlainPathAllocatesNothing(t *testing.T) {
	r := NewRegistry(Options{
		Transport: transport(func(context.Context, *wire.Request) (wire.Response, error) {
			return wire.Response{Status: 200}, nil
		}),
		Observe: func(string, int, error, time.Duration) {},
	})
	u, err := r.Get(&model.Upstream{Hosts: hosts("ab"), Attempts: 3})
	if err != nil {
		t.Fatal(err)
	}
	ctx, req := t.Context(), request("GET")
	if n := testing.AllocsPerRun(100, func() { _, _ = u.Do(ctx, req, false, nil) }); n != 0 {
		t.Errorf("%v allocations a call", n)
	}
}
