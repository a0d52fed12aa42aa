package redisclient

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func TestBadURLIsRefusedWithoutItsPassword(t *testing.T) {
	for _, url := range []string{
		"redis://u:secret@host:port", "http://u:secret@host", "redis://u:secret@host/db", "redis://u:secret%@h",
		"redis://u:1/secret@host", "redis://u:1#secret@host", "redis://u:1?secret@host", "redis://:secret@", "redis:host",
		"redis://u:secret@host?max_retries=2", "unix://run/redis.sock",
	} {
		_, err := Open(&model.Redis{URL: secret.Plain(url)}, nil)
		if err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: %v", url, err)
		}
	}
}

func TestURLForms(t *testing.T) {
	for url, want := range map[string]string{
		"redis://cache":                    "cache:6379",
		"rediss://u:p%40%2F@[::1]:7/3":     "[::1]:7",
		"redis://:p@ss@cache/?pool_size=9": "cache:6379",
		"unix://:p@/run/redis@a.sock?db=1": "/run/redis@a.sock",
	} {
		if opts, err := parseURL(url); err != nil || opts.Addr != want {
			t.Errorf("%s: got %v, %v", url, opts, err)
		}
	}
}

func TestTheURLMaySetTheTimeout(t *testing.T) {
	for query, want := range map[string]time.Duration{
		"": defaultTimeout, "?read_timeout=2s": 2 * time.Second, "?read_timeout=-1": defaultTimeout,
	} {
		r, err := Open(&model.Redis{URL: secret.Plain("redis://127.0.0.1:1" + query)}, nil)
		if err != nil {
			t.Fatal(err)
		}
		var got time.Duration
		synctest.Test(t, func(t *testing.T) {
			r.Do(t.Context(), func(ctx context.Context, _ redis.UniversalClient) error {
				deadline, _ := ctx.Deadline()
				got = time.Until(deadline)
				return nil
			})
		})
		if err := r.Close(); err != nil || got != want {
			t.Errorf("%q: got %s, %v; want %s", query, got, err, want)
		}
	}
}

func TestNilIsAlwaysDown(t *testing.T) {
	var r *Client
	if r.Do(t.Context(), nil) || r.Close() != nil {
		t.Error("a nil Redis did something")
	}
}

func TestOutageIsLoggedOnceAndProbedOnceASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		r, calls := &Client{log: slog.New(slog.NewTextHandler(&log, nil))}, 0
		r.probe = func(context.Context, redis.UniversalClient) error { return nil }
		do := func(err error) bool {
			return r.Do(t.Context(), func(context.Context, redis.UniversalClient) error { calls++; return err })
		}
		if !do(redis.Nil) || do(redis.ErrClosed) || log.Len() > 0 {
			t.Errorf("a missing key or a closed client passed for an outage: %s", &log)
		}

		calls = 0
		for range 30 {
			do(errors.New("refused"))
			time.Sleep(probeInterval / 10)
		}
		if calls != 3 {
			t.Errorf("%d tries in three seconds", calls)
		}
		if probe, next := do(nil), do(nil); !probe || !next {
			t.Error("no recovery")
		}
		if text := log.String(); strings.Count(text, "unavailable") != 1 || strings.Count(text, "is back") != 1 {
			t.Errorf("logged:\n%s", text)
		}
	})
}

func TestWhichNameACertificateMustHave(t *testing.T) {
	for _, tt := range []struct{ addr, urlHost, want string }{
		{"redis-2.internal:6379", "redis-1.internal", "redis-2.internal"},
		{"10.0.0.2:6379", "redis.internal", "redis.internal"},
		{"[fd00::2]:6379", "10.0.0.1", "fd00::2"},
	} {
		if got := serverName(tt.addr, tt.urlHost); got != tt.want {
			t.Errorf("%+v: got %s", tt, got)
		}
	}
}

func TestASentinelHasItsOwnDefaultPort(t *testing.T) {
	for url, want := range map[string]string{"redis://s": "s:26379", "redis://s:6379": "s:6379"} {
		if s, err := readSettings(&model.Redis{URL: secret.Plain(url), Sentinel: new(model.Sentinel)}); err != nil || s.server.Addr != want {
			t.Errorf("%s: got %+v, %v", url, s, err)
		}
	}
}
