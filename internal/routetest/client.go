package routetest

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net/http"

	"github.com/dustin/go-humanize/english"
)

// exchange sends a request byte for byte as the test wrote it, which net/http's client would not, and reads the reply.
func exchange(ctx context.Context, to *server, r request) (*message, error) {
	conn, err := to.dial(ctx, "", "")
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()

	// The gateway may reply before it has read the whole request. The write then fails, which is not an error.
	go func() { _, _ = conn.Write(r.bytes()) }()

	reader := bufio.NewReader(conn)
	for {
		reply, err := http.ReadResponse(reader, &http.Request{Method: r.method})
		if err != nil {
			return nil, fmt.Errorf("the gateway sent no reply: %w", err)
		}
		body, err := io.ReadAll(reply.Body)
		_ = reply.Body.Close()
		if err != nil {
			return nil, fmt.Errorf("the reply, a %d, broke off after %s: %w",
				reply.StatusCode, english.Plural(len(body), "byte", ""), err)
		}
		if reply.StatusCode >= http.StatusOK {
			return &message{status: reply.StatusCode, header: reply.Header, body: body}, nil
		}
	}
}

func (r request) bytes() []byte {
	b := fmt.Appendf(nil, "%s %s HTTP/1.1\r\n", r.method, r.target)
	if _, ok := r.header.Lookup("Host"); !ok {
		b = append(b, "Host: localhost\r\n"...)
	}
	// The body's framing follows from the body, so that a wrong header cannot leave both sides waiting.
	for _, field := range r.header.Without("Content-Length", "Transfer-Encoding") {
		b = fmt.Appendf(b, "%s: %s\r\n", field.Name, field.Value)
	}
	if _, chunked := r.header.Lookup("Transfer-Encoding"); chunked && len(r.body) > 0 {
		return fmt.Appendf(b, "Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", len(r.body), r.body)
	}
	if r.body != nil {
		b = fmt.Appendf(b, "Content-Length: %d\r\n", len(r.body))
	}
	b = append(b, "\r\n"...)
	return append(b, r.body...)
}
