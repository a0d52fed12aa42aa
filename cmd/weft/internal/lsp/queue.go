package lsp

import (
	"context"
	"encoding/json"
	"io"
	"slices"
	"sync"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
)

// message is a request or a notification. A message whose Request is nil marks the end of the input.
type message struct {
	*jsonrpc2.Request
	cancelled bool
	err       error // why the input ended
}

// queue holds the messages that have been read and not yet handled.
type queue struct {
	ready chan struct{} // has a value when there may be messages

	mu       sync.Mutex
	messages []message
}

func newQueue() *queue { return &queue{ready: make(chan struct{}, 1)} }

// Handle queues a message from the connection. A cancellation is not queued: it marks the waiting request at once.
func (q *queue) Handle(_ context.Context, _ *jsonrpc2.Conn, r *jsonrpc2.Request) {
	var params protocol.Params
	if r.Method != "$/cancelRequest" || !r.Notif || r.Params == nil || json.Unmarshal(*r.Params, &params) != nil {
		q.add(message{Request: r})
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	for i, m := range q.messages {
		if m.Request != nil && !m.Notif && m.ID == params.ID {
			q.messages[i].cancelled = true
		}
	}
}

func (q *queue) add(m message) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.messages = append(q.messages, m)
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

func (q *queue) next() (m message, ok bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.messages) == 0 {
		return m, false
	}
	m = q.messages[0]
	q.messages = slices.Delete(q.messages, 0, 1)
	return m, true
}

// hasWaiting reports whether a message of that method is waiting.
func (q *queue) hasWaiting(method string) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return slices.ContainsFunc(q.messages, func(m message) bool { return m.Request != nil && m.Method == method })
}

// stream is what the connection reads and writes. At the end of the input it blocks until Close, which keeps the
// connection open, so that the messages still in the queue get their answers.
type stream struct {
	jsonrpc2.ObjectStream
	queue  *queue
	closed chan struct{}
}

func newStream(in io.Reader, out io.Writer, q *queue) *stream {
	pipe := struct {
		io.ReadCloser
		io.Writer
	}{io.NopCloser(in), out}
	return &stream{jsonrpc2.NewBufferedStream(pipe, jsonrpc2.VSCodeObjectCodec{}), q, make(chan struct{})}
}

func (s *stream) ReadObject(v any) error {
	if err := s.ObjectStream.ReadObject(v); err != nil {
		s.queue.add(message{err: err})
		<-s.closed
		return io.EOF
	}
	return nil
}

func (s *stream) Close() error {
	close(s.closed)
	return nil
}
