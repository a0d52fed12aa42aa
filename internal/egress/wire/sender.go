package wire

import (
	"errors"
	"io"
	"net"
	"strconv"
	"time"
)

// A sender writes an HTTP/1.1 request while its exchange reads the answer. A write that fails ends only the sender:
// a host that refuses a body may have answered before it closed the connection, and that answer is still to be read.
type sender struct {
	tcp  net.Conn
	body io.ReadCloser
	done chan error

	began bool // some of the request has been written; to be read after stop
}

// startSender sends a body of this length, or in chunks if that is negative.
func startSender(c *conn, head []byte, body io.ReadCloser, length int64) *sender {
	s := &sender{tcp: c.tcp, body: body, done: make(chan error, 1)}
	go func() {
		written, err := c.socket.Write(head)
		s.began = written > 0
		if err == nil {
			err = writeBody(c.socket, body, length)
		}
		if errors.Is(err, ErrRequest) {
			c.close() // or the host would wait for the rest, and the exchange for the host
		}
		s.done <- err
	}()
	return s
}

// stop waits for the sender to end, and reports whether it had sent everything.
func (s *sender) stop() bool {
	_ = s.body.Close()
	_ = s.tcp.SetWriteDeadline(longAgo) // on a closed connection, no write is left to interrupt
	return <-s.done == nil && s.tcp.SetWriteDeadline(time.Time{}) == nil
}

func writeBody(w io.Writer, body io.Reader, length int64) error {
	piece := pieces.Get().(*[pieceSize]byte)
	defer pieces.Put(piece)
	if length >= 0 {
		_, err := io.CopyBuffer(struct{ io.Writer }{w}, io.LimitReader(body, length), piece[:])
		return err
	}
	// Each chunk goes out in one write, with its size before it and a line break behind.
	const margin = 8
	for {
		n, err := body.Read(piece[margin : pieceSize-margin])
		if n > 0 {
			size := strconv.FormatInt(int64(n), 16) + "\r\n"
			chunk := piece[margin-len(size) : margin+n]
			copy(chunk, size)
			if _, err := w.Write(append(chunk, "\r\n"...)); err != nil {
				return err
			}
		}
		if err == io.EOF { //nolint:errorlint // a Reader returns it bare
			_, err = io.WriteString(w, "0\r\n\r\n")
			return err
		}
		if err != nil {
			return err
		}
	}
}
