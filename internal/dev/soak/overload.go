package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"
)

// A replyCollector collects the replies to many requests at once.
type replyCollector struct {
	sync.WaitGroup
	mu              sync.Mutex
	served, refused []time.Duration
	wrong           int   // replies that are neither
	example         error // the first of them
}

// ask wants a complete reply, or a 503 with Retry-After.
func (c *replyCollector) ask(ctx context.Context, s *trialRig, path string) {
	r := s.get(ctx, path)
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case r.err == nil && r.status == http.StatusOK && r.header.Get(completedHeader) == "true":
		c.served = append(c.served, r.total)
	case r.err == nil && r.status == http.StatusServiceUnavailable && r.header.Get("Retry-After") != "":
		c.refused = append(c.refused, r.total)
	default:
		c.wrong++
		if c.wrong == 1 {
			c.example = errors.Join(r.err, fmt.Errorf("status %d: %.200s", r.status, r.body))
		}
	}
}

func (c *replyCollector) answered() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.served) + len(c.refused) + c.wrong
}

// result waits for all the replies.
func (c *replyCollector) result() error {
	c.Wait()
	if c.wrong > 0 {
		return fmt.Errorf("%d requests were neither served nor refused, such as: %w", c.wrong, c.example)
	}
	return nil
}

func percentile(times []time.Duration, p int) time.Duration {
	if len(times) == 0 {
		return 0
	}
	slices.Sort(times)
	return times[(len(times)-1)*p/100].Round(100 * time.Microsecond)
}

// tooManyRequests holds each admitted request at the backend until all the others have been refused.
func tooManyRequests(ctx context.Context, s *trialRig) (string, error) {
	var c replyCollector
	n := 10 * s.InFlight
	for range n {
		c.Go(func() { c.ask(ctx, s, "/one/held") })
	}
	err := eventually(ctx, 20*time.Second, func() error {
		if waiting := n - c.answered() - int(s.backend.held.Load()); waiting > 0 {
			return fmt.Errorf("%d requests were neither admitted nor refused", waiting)
		}
		return nil
	})
	close(s.backend.release)
	err = errors.Join(err, c.result())
	if err == nil && len(c.served) != s.InFlight {
		err = fmt.Errorf("want %d requests served", s.InFlight)
	}
	return fmt.Sprintf("%d served, %d refused with 503 and Retry-After", len(c.served), len(c.refused)), err
}

const (
	// heavyPath costs the gateway so much more than its client that ten times the capacity can be offered.
	heavyPath    = "/each/500/small"
	capacityTime = 2 * time.Second
	overloadTime = 5 * time.Second
)

// overload measures the capacity, offers ten times as much whatever comes back, and measures the capacity again.
func overload(ctx context.Context, s *trialRig) (string, error) {
	before, err := capacity(ctx, s)
	if err != nil {
		return "", err
	}
	var c replyCollector
	n := int(10 * before * overloadTime.Seconds())
	start := time.Now()
	for i := 0; i < n && pause(ctx, overloadTime*time.Duration(i)/time.Duration(n)-time.Since(start)); i++ {
		c.Go(func() { c.ask(ctx, s, heavyPath) })
	}
	offered := float64(n) / time.Since(start).Seconds()
	loadErr := c.result()
	during := float64(len(c.served)) / time.Since(start).Seconds()
	after, afterErr := capacity(ctx, s)

	refusal := percentile(c.refused, 99)
	saw := fmt.Sprintf(
		"capacity %.0f/s; offered %.0f/s, served %.0f/s (p99 %s), refused %d (median %s, p99 %s); then %.0f/s",
		before, offered, during, percentile(c.served, 99), len(c.refused), percentile(c.refused, 50), refusal, after)
	switch err := errors.Join(loadErr, afterErr); {
	case err != nil:
		return saw, err
	case len(c.refused) == 0 || refusal > s.slack:
		return saw, fmt.Errorf("want refusals within %s", s.slack)
	case during < before/3:
		return saw, errors.New("the gateway served less than a third of its capacity under overload")
	case after < before/2:
		return saw, errors.New("the gateway did not recover half of its capacity")
	}
	return saw, nil
}

// capacity returns how many requests a second a few clients get served. None of them may be refused.
func capacity(ctx context.Context, s *trialRig) (float64, error) {
	var c replyCollector
	start := time.Now()
	for range s.InFlight / 4 {
		c.Go(func() {
			for time.Since(start) < capacityTime && ctx.Err() == nil {
				c.ask(ctx, s, heavyPath)
			}
		})
	}
	err := c.result()
	if err == nil && len(c.refused) > 0 {
		err = fmt.Errorf("%d requests were refused below the limit", len(c.refused))
	}
	return float64(len(c.served)) / time.Since(start).Seconds(), err
}
