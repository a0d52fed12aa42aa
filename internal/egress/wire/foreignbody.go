package wire

import (
	"fmt"
	"io"
	"net/http"
	"runtime/debug"
)

var errOutgrown = fmt.Errorf("%w: it has made a body longer than its ContentLength", ErrWrapper)

// A foreignBody is a streamed body that has passed through an extension, and so may be the extension's own code. It is used after
// RoundTrip has returned, and on goroutines where a panic would end the process.
type foreignBody struct {
	body io.ReadCloser
	left int64 // of the stated length; negative if none is stated
	mask func(error) error
}

// guard returns body as a [foreignBody], which can be written to if body can. A length that is not positive is not checked.
func (t Wrapped) guard(body io.ReadCloser, length int64) io.ReadCloser {
	if body == nil || body == http.NoBody {
		return body
	}
	guarded := &foreignBody{body: body, left: -1, mask: t.Mask}
	if writer, ok := body.(io.Writer); ok {
		return duplex{guarded, foreignWriter{writer, guarded}}
	}
	if length > 0 {
		guarded.left = length
	}
	return guarded
}

// Read holds back the end of the stated length if more follows, since the receiver would take that much for the whole.
func (b *foreignBody) Read(p []byte) (n int, err error) {
	defer b.contain(&err)
	n, err = b.body.Read(p)
	if b.left <= 0 {
		return n, err
	}
	b.left -= int64(n)
	more := 0
	if b.left == 0 && err == nil {
		more, err = io.ReadFull(b.body, make([]byte, 1))
	}
	if b.left < 0 || more > 0 {
		return 0, errOutgrown
	}
	return n, err
}

func (b *foreignBody) Close() (err error) {
	defer b.contain(&err)
	return b.body.Close()
}

// contain must be deferred. It turns a panic into an error, and masks the error.
func (b *foreignBody) contain(err *error) {
	if cause := recover(); cause != nil {
		*err = panicked(cause)
	}
	if *err != io.EOF { //nolint:errorlint // a Reader returns it bare
		*err = b.mask(*err)
	}
}

type foreignWriter struct {
	writer io.Writer
	of     *foreignBody
}

func (w foreignWriter) Write(p []byte) (_ int, err error) {
	defer w.of.contain(&err)
	return w.writer.Write(p)
}

func panicked(cause any) error {
	return fmt.Errorf("%w: it has panicked: %v\n%s", ErrWrapper, cause, debug.Stack())
}
