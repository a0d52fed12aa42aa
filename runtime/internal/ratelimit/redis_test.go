//go:build integration

package ratelimit

import (
	"log/slog"
	"regexp"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/egress/redisclient"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func TestReplicasShareABucket(t *testing.T) {
	server := weftest.StartRedis(t)
	r, err := redisclient.Open(&model.Redis{URL: secret.Plain(server.URL + "?read_timeout=1m")}, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()

	rule, key := Rule{Requests: 30, Per: time.Hour}, Value("a credential")
	var passed atomic.Int64
	var replicas sync.WaitGroup
	for range 4 {
		replicas.Go(func() {
			l := New(rule)
			for range 25 {
				if l.Take(t.Context(), r, key) == 0 {
					passed.Add(1)
				}
			}
		})
	}
	replicas.Wait()
	if passed.Load() != 30 {
		t.Errorf("%d requests passed, want 30", passed.Load())
	}
	if wait := New(rule).Take(t.Context(), r, key); wait < time.Minute || wait > 2*time.Minute {
		t.Errorf("told to wait %s, want nearly 2m", wait)
	}

	client := redis.NewClient(&redis.Options{Addr: server.Addr})
	defer client.Close()
	keys := client.Keys(t.Context(), "*").Val()
	if len(keys) != 1 || !regexp.MustCompile(`^weft:limit:v1:[0-9a-f]{32}$`).MatchString(keys[0]) {
		t.Fatalf("Redis holds %q", keys)
	}
	if ttl := client.TTL(t.Context(), keys[0]).Val(); ttl < 59*time.Minute || ttl > time.Hour {
		t.Errorf("the key lives for %s", ttl)
	}

	once := New(Rule{Requests: 1, Per: time.Hour})
	first := once.Take(t.Context(), r, key)
	server.Kill()
	if second := once.Take(t.Context(), r, key); first != 0 || second == 0 {
		t.Errorf("waits of %s with Redis and %s without; losing it must not refill the bucket", first, second)
	}
}
