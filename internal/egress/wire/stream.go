package wire

import (
	"errors"
	"net/http"
	"slices"
	"sync"

	"golang.org/x/net/http2"
)

// A stream is one exchange on a session. The session's lock guards all its fields.
type stream struct {
	*session
	id      uint32
	changed sync.Cond

	window          int64 // for the request's body
	sending         bool  // the request's body has not all been queued
	gotWindowUpdate bool  // the host has sent a WINDOW_UPDATE for it

	// req holds the arena that a buffered response is read into, and is used only until the response has ended. It is nil
	// for a proxied exchange, whose body is kept in the stream's own memory.
	req             *Request
	method          string
	begun           bool // the response has begun, if only with a 1xx
	status          int  // 0 until its head has arrived
	header, trailer Header
	headSize        int
	length          int64  // the body's stated length, or -1
	got             int64  // how many bytes of the body have arrived
	body            []byte // body[taken:] is unread
	taken           int
	windowUsed      int  // how much of its window the host has used
	credit          int  // how much of windowUsed may be returned
	whole           bool // the response has all arrived
	hostEnded       bool
	err             error // why the response will never be whole
}

// finishFrame is the last step in handling a frame. err is the result of handling it, and final says that the frame ends
// the host's side of the stream.
func (st *stream) finishFrame(err error, final bool) {
	if err == nil && final && st.got < st.length {
		err = errCutShort
	}
	st.hostEnded = st.hostEnded || final
	if err != nil {
		st.abort(err)
		return
	}
	st.whole = st.whole || final
	if final && !st.sending {
		delete(st.streams, st.id)
	}
	if st.whole || st.req == nil {
		st.changed.Broadcast()
	}
}

// receiveHead takes a complete field block: an interim response, the response's head, or its trailer.
func (st *stream) receiveHead(h *head, size int, final bool) error {
	st.headSize += size
	switch {
	case st.hostEnded:
		return errFrames
	case st.headSize > maxHead:
		return errLongHead
	case st.status != 0:
		if h.status != 0 || !final {
			return errFrames
		}
		st.trailer = slices.Clone(h.fields)
	case h.status == 0, h.status == http.StatusSwitchingProtocols, h.status < 200 && final:
		return errFrames
	case h.status >= 200:
		st.status = h.status
		st.header = slices.Clone(h.fields)
		st.length = h.length
		st.headSize = 0
		if !hasBody(st.method, st.status) {
			st.length = 0
			st.whole = true
		}
		if st.req != nil && st.length > st.req.maxBody() {
			return tooLarge(st.req.maxBody())
		}
		if st.length > streamWindow {
			st.retireForLargeResponse()
		}
	}
	return nil
}

// receiveData takes the payload of a DATA frame. size includes the frame's padding, which also uses up the window.
func (st *stream) receiveData(data []byte, size int) (err error) {
	st.begun = true
	st.got += int64(len(data))
	st.windowUsed += size
	switch {
	case st.hostEnded:
		return errFrames
	case st.whole: // it can have no body
	case st.status == 0, st.windowUsed > streamWindow:
		return errFrames
	case 0 <= st.length && st.length < st.got:
		return errBodyTooLong
	case st.req != nil:
		st.body, err = appendBody(st.req, st.body, data, st.length)
		st.returnWindow(size)
	default:
		if st.taken > len(st.body)/2 {
			st.body = st.body[:copy(st.body, st.body[st.taken:])]
			st.taken = 0
		}
		st.body = append(st.body, data...)
		st.returnWindow(size - len(data))
		if st.length < 0 && st.windowUsed > streamWindow-frameSize {
			st.retireForLargeResponse()
		}
	}
	return err
}

// returnWindow lets the host send n more bytes. The WINDOW_UPDATE waits until a quarter of the window can be returned.
func (st *stream) returnWindow(n int) {
	st.credit += n
	if st.credit >= streamWindow/4 && !st.whole && st.err == nil {
		st.queue(st.framer.WriteWindowUpdate(st.id, uint32(st.credit)))
		st.windowUsed -= st.credit
		st.credit = 0
	}
}

// hasAllBytes reports whether the response's body has reached the length that its head has stated.
func (st *stream) hasAllBytes() bool { return st.status != 0 && st.got == st.length }

// stop ends the stream without telling the host. If the response already has all its bytes, it counts as complete.
func (st *stream) stop(err error) {
	delete(st.streams, st.id)
	st.whole = st.whole || st.err == nil && st.hasAllBytes()
	if !st.whole && st.err == nil {
		st.err = err
	}
	if st.sending {
		st.sending = false
		st.canSend.Broadcast()
	}
	st.changed.Broadcast()
}

// abort stops the stream from this side, and resets it at the host unless it is closed there already.
func (st *stream) abort(err error) {
	if st.streams[st.id] != nil && (st.sending || !st.hostEnded) {
		if errors.Is(err, ErrMalformed) {
			st.abandon(st.id, http2.ErrCodeProtocol, false)
		} else {
			linger := !st.sending && st.hasAllBytes()
			st.abandon(st.id, http2.ErrCodeCancel, linger)
		}
	}
	if !st.whole && st.err == nil {
		st.err = err
	}
	st.stop(err)
}
