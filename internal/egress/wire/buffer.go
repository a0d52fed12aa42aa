package wire

import (
	"errors"
	"fmt"
	"io"
	"math"
)

// firstGuess is how many bytes are first set aside for a body of unknown length.
const firstGuess = 2 << 10

// readAll reads a body into the request's Arena. length is -1 when unknown.
func readAll(req *Request, r io.Reader, length int64) ([]byte, error) {
	limit := req.maxBody()
	if length > limit {
		return nil, tooLarge(limit)
	}
	var b []byte
	for int64(len(b)) != length {
		if len(b) == cap(b) {
			more := length
			if length < 0 {
				more = min(max(int64(len(b)), firstGuess), limit+1-int64(len(b)))
			}
			var err error
			if b, err = req.Arena.Grow(b, int(more)); err != nil {
				return nil, err
			}
		}
		n, err := r.Read(b[len(b):cap(b)])
		b = b[:len(b)+n]
		switch {
		case int64(len(b)) > limit:
			return nil, tooLarge(limit)
		case err == io.EOF && int64(len(b)) >= length:
			return b, nil
		case err == io.EOF, errors.Is(err, io.ErrUnexpectedEOF):
			return nil, errCutShort
		case err != nil:
			return nil, err
		}
	}
	return b, nil
}

// appendBody is readAll for a body that is handed over piece by piece.
func appendBody(req *Request, b, piece []byte, length int64) (_ []byte, err error) {
	room := req.maxBody() - int64(len(b))
	if int64(len(piece)) > room {
		return b, tooLarge(req.maxBody())
	}
	if len(piece) > cap(b)-len(b) {
		if length < 0 {
			length = min(int64(max(len(b), len(piece))), room)
		}
		if b, err = req.Arena.Grow(b, int(length)); err != nil {
			return b, err
		}
	}
	return append(b, piece...), nil
}

func (r *Request) maxBody() int64 {
	if r.MaxBody <= 0 || r.MaxBody >= math.MaxInt {
		return math.MaxInt - 1
	}
	return r.MaxBody
}

func tooLarge(limit int64) error { return fmt.Errorf("%w (%d bytes)", ErrTooLarge, limit) }
