//go:build integration

package cache

import (
	"log/slog"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/egress/redisclient"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func TestReplicasShareEntries(t *testing.T) {
	redisclient.SilenceDriver()
	server := weftest.StartRedis(t)
	db, err := redisclient.Open(&model.Redis{URL: secret.Plain(server.URL + "?read_timeout=1m")}, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	direct := redis.NewClient(&redis.Options{Addr: server.Addr})
	defer direct.Close()
	replica := func() *Cache {
		c := New(0)
		c.Configure(1<<20, db)
		return c
	}
	ctx, key, b := t.Context(), redisKey(Key{}), new(backend)
	p := model.CachePolicy{TTL: time.Hour, StaleIfError: time.Hour}

	b.want(t, replica(), p, "fetched 1")
	if left := direct.PTTL(ctx, key).Val(); left <= time.Hour || left > 2*time.Hour {
		t.Errorf("Redis keeps it for %v", left)
	}
	direct.PExpire(ctx, key, 90*time.Minute) // as if half an hour had passed
	second := replica()
	b.want(t, second, p, "hit 1")
	if r := second.memory.get(Key{}); r.youngerThan(30*time.Minute) || !r.youngerThan(40*time.Minute) {
		t.Errorf("the copy counts as fetched at %v", r.fetched)
	}

	direct.PExpire(ctx, key, 30*time.Minute)
	b.err = errDown
	b.want(t, replica(), p, "stale 1")
	b.err = errNotFound
	b.want(t, replica(), p, "not found")
	b.err = errDown
	b.want(t, replica(), p, "down")
	b.err = nil

	direct.Set(ctx, key, "200 7200000 1\n\n{", 2*time.Hour)
	b.want(t, replica(), p, "fetched 5")
	direct.Del(ctx, key)
	direct.LPush(ctx, key, "no string")
	b.want(t, replica(), p, "fetched 6")
	b.want(t, replica(), p, "hit 6")

	direct.PExpire(ctx, key, 30*time.Minute)
	_, _, _ = replica().Do(ctx, Key{}, p, time.Minute, answering(0, true, ErrUnfit), func(error) bool { return false })
	if left := direct.PTTL(ctx, key).Val(); left <= 0 || left > 30*time.Minute {
		t.Errorf("after an unfit response Redis keeps the entry for %v", left)
	}
	_, _ = replica().Refresh(ctx, Key{}, p, answering(0, true, errNotFound), coverable)
	if direct.Exists(ctx, key).Val() != 0 {
		t.Error("the entry has outlived a 404 on a replica that had no copy of it")
	}

	server.Kill()
	alone := replica()
	b.want(t, alone, p, "fetched 7")
	b.want(t, alone, p, "hit 7")
}
