package wire

import (
	"context"
	"fmt"
	"io"
	"net"
	"time"
)

// An http2Exchange is the caller's side of a stream, and the body of a proxied response. Close ends it.
type http2Exchange struct {
	stream
	ctx     context.Context
	unwatch func() bool
	upload  io.Closer // nil unless a goroutine sends the body
	kind    headKind
	closed  bool
}

// overHTTP2 makes an exchange on s. A buffered one wakes its caller once, when the response is whole.
func (c *Client) overHTTP2(ctx context.Context, s *session, req *Request, kind headKind) (Response, error) {
	x := &http2Exchange{ctx: ctx, kind: kind, stream: stream{session: s, method: req.Method, length: -1}}
	x.changed.L = &s.mu
	if req.Stream == nil {
		x.req = req
	}
	if err := x.send(c, req); err != nil {
		s.pool.leave(s)
		return Response{}, err
	}
	x.unwatch = afterFunc(ctx, x.cancel)
	resp, err := x.await(req.Deadline())
	if err == nil && req.Stream != nil {
		return resp, nil
	}
	if err != nil && req.Uploads() {
		err = req.Stream.upload.explain(ctx, req.Deadline(), err)
	}
	_ = x.Close()
	return resp, err
}

// send opens the stream and queues the request. A body that cannot be queued at once is sent by a goroutine.
func (x *http2Exchange) send(c *Client, req *Request) error {
	s := x.session
	length := req.length()
	s.mu.Lock()
	defer s.mu.Unlock()
	// The pool's check is not enough. It gives a new connection to the caller that dialed it, whatever the host's limit
	// is, and a host may lower its limit at any time.
	if s.draining.Load() || int64(len(s.streams)+len(s.abandoned)) >= s.limit.Load() {
		s.retire()
		return s.unprocessed()
	}
	block, err := s.encodeHead(c, req)
	if err != nil {
		return err
	}
	x.id = s.next
	x.window = s.streamWindow
	x.sending = length != 0
	s.latestHadCompany = len(s.streams) > 0
	s.streams[x.id] = &x.stream
	s.called = true
	s.next += 2
	if s.next > maxStreamID {
		s.retire()
	}
	s.queueHead(x.id, block, !x.sending)
	switch {
	case !x.sending:
	case !req.Uploads() && len(req.Body) <= s.room(&x.stream):
		s.queueData(&x.stream, req.Body, true)
	default:
		body := req.openBody(true)
		x.upload = body
		go x.sendBody(body, length)
	}
	return nil
}

// sendBody sends left bytes of body, or all of body if left is negative.
func (x *http2Exchange) sendBody(body io.Reader, left int64) {
	piece := pieces.Get().(*[pieceSize]byte)
	defer pieces.Put(piece)
	if left > 0 {
		body = io.LimitReader(body, left)
	}
	for more := true; more; {
		n, err := body.Read(piece[:])
		if err != nil && err != io.EOF {
			x.locked(func() { x.abort(err) })
			return
		}
		left -= int64(n)
		final := err != nil || n > 0 && left == 0
		more = x.sendPiece(piece[:n], final)
	}
}

// sendPiece queues a piece of the body, waiting for room as needed. It reports whether to go on sending.
func (x *http2Exchange) sendPiece(piece []byte, final bool) (more bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for x.sending && (len(piece) > 0 || final) {
		if n := min(len(piece), x.room(&x.stream)); n > 0 || len(piece) == 0 {
			x.queueData(&x.stream, piece[:n], final && n == len(piece))
			piece = piece[n:]
		} else {
			x.canSend.Wait()
		}
	}
	return x.sending
}

func (x *http2Exchange) cancel() { x.locked(func() { x.abort(x.ctx.Err()) }) }

// await returns a buffered response when it is whole, and a proxied one when its head has arrived.
func (x *http2Exchange) await(deadline time.Time) (Response, error) {
	if !deadline.IsZero() {
		timer := time.AfterFunc(time.Until(deadline), x.expire)
		defer timer.Stop()
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	for x.err == nil && !x.whole && (x.req != nil || x.status == 0) {
		x.changed.Wait()
	}
	switch {
	case x.req == nil && x.status != 0:
		return Response{Status: x.status, Header: x.header, Stream: x, Length: x.length}, nil
	case x.err != nil && x.kind != ordinaryHead && x.rejected():
		return Response{}, x.kind.rejection()
	case x.err != nil && x.kind != ordinaryHead && x.latestHadCompany && x.mayHaveFailedForAnother():
		return Response{}, fmt.Errorf("%w; %w", x.err, ErrCrowded)
	case x.err != nil:
		return Response{}, x.err
	}
	return Response{Status: x.status, Header: x.header, Body: x.body, Trailer: x.trailer}, nil
}

func (x *http2Exchange) expire() {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.status == 0 {
		x.abort(context.DeadlineExceeded)
	}
}

func (x *http2Exchange) Read(p []byte) (int, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for x.taken == len(x.body) && x.err == nil && !x.whole && x.got != x.length {
		x.changed.Wait()
	}
	n := copy(p, x.body[x.taken:])
	x.taken += n
	x.returnWindow(n)
	switch {
	case x.taken < len(x.body):
		return n, nil
	case x.err != nil:
		return n, contextErrorOr(x.ctx, time.Time{}, x.err)
	case x.whole, x.got == x.length:
		return n, io.EOF
	}
	return n, nil
}

func (x *http2Exchange) Close() error {
	x.mu.Lock()
	again := x.closed
	x.closed = true
	x.abort(net.ErrClosed)
	if x.kind.spoilsConnection(x.status) {
		x.retire()
	}
	x.mu.Unlock()
	if again {
		return nil
	}
	x.unwatch()
	if x.upload != nil {
		_ = x.upload.Close() // it only withdraws the body
	}
	x.pool.leave(x.session)
	return nil
}
