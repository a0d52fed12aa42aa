//go:build integration && unix

package redisclient

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func TestRedisFailsSoftAndRecovers(t *testing.T) {
	SilenceDriver()
	server := weftest.StartRedis(t)
	r, err := Open(&model.Redis{URL: secret.Plain(server.URL)}, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	ping := func() bool {
		// A caller's short deadline must not hide a slow Redis.
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		return r.Do(ctx, func(ctx context.Context, c redis.UniversalClient) error { return c.Ping(ctx).Err() })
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

func TestARedisThatTakesNoWritesIsOneOutage(t *testing.T) {
	var log strings.Builder
	r, err := Open(&model.Redis{URL: secret.Plain(weftest.StartRedis(t).URL + "?read_timeout=1m")}, slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	do := func(args ...any) bool {
		if r.nextTry.Load() != nil {
			r.nextTry.Store(new(time.Time)) // the pause is over
		}
		return r.Do(t.Context(), func(ctx context.Context, c redis.UniversalClient) error { return c.Do(ctx, args...).Err() })
	}
	limitMemory := func(bytes string) {
		if err := r.client.ConfigSet(t.Context(), "maxmemory", bytes).Err(); err != nil {
			t.Fatal(err)
		}
	}

	limitMemory("1")
	for range 3 {
		do("SET", "a", 1)
		do("GET", "a")
	}
	limitMemory("0")
	if !do("GET", "a") || strings.Count(log.String(), "OOM") != 1 || strings.Count(log.String(), "is back") != 1 {
		t.Errorf("logged:\n%s", &log)
	}
}

func TestAClusterIsSentNoCommandTwice(t *testing.T) {
	_, bus, _ := net.SplitHostPort(weftest.FreeAddr(t))
	node := weftest.RedisSetup{}.Start(t, "cluster-enabled yes\ncluster-announce-ip 127.0.0.1\ncluster-port "+bus)
	node.Do("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
	node.Await("cluster_state:ok", "CLUSTER", "INFO")
	r, err := Open(&model.Redis{URL: secret.Plain(node.URL + "?read_timeout=1m"), Cluster: true}, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()

	ok := make(chan bool)
	go func() {
		ok <- r.Do(t.Context(), func(ctx context.Context, c redis.UniversalClient) error {
			return c.Do(ctx, "BLPOP", "list", 0).Err()
		})
	}()
	node.Await("blocked_clients:1", "INFO", "clients")
	node.Do("CLIENT", "KILL", "TYPE", "normal")
	node.Do("LPUSH", "list", "for a second try")
	if <-ok {
		t.Error("the command was sent again after its connection broke")
	}
}

func TestTLSConnectionsThatWereDialedAheadAreUsed(t *testing.T) {
	certificate := weftest.NewCertificate(t)
	server := weftest.RedisSetup{TLS: certificate, Password: "p"}.Start(t, "")
	cert, certErr := os.ReadFile(certificate.CertFile)
	key, keyErr := os.ReadFile(certificate.KeyFile)
	r, err := Open(&model.Redis{
		URL: secret.Plain(server.URL + "?read_timeout=1m&min_idle_conns=2"), TLS: &model.TLS{CA: cert, Cert: cert, Key: key},
	}, nil)
	if err := errors.Join(certErr, keyErr, err); err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	weftest.Eventually(t, "two idle connections", func() bool { return r.client.PoolStats().TotalConns >= 2 })
	server.Await("connected_clients:3", "INFO", "clients")
	ok := r.Do(t.Context(), func(ctx context.Context, c redis.UniversalClient) error { return c.Ping(ctx).Err() })
	if stats := r.client.PoolStats(); !ok || stats.Hits != 1 || stats.StaleConns > 0 {
		t.Errorf("ok is %t, and the pool has %+v", ok, stats)
	}
}
