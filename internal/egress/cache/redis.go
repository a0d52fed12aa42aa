package cache

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/redisclient"
	"github.com/weftgw/weft/internal/egress/wire"
)

const (
	// keyPrefix holds the version of the format below. Replicas of different releases share one Redis during a
	// rollout, so any change to the format needs a new version.
	keyPrefix = "weft:cache:v1:"

	// An entry is this line, its header lines, an empty line and its body.
	firstLine = "%d %d %d" // status, lifetime in milliseconds, length of the body

	// redirectLine names the line that holds [Entry.RedirectedTo]. It stands before the header lines, and has their form.
	// A backend that sends a header of this name gains nothing, since each link is checked after it has been resolved.
	redirectLine = "Weft-Redirected-To"

	// maxShared is the largest body that is stored in Redis. A larger one could take so long to transfer that Redis would
	// seem down.
	maxShared = 4 << 20

	// maxDepth only guards against foreign data: the replica that stored a body has held it to limits.depth.
	maxDepth = 10_000
)

func redisKey(k Key) string { return keyPrefix + hex.EncodeToString(k[:]) }

func save(ctx context.Context, db *redisclient.Client, k Key, r *record) {
	left := r.lifetime - time.Since(r.fetched)
	if len(r.Body) > maxShared || left < time.Millisecond {
		return
	}
	db.Do(ctx, func(ctx context.Context, c redis.UniversalClient) error {
		return c.Set(ctx, redisKey(k), encode(r), left).Err()
	})
}

func remove(ctx context.Context, db *redisclient.Client, k Key) {
	db.Do(ctx, func(ctx context.Context, c redis.UniversalClient) error { return c.Del(ctx, redisKey(k)).Err() })
}

// load returns the record in Redis, or nil. Its age follows from the time that Redis has left for it, so the
// clocks of replicas need not agree.
func load(ctx context.Context, db *redisclient.Client, k Key) *record {
	var (
		left   *redis.DurationCmd
		stored *redis.StringCmd
	)
	asked := time.Now()
	ok := db.Do(ctx, func(ctx context.Context, c redis.UniversalClient) error {
		// In this order, an entry that is replaced between the two seems older than it is, never younger.
		key := redisKey(k)
		pipe := c.Pipeline()
		left = pipe.PTTL(ctx, key)
		stored = pipe.Get(ctx, key)
		_, err := pipe.Exec(ctx)
		if redis.HasErrorPrefix(err, "WRONGTYPE") {
			return nil // a bad entry, not an outage
		}
		return err
	})
	if !ok || errors.Join(left.Err(), stored.Err()) != nil || left.Val() <= 0 {
		return nil
	}
	r := decode([]byte(stored.Val()))
	if r != nil {
		r.fetched = asked.Add(-max(r.lifetime-left.Val(), 0))
	}
	return r
}

func encode(r *record) []byte {
	b := fmt.Appendf(nil, firstLine+"\n", r.Status, r.lifetime.Milliseconds(), len(r.Body))
	if r.RedirectedTo != "" {
		b = fmt.Appendf(b, "%s: %s\n", redirectLine, r.RedirectedTo)
	}
	for _, f := range r.Header {
		b = fmt.Appendf(b, "%s: %s\n", f.Name, f.Value)
	}
	b = append(b, '\n')
	return append(b, r.Body...)
}

// decode returns nil for anything that encode cannot have written. It owns b.
func decode(b []byte) *record {
	head, body, ok := bytes.Cut(b, []byte("\n\n"))
	if !ok {
		return nil
	}
	var (
		r              record
		millis, length int64
	)
	lines := strings.Split(string(head), "\n")
	_, err := fmt.Sscanf(lines[0], firstLine, &r.Status, &millis, &length)
	r.lifetime = time.Duration(millis) * time.Millisecond
	if err != nil || r.Status/100 != 2 || r.lifetime <= 0 || length != int64(len(body)) {
		return nil
	}
	for i, line := range lines[1:] {
		name, value, ok := strings.Cut(line, ": ")
		if !ok || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return nil
		}
		if i == 0 && name == redirectLine {
			r.RedirectedTo = value
		} else {
			r.Header = append(r.Header, wire.Field{Name: name, Value: value})
		}
	}
	if len(body) > 0 {
		if r.Body, err = rawjson.Parse(body, maxDepth); err != nil {
			return nil
		}
	}
	return &r
}
