package wire

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestTargetIsSentByteForByte(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.ProtoMajor == 2, r.RequestURI) })
		for _, target := range []string{"/", "/a%2fb/%7E/../c|d", "/a?z=1&a=%20+&z", "/a?", "//a//b%2F?c", "/é"} {
			if got, want := string(h.must(t, h.request("GET", target)).Body), fmt.Sprint(p.two, target); got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		}
		if p.two {
			h.wantConnections(t, 2) // the last target is odd
		} else {
			h.wantConnections(t, 1)
		}
	})
}

func TestRequestHeaders(t *testing.T) {
	tests := []struct {
		name          string
		proxied, gzip bool
		send          Header
		want          http.Header
	}{
		{name: "buffered", want: http.Header{"User-Agent": {"weft"}, "Accept-Encoding": {"identity"}}},
		{name: "proxied", proxied: true, gzip: true, want: http.Header{}},
		{name: "remote", gzip: true, want: http.Header{"User-Agent": {"weft"}, "Accept-Encoding": {"gzip"}}},
		{
			name: "own", gzip: true,
			send: Header{{"User-Agent", "x"}, {"A", "1"}, {"a", "2"}, {"Accept-Encoding", "identity"}, {"Content-Length", "9"}},
			want: http.Header{"User-Agent": {"x"}, "A": {"1", "2"}, "Accept-Encoding": {"identity"}},
		},
		{
			name: "a browser's codings", gzip: true, send: Header{{"Accept-Encoding", "gzip, br"}, {"User-Agent", ""}},
			want: http.Header{"Accept-Encoding": {"gzip"}},
		},
		{
			name: "codings refused", gzip: true, send: Header{{"Accept-Encoding", "zstd,, br;q=0.0, * ; Q=0"}},
			want: http.Header{"Accept-Encoding": {"zstd,, br;q=0.0, * ; Q=0"}, "User-Agent": {"weft"}},
		},
		{
			name: "a coding liked little", send: Header{{"Accept-Encoding", "br;q=0.001"}},
			want: http.Header{"User-Agent": {"weft"}, "Accept-Encoding": {"identity"}},
		},
		{
			name: "proxied codings", proxied: true, send: Header{{"Accept-Encoding", "br"}},
			want: http.Header{"Accept-Encoding": {"br"}},
		},
		{
			name: "range", gzip: true, send: Header{{"Range", "bytes=0-1"}},
			want: http.Header{"Range": {"bytes=0-1"}, "User-Agent": {"weft"}, "Accept-Encoding": {"identity"}},
		},
	}
	onEveryPath(t, func(t *testing.T, p path) {
		got := make(chan *http.Request, 1)
		h := p.serve(t, func(_ http.ResponseWriter, r *http.Request) { got <- r.Clone(t.Context()) })
		for _, test := range tests {
			if h.coding = "identity"; test.gzip {
				h.coding = "gzip"
			}
			req := h.request("GET", "/", append(test.send, Field{"Host", "virtual.test"})...)
			if test.proxied {
				req.Stream = new(Stream)
			}
			h.must(t, req)
			r := <-got
			if diff := cmp.Diff(test.want, r.Header); diff != "" || r.Host != "virtual.test" {
				t.Errorf("%s: host %q, headers (-want +got):\n%s", test.name, r.Host, diff)
			}
		}
	})
}

func TestGzipIsNotAskedOfLoopback(t *testing.T) {
	for authority, want := range map[string]bool{
		"localhost:80": false, "127.0.0.2": false, "[::1]:80": false, "api.test": true, "192.0.2.1:80": true,
	} {
		if got := NewClient("http", authority, Options{}).coding == "gzip"; got != want {
			t.Errorf("%s: gzip is %v", authority, got)
		}
	}
}

func TestInvalidRequestIsNotSent(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(http.ResponseWriter, *http.Request) {})
		for _, req := range []*Request{
			h.request("GET", "/secret HTTP/1.1\r\nX: y"), h.request("GET", "secret"), h.request("G T", "/"),
			h.request("GET", "/", Field{"A", "secret\r\nB: c"}), h.request("GET", "/", Field{"A: b", "secret"}),
			h.request("GET", "/", Field{"Host", "secret/x"}),
		} {
			if _, err := h.RoundTrip(t.Context(), req); !errors.Is(err, ErrRequest) || strings.Contains(err.Error(), "secret") {
				t.Errorf("%s %q %q: %v", req.Method, req.Target, req.Header, err)
			}
		}
		h.wantConnections(t, 0)
	})
}

func TestBodiesOfEverySize(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			w.Header().Set("X-Length", r.Header.Get("Content-Length"))
			if r.URL.Path == "/sized" {
				w.Header().Set("Content-Length", strconv.Itoa(len(body)))
			}
			flush(w, string(body[:len(body)/3]))
			flush(w, string(body[len(body)/3:]))
		})
		for _, size := range []int{0, 1, firstGuess, bufferSize + 1, maxInlineBody, maxInlineBody + 1, 1 << 20} {
			for _, target := range []string{"/sized", "/unsized"} {
				req := h.request("POST", target)
				req.Body = bytes.Repeat([]byte("0123456"), size)[:size]
				resp := h.must(t, req)
				if !bytes.Equal(resp.Body, req.Body) || resp.Header.Get("x-length") != strconv.Itoa(size) {
					t.Errorf("%s: %d bytes came back as %d, with %q", target, size, len(resp.Body), resp.Header)
				}
			}
		}
	})
}

func TestResponsesWithoutBody(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) {
			w.WriteHeader(http.StatusEarlyHints)
			status, _ := strconv.Atoi(r.URL.RawQuery)
			w.Header().Set("Content-Length", "99999999")
			w.Header().Set("Content-Encoding", "gzip")
			w.WriteHeader(status)
		})
		for status, method := range map[int]string{200: "HEAD", 204: "GET", 304: "GET"} {
			req := h.request(method, "/?"+strconv.Itoa(status))
			if resp := h.must(t, req); resp.Status != status || len(resp.Body) != 0 {
				t.Errorf("%s %d: got %+v", method, status, resp)
			}
			req.Stream = new(Stream)
			resp := h.must(t, req)
			if body, err := io.ReadAll(resp.Stream); err != nil || len(body) != 0 || resp.Length != 0 {
				t.Errorf("proxied %s %d: %q, %v, length %d", method, status, body, err, resp.Length)
			}
		}
		h.wantConnections(t, 1)
	})
}

func TestCutBodyIsAnError(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/sized" {
				w.Header().Set("Content-Length", "10")
			}
			flush(w, "12345")
			panic(http.ErrAbortHandler)
		})
		for _, target := range []string{"/sized", "/unsized"} {
			req := h.request("GET", target)
			if resp, err := h.RoundTrip(t.Context(), req); err == nil || errors.Is(err, ErrDial) {
				t.Errorf("%s: got %q, %v", target, resp.Body, err)
			}
			req.Stream = new(Stream)
			if body, err := io.ReadAll(h.must(t, req).Stream); err == nil {
				t.Errorf("proxied %s: got %q without an error", target, body)
			}
		}
	})
}

func TestContextEndsTheExchange(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		arrived, dropped := make(chan struct{}), make(chan struct{}, 10)
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) {
			switch r.URL.Path {
			case "/warm":
				return
			case "/body":
				flush(w, "half")
			}
			if r.URL.RawQuery == "tell" {
				arrived <- struct{}{}
				defer func() { dropped <- struct{}{} }()
			}
			stall(r)
		})
		for _, target := range []string{"/head", "/body"} {
			for _, reused := range []bool{false, true} {
				if reused {
					h.must(t, h.request("GET", "/warm"))
				}
				ctx, cancel := context.WithCancel(t.Context())
				go func() { <-arrived; cancel() }()
				if _, err := h.RoundTrip(ctx, h.request("GET", target+"?tell")); !errors.Is(err, context.Canceled) {
					t.Errorf("%s: cancelled: %v", target, err)
				}
				<-dropped
			}
			ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
			if _, err := h.RoundTrip(ctx, h.request("GET", target)); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("%s: past the deadline: %v", target, err)
			}
			cancel()
		}
	})
}

func TestUnreachableHostHasSeenNothing(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		refused := errors.New("refused")
		h := p.serveWith(t, Options{Dial: func(context.Context, string, string) (net.Conn, error) { return nil, refused }}, nil)
		upload, body := h.proxied("POST"), strings.NewReader("data")
		upload.Stream.Body, upload.Stream.Length = body, -1
		for _, req := range []*Request{h.request("GET", "/"), upload} {
			if _, err := h.RoundTrip(t.Context(), req); !errors.Is(err, ErrDial) || !errors.Is(err, refused) {
				t.Errorf("%s: %v", req.Method, err)
			}
		}
		if body.Len() != len("data") {
			t.Error("the upload was read")
		}
	})
}

func TestFanOutKeepsItsConnections(t *testing.T) {
	const width = 300
	onPaths(t, paths[:2], func(t *testing.T, p path) {
		var together atomic.Pointer[sync.WaitGroup]
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) {
			all := together.Load()
			all.Done()
			all.Wait()
			fmt.Fprint(w, r.RequestURI)
		})
		for range 2 {
			var calls, all sync.WaitGroup
			all.Add(width)
			together.Store(&all)
			for i := range width {
				calls.Go(func() {
					req := h.request("GET", "/"+strconv.Itoa(i))
					defer req.Arena.Release()
					if resp, err := h.RoundTrip(t.Context(), req); err != nil || string(resp.Body) != req.Target {
						t.Errorf("%s: got %q, %v", req.Target, resp.Body, err)
					}
				})
			}
			calls.Wait()
		}
		h.wantConnections(t, width)
	})
}

func TestCloseSparesExchangesInProgress(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		var h *peer
		ready := make(chan struct{})
		h = p.serve(t, func(w http.ResponseWriter, _ *http.Request) {
			<-ready
			h.Close()
			fmt.Fprint(w, "whole")
		})
		close(ready)
		for range 2 {
			if got := h.must(t, h.request("GET", "/")).Body; string(got) != "whole" {
				t.Errorf("got %q", got)
			}
			<-h.closed
		}
	})
}

// The race detector is the judge of this one.
func TestBodyIsNotReadAfterReturning(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusRequestEntityTooLarge) })
		req := h.request("POST", "/")
		req.Body = make([]byte, 8<<20)
		resp, err := h.RoundTrip(t.Context(), req)
		for i := 0; i < len(req.Body); i += 1 << 10 {
			req.Body[i] = 1
		}
		if resp.Status != http.StatusRequestEntityTooLarge {
			t.Errorf("got %d, %v", resp.Status, err)
		}
	})
}

func TestZoneIsDialedAndNotSent(t *testing.T) {
	const authority = "[fe80::1%eth0]"
	var dialed string
	h := paths[0].serve(t, func(w http.ResponseWriter, r *http.Request) { flush(w, r.Host) })
	c := NewClient("http", authority, Options{Dial: func(_ context.Context, network, address string) (net.Conn, error) {
		dialed = address
		return net.Dial(network, h.server.Listener.Addr().String())
	}})
	defer c.Close()
	resp, err := c.RoundTrip(t.Context(), &Request{Scheme: "http", Authority: authority, Method: "GET", Target: "/"})
	if dialed != authority+":80" || string(resp.Body) != "[fe80::1]" {
		t.Errorf("dialed %s with the host %s; %v", dialed, resp.Body, err)
	}
}
