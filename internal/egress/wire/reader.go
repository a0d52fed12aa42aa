package wire

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"time"
)

var errChunk = malformed("a chunk is not valid")

// A reader reads HTTP/1.1 responses: [reader.readHead], then Read for the body.
type reader struct {
	source io.Reader
	buf    []byte
	r, w   int // buf[r:w] has arrived and is unread

	framing   framing
	left      int64 // of a sized body, or of the chunk
	keepAlive bool
	idleLimit time.Duration // the host's Keep-Alive timeout, less a margin; 0 if it has stated none
	upgrading bool          // the request has asked for a 101
}

// framing says how the end of a body will be found.
type framing uint8

const (
	sized       framing = iota // also a chunked body that has ended
	untilClose                 // of the connection
	beforeChunk                // the first one
	inChunk
)

// length returns what is left of the body, or -1 if that is unknown.
func (r *reader) length() int64 {
	if r.framing == sized {
		return r.left
	}
	return -1
}

// reusable reports whether the response has ended, with nothing after it. A buffer that a long head has grown is
// not worth keeping.
func (r *reader) reusable() bool {
	return r.keepAlive && r.length() == 0 && r.r == r.w && len(r.buf) <= 4*bufferSize
}

// fill waits for at least one more byte. Callers bound how much they leave unread.
func (r *reader) fill() error {
	r.w = copy(r.buf, r.buf[r.r:r.w])
	r.r = 0
	if r.w == len(r.buf) {
		r.buf = append(r.buf, make([]byte, len(r.buf))...)
	}
	n, err := io.ReadAtLeast(r.source, r.buf[r.w:], 1)
	r.w += n
	return err
}

// Read reads the body. It never waits once it has something to return.
func (r *reader) Read(p []byte) (int, error) {
	if r.framing == untilClose {
		return r.take(p)
	}
	if r.framing != sized && r.left == 0 {
		if err := r.nextChunk(); err != nil {
			return 0, err
		}
	}
	if r.left == 0 {
		return 0, io.EOF
	}
	n, err := r.take(p[:min(int64(len(p)), r.left)])
	r.left -= int64(n)
	if r.length() == 0 {
		return n, io.EOF
	}
	return n, cutShortIfEOF(err)
}

// take reads from the buffer, or straight from the source if the buffer is empty.
func (r *reader) take(p []byte) (int, error) {
	if r.r == r.w {
		return r.source.Read(p)
	}
	n := copy(p, r.buf[r.r:r.w])
	r.r += n
	return n, nil
}

// nextChunk reads from the end of one chunk's data to the start of the next one's, or to the end of the body.
func (r *reader) nextChunk() error {
	if r.framing == inChunk {
		if _, err := r.line(0); err != nil {
			return err
		}
	}
	line, err := r.line(bufferSize / 2)
	if err != nil {
		return err
	}
	digits, _, _ := bytes.Cut(line, []byte(";"))
	digits = bytes.TrimRight(digits, " \t")
	size, err := strconv.ParseUint(string(digits), 16, 63)
	if err != nil || len(digits) > 16 {
		return errChunk
	}
	r.framing = inChunk
	r.left = int64(size)
	if size > 0 {
		return nil
	}
	for room := maxHead; ; room -= len(line) + len("\r\n") { // trailers are dropped
		if line, err = r.line(room); err != nil {
			return err
		}
		if len(line) == 0 {
			r.framing = sized
			return nil
		}
	}
}

// line returns a line of at most limit bytes, without the CRLF that must end it. It is valid until the next read.
func (r *reader) line(limit int) ([]byte, error) {
	for {
		line, _, whole := bytes.Cut(r.buf[r.r:r.w], []byte("\n"))
		if len(line) > limit+len("\r") {
			return nil, errChunk
		}
		if whole {
			r.r += len(line) + 1
			if len(line) == 0 || bytes.IndexByte(line, '\r') != len(line)-1 {
				return nil, errChunk
			}
			return line[:len(line)-1], nil
		}
		if err := r.fill(); err != nil {
			return nil, cutShortIfEOF(err)
		}
	}
}

// cutShortIfEOF turns io.EOF into errCutShort. In the middle of a response, the end of the connection is an error.
func cutShortIfEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return errCutShort
	}
	return err
}
