package wire

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
)

// A framedHost is the far end of an HTTP/2 connection, on which a test writes the frames.
type framedHost struct {
	*http2.Framer
	conn   net.Conn
	frames chan string   // a description of each that arrives
	paused chan struct{} // unless nil, reading stops after the next PING until this is closed
}

func fieldBlock(fields ...string) []byte {
	var block bytes.Buffer
	encoder := hpack.NewEncoder(&block)
	for pair := range slices.Chunk(fields, 2) {
		_ = encoder.WriteField(hpack.HeaderField{Name: pair[0], Value: pair[1]})
	}
	return block.Bytes()
}

func writeHead(f *http2.Framer, final bool, fields ...string) {
	parts := slices.Collect(slices.Chunk(fieldBlock(fields...), frameSize))
	_ = f.WriteHeaders(http2.HeadersFrameParam{StreamID: 1, BlockFragment: parts[0], EndHeaders: len(parts) == 1, EndStream: final})
	for i, part := range parts[1:] {
		_ = f.WriteContinuation(1, i == len(parts)-2, part)
	}
}

// withFramedHost runs a test in a bubble, with a client whose one connection leads to the host.
func withFramedHost(t *testing.T, settings []http2.Setting, test func(*testing.T, *Client, *framedHost)) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		defer far.Close()
		h := &framedHost{Framer: http2.NewFramer(far, far), conn: far, frames: make(chan string, 1000)}
		h.AllowIllegalWrites, h.ReadMetaHeaders = true, hpack.NewDecoder(tableSize, nil)
		go func() {
			_, _ = io.CopyN(io.Discard, far, int64(len(http2.ClientPreface)))
			_ = h.WriteSettings(settings...)
			h.listen()
		}()
		conns := []net.Conn{near}
		c := NewClient("http", "host.test", Options{Protocol: HTTP2, Dial: func(context.Context, string, string) (conn net.Conn, _ error) {
			if len(conns) == 0 {
				return nil, net.ErrClosed
			}
			conn, conns = conns[0], nil
			return conn, nil
		}})
		defer c.Close()
		test(t, c, h)
	})
}

func (h *framedHost) listen() {
	for frame, err := h.ReadFrame(); err == nil; frame, err = h.ReadFrame() {
		text := frame.Header().Type.String()
		switch f := frame.(type) {
		case *http2.MetaHeadersFrame:
			for _, field := range f.RegularFields() {
				text += fmt.Sprintf(" %s=%.12s", field.Name, field.Value)
			}
		case *http2.DataFrame:
			text += fmt.Sprint(" ", len(f.Data()), " ", f.StreamEnded())
		case *http2.RSTStreamFrame:
			text += " " + f.ErrCode.String()
		case *http2.GoAwayFrame:
			text += " " + f.ErrCode.String()
		case *http2.WindowUpdateFrame:
			text += fmt.Sprint(" ", f.StreamID, " ", f.Increment)
		}
		select {
		case h.frames <- text:
		default:
		}
		if _, isPing := frame.(*http2.PingFrame); isPing && h.paused != nil {
			<-h.paused
		}
	}
}

// stopReading has the client's next write block until resume is called.
func (h *framedHost) stopReading() (resume func()) {
	h.paused = make(chan struct{})
	_ = h.WritePing(false, [8]byte{})
	synctest.Wait()
	return func() { close(h.paused) }
}

// sent returns what the client has sent since the last call, once it has nothing more to do.
func (h *framedHost) sent() (frames []string) {
	for synctest.Wait(); len(h.frames) > 0; {
		frames = append(frames, <-h.frames)
	}
	return frames
}

func (h *framedHost) want(t *testing.T, frames ...string) {
	t.Helper()
	if got := h.sent(); !slices.Equal(got, frames) {
		t.Errorf("the client sent %q, want %q", got, frames)
	}
}

// begin starts a request, and returns what the client sent after its greeting and the way to wait for the result.
func (h *framedHost) begin(t *testing.T, c *Client, req Request) ([]string, func() (Response, error)) {
	var (
		resp Response
		err  error
	)
	done := make(chan struct{})
	go func() {
		defer close(done)
		req.Scheme, req.Authority, req.Method, req.Target = "http", "host.test", "POST", "/"
		resp, err = c.RoundTrip(t.Context(), &req)
	}()
	return h.sent()[3:], func() (Response, error) { <-done; return resp, err }
}

type frames = func(*http2.Framer)

var answers = map[string]struct {
	frames frames
	want   error
}{
	"nothing":             {func(*http2.Framer) {}, errNoAnswer},
	"GOAWAY":              {func(f *http2.Framer) { _ = f.WriteGoAway(1, 0, []byte(`"secret" malformed`)) }, errNoAnswer},
	"cut body":            {func(f *http2.Framer) { writeHead(f, false, ":status", "200") }, errCutShort},
	"short body":          {func(f *http2.Framer) { writeHead(f, true, ":status", "200", "content-length", "1") }, errCutShort},
	"no status":           {func(f *http2.Framer) { writeHead(f, true, "a", "secret") }, ErrMalformed},
	"late status":         {func(f *http2.Framer) { writeHead(f, true, "a", "b", ":status", "200") }, ErrMalformed},
	"two statuses":        {func(f *http2.Framer) { writeHead(f, true, ":status", "200", ":status", "200") }, ErrMalformed},
	"status":              {func(f *http2.Framer) { writeHead(f, true, ":status", "99") }, ErrMalformed},
	"101":                 {func(f *http2.Framer) { writeHead(f, false, ":status", "101") }, ErrMalformed},
	"final 100":           {func(f *http2.Framer) { writeHead(f, true, ":status", "100") }, ErrMalformed},
	"header name":         {func(f *http2.Framer) { writeHead(f, true, ":status", "200", "a secret", "b") }, ErrMalformed},
	"upper case":          {func(f *http2.Framer) { writeHead(f, true, ":status", "200", "Secret", "b") }, ErrMalformed},
	"line break":          {func(f *http2.Framer) { writeHead(f, true, ":status", "200", "a", "secret\r\nb: c") }, ErrMalformed},
	"long head":           {func(f *http2.Framer) { writeHead(f, true, ":status", "200", "a", strings.Repeat("a", maxHead)) }, ErrMalformed},
	"data before headers": {func(f *http2.Framer) { _ = f.WriteData(1, true, []byte("secret")) }, ErrMalformed},
	"data on no stream":   {func(f *http2.Framer) { _ = f.WriteData(0, true, []byte("secret")) }, ErrMalformed},
	"data on a later one": {func(f *http2.Framer) { _ = f.WriteData(3, true, []byte("secret")) }, ErrMalformed},
	"large frame":         {func(f *http2.Framer) { _ = f.WriteData(1, true, make([]byte, frameSize+1)) }, ErrMalformed},
	"window past its end": {func(f *http2.Framer) { _ = f.WriteWindowUpdate(0, 1<<31-1) }, ErrMalformed},
	"push": {func(f *http2.Framer) {
		_ = f.WritePushPromise(http2.PushPromiseParam{StreamID: 1, PromiseID: 2, EndHeaders: true})
	}, ErrMalformed},
	"push allowed": {func(f *http2.Framer) { _ = f.WriteSettings(http2.Setting{ID: http2.SettingEnablePush, Val: 1}) }, ErrMalformed},
	"two lengths": {func(f *http2.Framer) {
		writeHead(f, true, ":status", "200", "content-length", "0", "content-length", "1")
	}, ErrMalformed},
	"surplus": {func(f *http2.Framer) {
		writeHead(f, false, ":status", "200", "content-length", "2")
		_ = f.WriteData(1, true, []byte("secret"))
	}, ErrMalformed},
	"second head": {func(f *http2.Framer) {
		writeHead(f, false, ":status", "200")
		writeHead(f, true, ":status", "200")
	}, ErrMalformed},
	"trailers that end nothing": {func(f *http2.Framer) {
		writeHead(f, false, ":status", "200")
		writeHead(f, false, "a", "b")
	}, ErrMalformed},
	"endless 100s": {func(f *http2.Framer) {
		for range maxHead / 32 {
			writeHead(f, false, ":status", "100")
		}
	}, ErrMalformed},
	// A host that has begun to answer has processed the request, whatever it says next.
	"GOAWAY after a 100": {func(f *http2.Framer) {
		writeHead(f, false, ":status", "100")
		_ = f.WriteGoAway(0, 0, nil)
	}, errNoAnswer},

	"all that is allowed": {func(f *http2.Framer) {
		_ = f.WriteRawFrame(0xf0, 0, 9, []byte("unknown"))
		_ = f.WritePriority(9, http2.PriorityParam{})
		writeHead(f, false, ":status", "103", "link", "</>")
		writeHead(f, false, ":status", "200", "set-cookie", "a", "x-long", strings.Repeat("~", 2*frameSize), "set-cookie", "b")
		_ = f.WriteDataPadded(1, false, []byte("he"), make([]byte, 9))
		_ = f.WriteData(1, false, []byte("llo"))
		writeHead(f, true, "grpc-status", "0")
		_ = f.WriteRSTStream(1, http2.ErrCodeNo)
	}, nil},
}

func answeredWith(t *testing.T, answer []byte, check func(*testing.T, Response, error)) {
	withFramedHost(t, nil, func(t *testing.T, c *Client, h *framedHost) {
		_, result := h.begin(t, c, Request{MaxBody: 1 << 20})
		_, _ = h.conn.Write(answer)
		h.sent()
		h.conn.Close()
		resp, err := result()
		check(t, resp, err)
	})
}

func written(write frames) []byte {
	var text bytes.Buffer
	f := http2.NewFramer(&text, nil)
	f.AllowIllegalWrites = true
	write(f)
	return text.Bytes()
}

func TestHTTP2AnswersAreToldApart(t *testing.T) {
	for name, answer := range answers {
		answeredWith(t, written(answer.frames), func(t *testing.T, resp Response, err error) {
			if !errors.Is(err, answer.want) || strings.Contains(strings.ToLower(fmt.Sprint(err)), "secret") {
				t.Errorf("%s: got %v, want %v", name, err, answer.want)
			}
			got := fmt.Sprint(resp.Status, slices.Collect(resp.Header.Lines("Set-Cookie")), len(resp.Header), string(resp.Body), resp.Trailer)
			if err == nil && got != "200 [a b] 3hello[{Grpc-Status 0}]" {
				t.Errorf("%s: got %s", name, got)
			}
		})
	}
}

func FuzzFrames(f *testing.F) {
	for _, answer := range answers {
		if text := written(answer.frames); len(text) < 1000 {
			f.Add(text)
		}
	}
	f.Add(written(func(f *http2.Framer) {
		writeHead(f, false, ":status", "200", "content-length", "2")
		_ = f.WriteData(1, true, []byte("ok"))
	}))
	f.Fuzz(func(t *testing.T, text []byte) {
		answeredWith(t, text, func(t *testing.T, resp Response, err error) {
			length, stated := resp.Header.Lookup("Content-Length")
			sized := !stated || !hasBody("POST", resp.Status) || strings.TrimLeft(length, "0") == strings.TrimLeft(fmt.Sprint(len(resp.Body)), "0")
			if err == nil && (resp.Status < 200 || !sized || slices.ContainsFunc(resp.Header, func(f Field) bool { return !validValue(f.Value) })) {
				t.Errorf("took %+v", resp)
			}
		})
	})
}

func TestHTTP2RequestHasNoFieldOfAConnection(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		req := proxiedRequest("POST")
		req.Header = Header{
			{"Connection", "x"}, {"Keep-Alive", "1"}, {"Te", "gzip"}, {"TE", "Trailers"}, {"X-A", " a\t"},
			{"X-Long", filler(2 * frameSize)},
		}
		f.start(req)
		if got := f.latest().sent(); !slices.Contains(got, "HEADERS te=trailers x-a=a x-long=~~~~~~~~~~~~ content-length=0") {
			t.Errorf("got %q", got)
		}
	})
}

func TestHTTP2HeadPastTheHostsStatedLimitIsNotSent(t *testing.T) {
	withFarm(t, Options{}, []http2.Setting{{ID: http2.SettingMaxHeaderListSize, Val: frameSize}}, func(t *testing.T, f *farm) {
		call := f.start(requestWith(Field{"X-Long", filler(frameSize)}))
		if !call.ended() || !errors.Is(call.err, ErrLongHeaders) || errors.Is(call.err, ErrUpload) || !Unsent(call.err) {
			t.Errorf("got %v", call.err)
		}
		if f.latest().count("HEADERS") != 0 {
			t.Error("it was sent")
		}
	})
}

func TestHTTP2BodyKeepsToTheWindows(t *testing.T) {
	window := func(size uint32) http2.Setting { return http2.Setting{ID: http2.SettingInitialWindowSize, Val: size} }
	withFramedHost(t, []http2.Setting{window(10)}, func(t *testing.T, c *Client, h *framedHost) {
		if got, _ := h.begin(t, c, Request{Body: make([]byte, defaultWindow+1)}); len(got) != 2 || got[1] != "DATA 10 false" {
			t.Errorf("at first: %q", got)
		}
		_ = h.WriteSettings(window(4)) // which leaves -6
		_ = h.WriteWindowUpdate(1, 6)
		h.want(t, "SETTINGS")
		_ = h.WriteWindowUpdate(1, 3)
		h.want(t, "DATA 3 false")
		_ = h.WriteWindowUpdate(1, 1<<20)
		if got := h.sent(); slices.ContainsFunc(got, func(frame string) bool { return strings.HasSuffix(frame, "true") }) {
			t.Errorf("past the connection's window: %q", got)
		}
		_ = h.WriteWindowUpdate(0, 1)
		h.want(t, "DATA 1 true")
	})
}

func TestHTTP2HostGetsNoFurtherAheadThanAProxysClient(t *testing.T) {
	withFramedHost(t, nil, func(t *testing.T, c *Client, h *framedHost) {
		_, result := h.begin(t, c, Request{Stream: new(Stream)})
		writeHead(h.Framer, false, ":status", "200")
		send := func(size int) {
			for range size / frameSize {
				_ = h.WriteData(1, false, make([]byte, frameSize))
			}
		}
		send(streamWindow)
		h.want(t)
		resp, _ := result()
		defer resp.Stream.Close()
		_, _ = io.CopyN(io.Discard, resp.Stream, streamWindow/4)
		h.want(t, fmt.Sprint("WINDOW_UPDATE 1 ", streamWindow/4))
		send(streamWindow/4 + frameSize)
		h.want(t, "RST_STREAM PROTOCOL_ERROR")
	})
}

func TestHTTP2HostThatFallsSilentIsGivenUp(t *testing.T) {
	withFramedHost(t, nil, func(t *testing.T, c *Client, h *framedHost) {
		_, result := h.begin(t, c, Request{})
		time.Sleep(2 * tickPeriod)
		h.want(t, "PING")
		_ = h.WritePing(true, [8]byte{})
		time.Sleep(pingAfterSilence + pingTimeout)
		h.want(t, "PING", "GOAWAY NO_ERROR")
		if _, err := result(); !errors.Is(err, errNoPong) {
			t.Errorf("got %v", err)
		}
	})
}

func TestHTTP2ConnectionThatSwallowsCallsIsRetired(t *testing.T) {
	withFramedHost(t, nil, func(t *testing.T, c *Client, _ *framedHost) {
		for i := range maxResets + 1 {
			ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
			_, err := c.RoundTrip(ctx, &Request{Scheme: "http", Authority: "host.test", Method: http.MethodGet, Target: "/"})
			if cancel(); errors.Is(err, ErrDial) != (i == maxResets) {
				t.Fatalf("call %d: %v", i, err)
			}
		}
	})
}

// gRPC's servers close a connection on the third ping that comes within five minutes of another.
func TestHTTP2HostThatAnswersOnlyPingsGetsFew(t *testing.T) {
	withFramedHost(t, nil, func(t *testing.T, c *Client, h *framedHost) {
		h.begin(t, c, Request{})
		pings := 0
		for range 12 * time.Minute / tickPeriod {
			time.Sleep(tickPeriod)
			if slices.Contains(h.sent(), "PING") {
				pings++
				_ = h.WritePing(true, [8]byte{})
			}
		}
		if pings != 4 {
			t.Errorf("%d pings in 12 minutes", pings)
		}
	})
}

func TestHTTP2HostThatAllowsNoStreamGetsNone(t *testing.T) {
	withFramedHost(t, []http2.Setting{{ID: http2.SettingMaxConcurrentStreams}}, func(t *testing.T, c *Client, h *framedHost) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err := c.RoundTrip(ctx, &Request{Scheme: "http", Authority: "host.test", Method: "POST", Target: "/"})
		if got := fmt.Sprint(h.sent()); !errors.Is(err, ErrDial) || strings.Contains(got, "HEADERS") {
			t.Errorf("got %v, after %s", err, got)
		}
	})
}

func TestHTTP2HeadThatIsTooLongFailsOnlyItsStream(t *testing.T) {
	withFramedHost(t, nil, func(t *testing.T, c *Client, h *framedHost) {
		h.begin(t, c, Request{})
		writeHead(h.Framer, false, ":status", "200", "a", strings.Repeat("~", maxHead+1))
		h.want(t, "RST_STREAM PROTOCOL_ERROR")
	})
}
