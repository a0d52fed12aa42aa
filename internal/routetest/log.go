package routetest

import (
	"bytes"
	"log/slog"
	"strings"
	"sync"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// recorder keeps what the gateway logs, as lines without times or quoting for a test to search:
//
//	WARN node failed route=GET /users/{id} node=user outcome=failed error=the backend answered 500
type recorder struct {
	mu    sync.Mutex
	lines []string
}

func (r *recorder) logger() *slog.Logger { return slog.New(slog.NewJSONHandler(r, nil)) }

// Write takes one record from the handler.
func (r *recorder) Write(p []byte) (int, error) {
	record, err := rawjson.Parse(bytes.Clone(p), maxJSONDepth)
	if err != nil {
		return 0, err
	}
	var words []string
	for key, value := range record.Members() {
		switch name := key.Text(); name {
		case slog.TimeKey:
		case slog.LevelKey, slog.MessageKey:
			words = append(words, value.Text())
		default:
			words = append(words, name+"="+value.Text())
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.lines = append(r.lines, strings.Join(words, " "))
	return len(p), nil
}

// take returns the lines that have been logged since take was last called.
func (r *recorder) take() (lines []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	lines, r.lines = r.lines, nil
	return lines
}
