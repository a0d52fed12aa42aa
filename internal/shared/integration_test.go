//go:build integration && unix

package shared

import (
	"context"
	"log/slog"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/weftgw/weft/internal/weftest"
)

func TestRedisFailsSoftAndRecovers(t *testing.T) {
	SilenceDriver()
	server := weftest.StartRedis(t)
	r, err := Open(server.URL, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	ping := func() bool {
		// A caller's short deadline must not hide a slow Redis.
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		return r.Do(ctx, func(ctx context.Context, c *redis.Client) error { return c.Ping(ctx).Err() })
	}
	down := func() bool { return !ping() && r.nextTry.Load() != nil }
	signal := func(s syscall.Signal) {
		if err := server.Signal(s); err != nil {
			t.Fatal(err)
		}
	}
	weftest.Eventually(t, "a first answer", ping)

	signal(syscall.SIGSTOP)
	weftest.Eventually(t, "a frozen Redis to count as down", down)
	signal(syscall.SIGCONT)
	weftest.Eventually(t, "it to thaw", ping)

	server.Kill()
	weftest.Eventually(t, "a dead Redis to count as down", down)
	server.Start()
	weftest.Eventually(t, "it to be back", ping)
}
