package wire

import (
	"errors"
	"net/http"
	"slices"
	"sync"

	"golang.org/x/net/http2"
)

// A stream is one exchange on a session. All of it is under the session's lock.
type stream struct {
	*session
	id      uint32
	changed sync.Cond

	window  int64 // for the request's body
	sending bool  // that has not ended
	widened bool  // the host has sent a WINDOW_UPDATE for it

	// req, until the response has ended, has the arena that its body goes into. It is nil for a proxied exchange, whose
	// body waits in memory of its own.
	req             *Request
	method          string
	begun           bool // the response, if only with a 1xx
	status          int  // 0 until its head has arrived
	header, trailer Header
	headSize        int
	length, got     int64  // of the body; the first is -1 when unknown
	body            []byte // from taken on, it is unread
	taken           int
	ahead, credit   int  // how much of its window the host has used, and how much of that may be given back
	whole           bool // the response has all arrived
	hostEnded       bool
	err             error // why it never will
}

// settle ends the handling of a frame, which has had this result and may be the host's last.
func (st *stream) settle(err error, final bool) {
	if err == nil && final && st.got < st.length {
		err = errCut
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
			st.length, st.whole = 0, true
		}
		if st.req != nil && st.length > st.req.maxBody() {
			return tooLarge(st.req.maxBody())
		}
		if st.length > streamWindow {
			st.makeWay()
		}
	}
	return nil
}

// receiveData takes the payload of a frame whose size, with its padding, is this.
func (st *stream) receiveData(data []byte, size int) (err error) {
	st.begun = true
	st.got = st.got + int64(len(data))
	st.ahead = st.ahead + size
	switch {
	case st.hostEnded:
		return errFrames
	case st.whole: // it can have no body
	case st.status == 0, st.ahead > streamWindow:
		return errFrames
	case 0 <= st.length && st.length < st.got:
		return errSurplus
	case st.req != nil:
		st.body, err = appendBody(st.req, st.body, data, st.length)
		st.giveBack(size)
	default:
		if st.taken > len(st.body)/2 {
			st.body = st.body[:copy(st.body, st.body[st.taken:])]
			st.taken = 0
		}
		st.body = append(st.body, data...)
		st.giveBack(size - len(data))
		if st.length < 0 && st.ahead > streamWindow-frameSize {
			st.makeWay()
		}
	}
	return err
}

// giveBack lets the host send n bytes more, and tells it once that is worth a frame.
func (st *stream) giveBack(n int) {
	st.credit += n
	if st.credit >= streamWindow/4 && !st.whole && st.err == nil {
		st.queue(st.framer.WriteWindowUpdate(st.id, uint32(st.credit)))
		st.ahead = st.ahead - st.credit
		st.credit = 0
	}
}

// hasAllBytes reports whether the response's body has reached the length that its head has stated.
func (st *stream) hasAllBytes() bool { return st.status != 0 && st.got == st.length }

// stop ends the stream without a word to the host. A response that has all its bytes stands.
func (st *stream) stop(err error) {
	delete(st.streams, st.id)
	st.whole = st.whole || st.err == nil && st.hasAllBytes()
	if !st.whole && st.err == nil {
		st.err = err
	}
	if st.sending {
		st.sending = false
		st.roomier.Broadcast()
	}
	st.changed.Broadcast()
}

// abort is stop for a reason of this side, which the host is told unless the stream is closed.
func (st *stream) abort(err error) {
	if st.streams[st.id] != nil && (st.sending || !st.hostEnded) {
		if errors.Is(err, ErrMalformed) {
			st.abandon(st.id, http2.ErrCodeProtocol, false)
		} else {
			st.abandon(st.id, http2.ErrCodeCancel, !st.sending && st.hasAllBytes())
		}
	}
	if !st.whole && st.err == nil {
		st.err = err
	}
	st.stop(err)
}
