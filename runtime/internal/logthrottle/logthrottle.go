// Package logthrottle keeps a failure that repeats from flooding the log.
package logthrottle

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const (
	window = 10 * time.Second
	burst  = 10 // records of one kind in a window
)

// Handler passes on the first few warnings and errors of each kind in a window of time. At the window's end it
// logs how many it dropped. A kind is a message with its route, node and upstream, so messages must be constant.
type Handler struct {
	next   slog.Handler
	kind   kind // from WithAttrs
	counts *counts
}

type kind struct{ message, route, node, upstream string }

// counts is shared by a handler and those derived from it.
type counts struct {
	log *slog.Logger

	mu    sync.Mutex
	seen  map[kind]int // nil between windows
	timer *time.Timer
}

// New wraps next.
func New(next slog.Handler) *Handler {
	return &Handler{next: next, counts: &counts{log: slog.New(next)}}
}

// Enabled implements [slog.Handler].
func (h *Handler) Enabled(ctx context.Context, level slog.Level) bool {
	return h.next.Enabled(ctx, level)
}

// Handle implements [slog.Handler].
func (h *Handler) Handle(ctx context.Context, r slog.Record) error {
	if r.Level >= slog.LevelWarn {
		k := h.kind
		k.message = r.Message
		for a := range r.Attrs {
			k.note(a)
		}
		if h.count(k) > burst {
			return nil
		}
	}
	return h.next.Handle(ctx, r)
}

// WithAttrs implements [slog.Handler].
func (h *Handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	derived := &Handler{h.next.WithAttrs(attrs), h.kind, h.counts}
	for _, a := range attrs {
		derived.kind.note(a)
	}
	return derived
}

// WithGroup implements [slog.Handler].
func (h *Handler) WithGroup(name string) slog.Handler {
	return &Handler{h.next.WithGroup(name), h.kind, h.counts}
}

func (k *kind) note(a slog.Attr) {
	switch a.Key {
	case "route":
		k.route = a.Value.String()
	case "node":
		k.node = a.Value.String()
	case "upstream":
		k.upstream = a.Value.String()
	}
}

func (h *Handler) count(k kind) int {
	c := h.counts
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.seen == nil {
		c.seen = map[kind]int{}
		c.timer = time.AfterFunc(window, h.Flush)
	}
	c.seen[k]++
	return c.seen[k]
}

// Flush ends the window now.
func (h *Handler) Flush() {
	c := h.counts
	c.mu.Lock()
	seen := c.seen
	c.seen = nil
	if seen != nil {
		c.timer.Stop()
	}
	c.mu.Unlock()

	for k, n := range seen {
		if n <= burst {
			continue
		}
		attrs := []slog.Attr{slog.String("message", k.message), slog.Int("dropped", n-burst)}
		for _, a := range [][2]string{{"route", k.route}, {"node", k.node}, {"upstream", k.upstream}} {
			if a[1] != "" {
				attrs = append(attrs, slog.String(a[0], a[1]))
			}
		}
		c.log.LogAttrs(context.Background(), slog.LevelWarn, "dropped repeated log lines", attrs...)
	}
}
