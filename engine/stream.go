package engine

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/weftgw/weft/internal/egress/wire"
)

// upload is a client's body on its way to a backend.
type upload struct {
	body  io.Reader
	ended atomic.Bool
}

func (u *upload) Read(p []byte) (int, error) {
	n, err := u.body.Read(p)
	u.ended.Store(errors.Is(err, io.EOF))
	return n, err
}

// startUpload has req stream the client's body. It returns nil if there is no body, or if the body is buffered.
func (p proxy) startUpload(req *wire.Request) *upload {
	if _, buffered := p.in.Body(); buffered || p.in.HTTP.ContentLength == 0 {
		return nil
	}
	u := &upload{body: p.in.HTTP.Body}
	req.Stream.Body = u
	req.Stream.Length = p.in.HTTP.ContentLength
	req.Repeatable = false
	// The backend may answer while the upload goes on. HTTP/2 allows that without being asked.
	_ = http.NewResponseController(p.w).EnableFullDuplex()
	return u
}

var copyBuffers = sync.Pool{New: func() any { return new([32 << 10]byte) }}

// stream passes each piece of the body on as soon as it arrives.
func (p proxy) stream(answer wire.Response) error {
	switch h := p.w.Header(); {
	case answer.Length > 0 && h["Content-Length"] == nil:
		h["Content-Length"] = []string{strconv.FormatInt(answer.Length, 10)}
	case answer.Length == 0 && p.in.HTTP.Method != http.MethodHead:
		delete(h, "Content-Length") // The backend may have been sent a HEAD in place of the client's method.
	}
	p.w.WriteHeader(answer.Status)
	// A flush fails only where a write will, or where the writer holds nothing back.
	flush := func() { _ = http.NewResponseController(p.w).Flush() }
	if answer.Length < 0 {
		flush() // The first event may be long in coming.
	}

	buf := copyBuffers.Get().(*[32 << 10]byte)
	defer copyBuffers.Put(buf)
	for {
		n, err := answer.Stream.Read(buf[:])
		if n > 0 {
			if _, err := p.w.Write(buf[:n]); err != nil {
				return errors.Join(context.Canceled, err)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		flush()
		if err != nil {
			return err
		}
	}
}
