package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"
)

const (
	pieceSize = 32 << 10

	// maxKept is how much of an upload is kept, so that it can be sent again if an HTTP/2 host refuses the request. Most
	// hosts accept 64 KiB of a body before they have looked at the request.
	maxKept = 256 << 10
)

var (
	pieces       = sync.Pool{New: func() any { return new([pieceSize]byte) }}
	errWithdrawn = errors.New("the exchange has ended")
)

// length returns the length of the body, or -1 if it is unknown.
func (r *Request) length() int64 {
	if r.Uploads() {
		return r.Stream.Length
	}
	return int64(len(r.Body))
}

// openBody returns the body from its start, for another goroutine to read. Close takes the body away from that goroutine:
// a Read in progress ends, and no later Read touches the request. If keep is set, the start of an upload is kept in memory
// so that it can be opened again.
func (r *Request) openBody(keep bool) io.ReadCloser {
	if !r.Uploads() {
		return &borrowedBody{bytes: r.Body}
	}
	if r.Stream.upload == nil {
		u := &upload{source: r.Stream.Body, length: r.Stream.Length}
		u.changed.L = &u.mu
		r.Stream.upload = u
	}
	return &uploadReader{upload: r.Stream.upload, keep: keep}
}

// A borrowedBody reads memory that its owner will reuse. After Close, it no longer touches that memory.
type borrowedBody struct {
	mu     sync.Mutex
	bytes  []byte
	closed bool
}

func (l *borrowedBody) Read(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return 0, errWithdrawn
	}
	n := copy(p, l.bytes)
	l.bytes = l.bytes[n:]
	if len(l.bytes) == 0 {
		return n, io.EOF
	}
	return n, nil
}

func (l *borrowedBody) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	return nil
}

// An upload is a streamed request body. Its source is read only on demand, so it stays untouched until there is a
// connection. Each read runs on its own goroutine, so a client that stalls cannot hold an exchange past its deadline.
type upload struct {
	source io.Reader
	length int64

	mu       sync.Mutex
	changed  sync.Cond
	held     []byte // what the source has given, from offset on
	offset   int64
	err      error // with which it has ended
	fetching bool
}

// fetch reads the next piece.
func (u *upload) fetch() {
	piece := pieces.Get().(*[pieceSize]byte)
	defer pieces.Put(piece)
	n, err := u.source.Read(piece[:])

	u.mu.Lock()
	defer u.mu.Unlock()
	u.held = append(u.held, piece[:n]...)
	ended := err == io.EOF //nolint:errorlint // a Reader returns it bare
	if ended && u.offset+int64(len(u.held)) < u.length {
		ended = false
		err = io.ErrUnexpectedEOF
	}
	if err != nil && !ended {
		err = fmt.Errorf("%w broke off: %w", ErrUpload, err)
	}
	u.err = err
	u.fetching = false
	u.changed.Broadcast()
}

// canRestart reports whether the upload can still be sent from its start. A nil upload has not begun, so it can.
func (u *upload) canRestart() bool {
	if u == nil {
		return true
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.offset == 0
}

// explain returns the upload's own error if the upload is why an exchange failed, and otherwise err.
func (u *upload) explain(ctx context.Context, deadline time.Time, err error) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	switch {
	case u.fetching && contextErrorOr(ctx, deadline, nil) != nil:
		return errSlowUpload
	case errors.Is(u.err, ErrRequest):
		return u.err
	}
	return err
}

// An uploadReader is one try at sending an upload.
type uploadReader struct {
	*upload
	next         int64
	keep, closed bool
}

func (r *uploadReader) Read(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for !r.closed {
		if unread := r.held[r.next-r.offset:]; len(unread) > 0 {
			n := copy(p, unread)
			r.next += int64(n)
			return n, nil
		}
		if r.err != nil {
			return 0, r.err
		}
		if !r.fetching {
			if !r.keep || r.next > maxKept {
				r.held = r.held[:0]
				r.offset = r.next
			}
			r.fetching = true
			go r.fetch()
		}
		r.changed.Wait()
	}
	return 0, errWithdrawn
}

func (r *uploadReader) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	r.changed.Broadcast()
	return nil
}
