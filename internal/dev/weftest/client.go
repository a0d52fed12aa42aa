package weftest

import (
	"bufio"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"
)

// Reply is a response with its body read.
type Reply struct {
	Status int
	Header http.Header
	Body   string

	t       testing.TB
	request string
}

// NewClient returns a client with connections of its own that follows no redirect and unpacks nothing.
func NewClient(t testing.TB) *http.Client {
	transport := &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 64}
	t.Cleanup(transport.CloseIdleConnections)
	return &http.Client{
		Transport:     transport,
		Timeout:       patience,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// Get is Do for a GET.
func Get(t testing.TB, url string, headers ...string) Reply {
	t.Helper()
	return Do(t, http.MethodGet, url, "", headers...)
}

// Do makes one request on a connection of its own. Each header is written "Name: value".
// A failure gives a Reply with status 0, so Do may be called from any goroutine.
func Do(t testing.TB, method, url, body string, headers ...string) Reply {
	t.Helper()
	reply := Reply{t: t, request: method + " " + url}
	req, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	if err != nil {
		t.Error(err)
		return reply
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		req.Header.Add(name, value)
	}
	client := NewClient(t)
	defer client.CloseIdleConnections()
	resp, err := client.Do(req)
	if err != nil {
		t.Error(err)
		return reply
	}
	defer resp.Body.Close()
	return reply.from(resp)
}

func (r Reply) from(resp *http.Response) Reply {
	r.t.Helper()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		r.t.Errorf("%s: %v", r.request, err)
	}
	r.Status = resp.StatusCode
	r.Header = resp.Header
	r.Body = string(body)
	return r
}

// Want checks the status, and that the body contains each of parts.
func (r Reply) Want(status int, parts ...string) Reply {
	r.t.Helper()
	if r.Status != status {
		r.t.Errorf("%s: status %d, want %d; the body is %.500s", r.request, r.Status, status, r.Body)
	}
	for _, part := range parts {
		if !strings.Contains(r.Body, part) {
			r.t.Errorf("%s: the body lacks %s: %.500s", r.request, part, r.Body)
		}
	}
	return r
}

// WantHeader checks the values of a header, joined by " | ". An empty string stands for no header.
func (r Reply) WantHeader(name, want string) Reply {
	r.t.Helper()
	if got := strings.Join(r.Header.Values(name), " | "); got != want {
		r.t.Errorf("%s: %s is %q, want %q", r.request, name, got, want)
	}
	return r
}

// Conn is a connection for requests that a well-behaved client would not make.
type Conn struct {
	net.Conn
	reader *bufio.Reader
	t      testing.TB
}

// Dial connects to a server at an http:// URL, and sends text.
func Dial(t testing.TB, url, text string) *Conn {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(patience)); err != nil {
		t.Fatal(err)
	}
	c := &Conn{conn, bufio.NewReader(conn), t}
	c.Send(text)
	return c
}

// Send writes text as it is.
func (c *Conn) Send(text string) {
	c.t.Helper()
	if _, err := io.WriteString(c, text); err != nil {
		c.t.Fatal(err)
	}
}

// Reply reads the next reply.
func (c *Conn) Reply() Reply {
	c.t.Helper()
	resp, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		c.t.Fatal(err)
	}
	defer resp.Body.Close()
	return Reply{t: c.t, request: "raw request"}.from(resp)
}

// WantClosed waits for the server to close the connection.
func (c *Conn) WantClosed() {
	c.t.Helper()
	if _, err := io.Copy(io.Discard, c.reader); errors.Is(err, os.ErrDeadlineExceeded) {
		c.t.Error("the connection is still open")
	}
}
