package ratelimit

import (
	"math"
	"strconv"
	"testing"
	"testing/synctest"
	"time"
)

// allowed counts how many of n requests at once get through.
func allowed(t *testing.T, l *Limiter, key Key, n int) (count int) {
	for range n {
		if l.Take(t.Context(), nil, key) == 0 {
			count++
		}
	}
	return count
}

func TestBucket(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, key := New(Rule{Requests: 10, Per: time.Second, Burst: 3}), Value("a")
		for _, step := range []struct {
			pause time.Duration
			want  int
		}{{0, 3}, {99 * time.Millisecond, 0}, {time.Millisecond, 1}, {200 * time.Millisecond, 2}, {time.Hour, 3}} {
			time.Sleep(step.pause)
			if got := allowed(t, l, key, 20); got != step.want {
				t.Errorf("after %s: %d allowed, want %d", step.pause, got, step.want)
			}
		}
		if wait := l.Take(t.Context(), nil, key); wait != 100*time.Millisecond {
			t.Errorf("told to wait %s", wait)
		}
	})
}

func TestExtremeRules(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for rule, want := range map[Rule]int{
			{Requests: math.MaxInt32, Per: time.Millisecond}:         5,
			{Requests: 1, Per: 24 * time.Hour, Burst: math.MaxInt32}: 5,
			{Requests: 1, Per: math.MaxInt64}:                        1,
		} {
			if got := allowed(t, New(rule), Value("a"), 5); got != want {
				t.Errorf("%+v: %d allowed, want %d", rule, got, want)
			}
		}
	})
}

func TestKeys(t *testing.T) {
	for _, tt := range []struct {
		a, b Key
		same bool
	}{
		{Address("192.0.2.1"), Address("192.0.2.2"), false},
		{Address("192.0.2.1"), Value("192.0.2.1"), false},
		{Address("192.0.2.1"), Address("::ffff:192.0.2.1"), true},
		{Address("2001:db8::1"), Address("2001:db8::ffff:2"), true},
		{Address("2001:db8::1"), Address("2001:db8:0:1::1"), false},
	} {
		l := New(Rule{Requests: 1, Per: time.Hour})
		if got := allowed(t, l, tt.a, 1) + allowed(t, l, tt.b, 1); (got == 1) != tt.same {
			t.Errorf("%v and %v: %d allowed", tt.a, tt.b, got)
		}
	}
}

func TestFloodOfKeys(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := New(Rule{Requests: 5, Per: time.Hour})
		l.local.capacity = 100
		before, during := Value("before"), Value("during")
		allowed(t, l, before, 5)
		for i := range 1000 {
			allowed(t, l, Value(strconv.Itoa(i)), 1)
		}
		if n := len(l.local.fullAt); n != 100 {
			t.Errorf("%d keys are kept", n)
		}
		if got := allowed(t, l, before, 20); got != 0 {
			t.Errorf("the flood gave a spent key %d requests", got)
		}
		if got := allowed(t, l, during, 20); got == 0 || got > 5 {
			t.Errorf("a key without an entry got %d requests", got)
		}

		time.Sleep(13 * time.Minute) // earns one request, and so frees the entries of the flood
		if got := allowed(t, l, during, 20); got != 1 {
			t.Errorf("on getting an entry, the key got %d requests", got)
		}
		if n := len(l.local.fullAt); n != 2 {
			t.Errorf("%d keys are left", n)
		}
	})
}
