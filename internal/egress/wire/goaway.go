package wire

import (
	"errors"
	"fmt"
	"io"
	"math"

	"golang.org/x/net/http2"
)

// A resetError is a host's RST_STREAM.
type resetError http2.ErrCode

func (e resetError) Error() string {
	return fmt.Sprintf("the host has reset the stream with %s", http2.ErrCode(e))
}

// faultsRequest reports whether an error code says that the host was sent something wrong, not that the host itself
// failed.
func faultsRequest(code http2.ErrCode) bool {
	switch code {
	case http2.ErrCodeProtocol, http2.ErrCodeEnhanceYourCalm, http2.ErrCodeFrameSize, http2.ErrCodeCompression:
		return true
	default:
		return false
	}
}

// A goAwayError is the code of a host's GOAWAY, when that is not NO_ERROR.
type goAwayError http2.ErrCode

func (e goAwayError) Error() string {
	return fmt.Sprintf("the host has ended the connection with %s", http2.ErrCode(e))
}

// receiveGoAway ends the streams that the host will not answer.
func (s *session) receiveGoAway(frame *http2.GoAwayFrame) {
	s.lastAccepted = min(s.lastAccepted, frame.LastStreamID)
	if frame.ErrCode == http2.ErrCodeNo {
		s.stopping = s.lastAccepted == highestStreamID
	} else {
		s.hostErr = goAwayError(frame.ErrCode)
	}
	s.retire()
	s.withdrawUnwritten() // no stream may be opened any more: RFC 9113, section 6.8
	for _, st := range s.streams {
		switch {
		case st.begun: // a host that has begun to answer has processed the request, whatever it says
		case st.id > s.written:
			st.stop(s.unprocessed())
		case st.id > s.lastAccepted:
			st.stop(s.unlessHostFailed(s.unprocessed()))
		}
	}
}

// receiveReset ends a stream that the host has reset.
func (s *session) receiveReset(st *stream, code http2.ErrCode) {
	if code == http2.ErrCodeRefusedStream && !st.begun {
		s.refusals++
		if s.refusals >= maxTries/2 { // another connection may lead to another process
			s.retire()
		}
		st.stop(s.unlessHostFailed(s.explainRefusal(st)))
		return
	}
	if faultsRequest(code) { // Node counts these, and ends the connection at some number of them
		s.retire()
	}
	st.stop(resetError(code))
}

// explainRefusal returns the error for a REFUSED_STREAM, which depends on how far the refusal can be trusted. A host that
// does not process a stream has no reason to ask for more of its body. haproxy does ask, as it passes the body on, and
// then refuses the stream if its origin hangs up.
func (s *session) explainRefusal(st *stream) error {
	switch {
	case st.gotWindowUpdate:
		return errRefusedLate
	case s.goingAway():
		return errRefused
	}
	return errRefusedOutright
}

// goingAway reports whether the host has sent a GOAWAY.
func (s *session) goingAway() bool { return s.lastAccepted != math.MaxUint32 }

// unlessHostFailed is for a request that the host says it has not processed. It returns err, unless the host has also
// reported an error, in which case the claim proves nothing. Node, for example, names its last stream when it meets the
// error, and then goes on to process the streams that it has already read.
func (s *session) unlessHostFailed(err error) error {
	if s.hostErr != nil {
		return dropError{s.hostErr}
	}
	return err
}

// unprocessed is the error of a request that the host has certainly not processed.
func (s *session) unprocessed() error {
	if s.lastAccepted == 0 || s.written == 0 { // the connection has served nobody
		return errRefused
	}
	return errStale
}

// explainEnd says what the end of the connection means for a stream.
func (s *session) explainEnd(st *stream) error {
	closed := errors.Is(s.err, io.EOF) || errors.Is(s.err, io.ErrUnexpectedEOF) || s.goingAway()
	err := s.err
	switch {
	case st.id > s.written && !st.begun:
		return s.unprocessed()
	case errors.Is(err, ErrMalformed):
		return err
	case s.hostErr != nil && !st.begun:
		return dropError{s.hostErr}
	case closed && st.status != 0:
		return errCutShort
	case closed:
		err = errNoAnswer
	}
	if !st.begun && st.id > 1 {
		return dropError{err}
	}
	return err
}
