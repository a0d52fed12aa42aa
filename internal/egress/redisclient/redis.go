// Package redisclient is the Redis that replicas share. It fails soft: without Redis, each replica goes on alone.
package redisclient

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

const (
	defaultTimeout = 250 * time.Millisecond // unless the URL has a read_timeout
	probeInterval  = time.Second            // between tries while it is down
	probeKey       = "weft:probe"

	clusterProbes = 64 // keys, which fall on slots all over a cluster
)

// Client is a pool of connections to one Redis: a server, the master that sentinels name, or a cluster. A nil *Client
// is one that is always down.
type Client struct {
	client  redis.UniversalClient
	log     *slog.Logger
	secrets secret.List // which the errors of the driver may quote
	probe   func(context.Context, redis.UniversalClient) error
	timeout time.Duration             // Redis counts as down when it takes longer
	nextTry atomic.Pointer[time.Time] // nil while Redis is up
}

// quotable lists the settings that the driver and crypto/x509 put in their errors.
func quotable(cfg *model.Redis) (texts secret.List) {
	if cfg.Sentinel != nil {
		texts = append(texts, cfg.Sentinel.Master)
	}
	if cfg.TLS != nil {
		texts = append(texts, cfg.TLS.ServerName)
	}
	return texts
}

// Open does not connect, so a gateway can start while Redis is down.
func Open(cfg *model.Redis, log *slog.Logger) (*Client, error) {
	s, err := readSettings(cfg)
	if err != nil {
		return nil, err
	}
	log = cmp.Or(log, slog.Default()).With("redis", s.server.Addr)
	return &Client{client: s.connect(), log: log, secrets: quotable(cfg), timeout: s.timeout, probe: probeByWriting}, nil
}

// probeByWriting finds out whether Redis is back. A read would not do: a Redis that is full, or has become a replica,
// still answers reads, and would count as down and up by turns. In a cluster it writes many keys, since a single key might
// miss the master that has been lost.
func probeByWriting(ctx context.Context, c redis.UniversalClient) error {
	cluster, ok := c.(*redis.ClusterClient)
	if !ok {
		return c.Set(ctx, probeKey, "", probeInterval).Err()
	}
	cluster.ReloadState(ctx) // in the background: a node that is dead cannot say who has replaced it
	pipe := cluster.Pipeline()
	for i := range clusterProbes {
		pipe.Set(ctx, probeKey+":"+strconv.Itoa(i), "", probeInterval)
	}
	_, err := pipe.Exec(ctx)
	return err
}

// SilenceDriver turns off the driver's own log, which repeats on standard error what [Client.Do] reports once.
// That log is global, so this is for whoever owns the process.
func SilenceDriver() { logging.Disable() }

// Close closes the connections.
func (r *Client) Close() error {
	if r == nil {
		return nil
	}
	return r.client.Close()
}

// Do runs f under a short timeout and reports whether it succeeded; [redis.Nil] is a success. While Redis is down
// it returns false at once, except for one call a second, which finds out whether Redis is back.
func (r *Client) Do(ctx context.Context, f func(context.Context, redis.UniversalClient) error) (ok bool) {
	if r == nil || ctx.Err() != nil {
		return false
	}
	down := r.nextTry.Load()
	if down != nil && (time.Now().Before(*down) || !r.nextTry.CompareAndSwap(down, new(time.Now().Add(probeInterval)))) {
		return false
	}

	// Only this timeout may end the call. If callers' shorter deadlines could end it, a slow Redis would never be marked
	// as down.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), r.timeout)
	defer cancel()
	var err error
	if down != nil {
		err = r.probe(ctx, r.client)
	}
	if err == nil {
		err = f(ctx, r.client)
	}
	switch {
	case err == nil, errors.Is(err, redis.Nil):
		if down != nil && r.nextTry.Swap(nil) != nil {
			r.log.Info("redis is back")
		}
		return true
	case errors.Is(err, redis.ErrClosed): // a reload replaced it under a request in flight
	case r.nextTry.Swap(new(time.Now().Add(probeInterval))) == nil:
		r.log.Warn("redis is unavailable; this replica goes on with its own cache and rate limits", "error", secret.MaskError(err, r.secrets...))
	}
	return false
}
