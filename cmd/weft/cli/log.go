package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"
)

// accessLogDelay is how long a line of the access log may wait for others, so that a busy gateway writes many at once.
const accessLogDelay = 20 * time.Millisecond

// A logHandler writes each record at once, except for records of the access log, which it gathers for accessLogDelay.
type logHandler struct {
	slog.Handler
	access slog.Handler
	out    *logOutput
	json   bool
}

// newLogHandler returns a handler whose output must be flushed at the end.
func newLogHandler(w io.Writer, format string, level slog.Level) (*logHandler, error) {
	if format != "" && format != "json" && format != "text" {
		return nil, usageError{fmt.Errorf("--log-format must be json or text, not %q", format)}
	}
	useJSON := format == "json" || format == "" && !isTerminal(w)
	h := &logHandler{out: &logOutput{to: w}, json: useJSON}
	opts := &slog.HandlerOptions{Level: level}
	delayed := (*delayedOutput)(h.out)
	h.Handler = slog.NewTextHandler(h.out, opts)
	h.access = slog.NewTextHandler(delayed, opts)
	if h.json {
		h.Handler = slog.NewJSONHandler(h.out, opts)
		h.access = slog.NewJSONHandler(delayed, opts)
	}
	return h, nil
}

func (h *logHandler) Handle(ctx context.Context, r slog.Record) error {
	if r.Message == "request" {
		return h.access.Handle(ctx, r)
	}
	return h.Handler.Handle(ctx, r)
}

// A logOutput keeps all lines whole and in their order.
type logOutput struct {
	mu      sync.Mutex
	to      io.Writer
	waiting []byte
}

func (o *logOutput) Write(line []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var err error
	o.waiting = append(o.waiting, line...)
	if len(o.waiting) > 0 {
		_, err = o.to.Write(o.waiting)
	}
	o.waiting = o.waiting[:0]
	return len(line), err
}

func (o *logOutput) flush() { _, _ = o.Write(nil) } // a log has nowhere to report its own failure

// A delayedOutput is a logOutput whose lines wait for accessLogDelay, or until a line is written that does not wait.
type delayedOutput logOutput

func (o *delayedOutput) Write(line []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.waiting) == 0 {
		time.AfterFunc(accessLogDelay, (*logOutput)(o).flush)
	}
	o.waiting = append(o.waiting, line...)
	return len(line), nil
}
