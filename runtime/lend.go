package runtime

import (
	"bytes"
	"context"
	"net/http"
	"sync"
)

// A lentRequest is a copy of a request for the code of an extension. That code can neither change the original, nor use up its body.
type lentRequest struct {
	request *http.Request
	cancel  context.CancelFunc

	mu       sync.Mutex
	exchange *exchange // nil once the request is taken back
	body     *bytes.Reader
	err      error // from buffering the body
}

func (x *exchange) lendRequest() *lentRequest {
	ctx, cancel := context.WithTimeout(x.in.Context(), x.route.Timeout)
	lent := &lentRequest{request: x.in.HTTP.Clone(ctx), cancel: cancel, exchange: x}
	lent.request.Body = lent
	return lent
}

// Read reads the body. The first call buffers all of it, so a request whose body the extension ignores can still be streamed.
func (l *lentRequest) Read(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	x := l.exchange
	if x == nil {
		return 0, http.ErrBodyReadAfterClose
	}
	if l.body == nil {
		x.setBodyDeadline()
		l.err = x.in.BufferBody(x)
		body, _ := x.in.Body()
		l.body = bytes.NewReader(body)
	}
	if l.err != nil {
		return 0, l.err
	}
	return l.body.Read(p)
}

func (*lentRequest) Close() error { return nil }

// takeBack ends the loan. If the body could not be read, it returns why. That then decides the reply, whatever the extension says.
func (l *lentRequest) takeBack() error {
	l.cancel()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.exchange = nil
	return l.err
}
