package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func wantText(t *testing.T, r io.Reader, want string) {
	t.Helper()
	got := make([]byte, len(want))
	if _, err := io.ReadFull(r, got); err != nil || string(got) != want {
		t.Fatalf("read %q, %v; want %q", got, err, want)
	}
}

func TestStreamPassesEachPieceOnAndOutlivesItsDeadline(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		t.Parallel()
		more := make(chan struct{})
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) {
			w.Header()["Set-Cookie"] = []string{"b=1", "a=2"}
			w.Header().Set("Content-Encoding", "gzip")
			flush(w, "first")
			select {
			case <-more:
				flush(w, "second")
			case <-r.Context().Done():
			}
		})
		req := h.proxied("GET")
		req.MaxBody = 1
		var resp Response
		for patience := 20 * time.Millisecond; resp.Stream == nil; patience *= 2 { // as the machine needs
			req.Stream.Deadline = time.Now().Add(patience)
			var err error
			if resp, err = h.RoundTrip(t.Context(), req); err != nil && !errors.Is(err, context.DeadlineExceeded) {
				t.Fatal(err)
			}
		}
		defer resp.Stream.Close()
		if got := fmt.Sprint(resp.Header); resp.Length != -1 || !strings.Contains(got, "{Set-Cookie b=1} {Set-Cookie a=2}") {
			t.Errorf("length %d, headers %s", resp.Length, got)
		}
		wantText(t, resp.Stream, "first")
		<-time.After(time.Until(req.Stream.Deadline))
		close(more)
		if rest, err := io.ReadAll(resp.Stream); err != nil || string(rest) != "second" {
			t.Errorf("then %q, %v", rest, err)
		}
	})
}

func TestSizedStreamEndsWithItsLastBytes(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "x") })
		for range 2 {
			resp := h.must(t, h.proxied("GET"))
			if n, err := resp.Stream.Read(make([]byte, 8)); n != 1 || !errors.Is(err, io.EOF) || resp.Length != 1 {
				t.Errorf("read %d of %d, %v", n, resp.Length, err)
			}
			resp.Stream.Close()
		}
		h.wantConnections(t, 1)
	})
}

func TestStreamEndsEarly(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		dropped := make(chan struct{})
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) {
			flush(w, "first")
			defer func() { dropped <- struct{}{} }()
			stall(r)
		})
		for _, how := range []string{"cancel", "close"} {
			ctx, cancel := context.WithCancel(t.Context())
			resp, err := h.RoundTrip(ctx, h.proxied("GET"))
			if err != nil {
				t.Fatal(err)
			}
			wantText(t, resp.Stream, "first")
			if how == "cancel" {
				go cancel()
			} else {
				go resp.Stream.Close()
			}
			if _, err := io.ReadAll(resp.Stream); err == nil || how == "cancel" && !errors.Is(err, context.Canceled) {
				t.Errorf("%s: %v", how, err)
			}
			resp.Stream.Close()
			<-dropped
			cancel()
		}
	})
}

func TestStreamDeadline(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(_ http.ResponseWriter, r *http.Request) {
			stall(r)
		})
		stalled, client := io.Pipe()
		defer client.Close()
		for _, stream := range []*Stream{{}, {Body: stalled, Length: -1}} {
			req := h.request("POST", "/")
			req.Stream, stream.Deadline = stream, time.Now().Add(30*time.Millisecond)
			if _, err := h.RoundTrip(t.Context(), req); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("upload %v: %v", req.Uploads(), err)
			}
		}
	})
}

// expiring is a context whose deadline passes when the test says so.
type expiring struct {
	context.Context
	done chan struct{}
}

func (c expiring) Done() <-chan struct{} { return c.done }

func (c expiring) Err() error {
	select {
	case <-c.done:
		return context.DeadlineExceeded
	default:
		return nil
	}
}

func TestStalledUploadIsTheCallersFault(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(_ http.ResponseWriter, r *http.Request) { stall(r) })
		ctx, req := expiring{context.WithoutCancel(t.Context()), make(chan struct{})}, h.proxied("POST")
		req.Stream.Length, req.Stream.Body = 1, readerFunc(func([]byte) (int, error) {
			close(ctx.done)
			<-t.Context().Done()
			return 0, io.ErrUnexpectedEOF
		})
		if _, err := h.RoundTrip(ctx, req); !errors.Is(err, ErrRequest) || !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	})
}

func TestUploadAndAnswerOverlap(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) {
			_ = http.NewResponseController(w).EnableFullDuplex()
			flush(w, "")
			for piece := make([]byte, 4); ; flush(w, strings.ToUpper(string(piece))) {
				if _, err := io.ReadFull(r.Body, piece); err != nil {
					return
				}
			}
		})
		body, client := io.Pipe()
		defer client.Close()
		req := h.proxied("POST")
		req.Stream.Body, req.Stream.Length = io.MultiReader(strings.NewReader("ping"), body), -1
		resp := h.must(t, req)
		wantText(t, resp.Stream, "PING")
		fmt.Fprint(client, "pong")
		wantText(t, resp.Stream, "PONG")
	})
}

func TestBrokenUploadIsTheCallersFault(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(_ http.ResponseWriter, r *http.Request) {
			if _, err := io.ReadAll(r.Body); err == nil {
				t.Error("the host took the upload for whole")
			}
			panic(http.ErrAbortHandler)
		})
		req := h.proxied("POST")
		req.Stream.Body, req.Stream.Length = io.MultiReader(strings.NewReader("a"), iotest.ErrReader(io.ErrUnexpectedEOF)), -1
		if _, err := h.RoundTrip(t.Context(), req); !errors.Is(err, ErrRequest) {
			t.Errorf("got %v", err)
		}
	})
}

func TestUpgrade(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.script(t, func(l *line) {
			l.say("HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: echo\r\n\r\nhello")
			_, _ = io.Copy(l, l.in)
		})
		req := h.proxied("GET")
		req.Header = Header{{"Connection", "Upgrade"}, {"Upgrade", "echo"}}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		resp, err := h.RoundTrip(ctx, req)
		if err != nil {
			t.Fatal(err)
		}
		defer resp.Stream.Close()
		fmt.Fprint(resp.Stream.(io.Writer), " again")
		wantText(t, resp.Stream, "hello again")
		cancel()
		if _, err := io.ReadAll(resp.Stream); err != nil && !errors.Is(err, context.Canceled) {
			t.Errorf("after cancelling: %v", err)
		}
	})
}

func TestUploadThatCannotBeSentAgainIsNot(t *testing.T) {
	req := &Request{Stream: &Stream{Body: strings.NewReader(strings.Repeat("a", 2*maxKept)), Length: -1}}
	for size, resent := range []bool{true, true, false} {
		body := req.openBody(true)
		if _, err := io.CopyN(io.Discard, body, int64(size*maxKept)); err != nil {
			t.Fatal(err)
		}
		body.Close()
		err := new(sendHistory).allowResend(t.Context(), req, errRefused)
		if resent != (err == nil) || errors.Is(err, ErrDial) {
			t.Errorf("after %d bytes: %v", size*maxKept, err)
		}
	}
}
