package rawhost

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
)

// ErrCode is the reason in a reset.
type ErrCode = http2.ErrCode

const frameSize = 16 << 10

// A session is an HTTP/2 connection.
type session struct {
	*Conn
	mu      sync.Mutex // for writing, and for streams
	framer  *http2.Framer
	block   bytes.Buffer
	encoder *hpack.Encoder
	streams map[uint32]*stream
}

// write takes the lock. The reading side finds out about an error.
func (s *session) write(frame func(*http2.Framer) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = frame(s.framer)
}

func (h *Host) serveHTTP2(c *Conn) {
	if _, err := io.CopyN(io.Discard, c.top, int64(len(http2.ClientPreface))); err != nil {
		return
	}
	s := &session{Conn: c, framer: http2.NewFramer(c.top, c.top), streams: map[uint32]*stream{}}
	s.encoder = hpack.NewEncoder(&s.block)
	s.framer.ReadMetaHeaders = hpack.NewDecoder(4096, nil)
	var settings []http2.Setting
	if h.opts.Streams > 0 {
		settings = append(settings, http2.Setting{ID: http2.SettingMaxConcurrentStreams, Val: h.opts.Streams})
	}
	s.write(func(f *http2.Framer) error { return f.WriteSettings(settings...) })

	for leaving := false; ; {
		frame, err := s.framer.ReadFrame()
		if err != nil {
			return
		}
		if head, ok := frame.(*http2.MetaHeadersFrame); !ok {
			s.receive(frame)
		} else if !leaving {
			leaving = h.open(s, head)
		}
	}
}

// open deals with a new stream, and reports whether it has sent a GOAWAY.
func (h *Host) open(s *session, head *http2.MetaHeadersFrame) (leaving bool) {
	id := head.StreamID
	st := &stream{session: s, id: id, arrived: make(chan struct{}, 1), ended: head.StreamEnded()}
	x := &Exchange{Request: request(head, st), Conn: s.Conn, Serial: int(id+1) / 2, responder: st}
	verdict := Take
	if h.opts.Screen != nil {
		verdict = h.opts.Screen(x)
	}
	s.write(func(f *http2.Framer) error {
		// Debug data is free text, and a client must make nothing of it.
		debug := []byte(`"malformed chunk"`)
		before := max(id, 2) - 2
		switch verdict {
		case Refuse:
			return f.WriteRSTStream(id, http2.ErrCodeRefusedStream)
		case GoAway:
			return f.WriteGoAway(before, http2.ErrCodeNo, debug)
		case Abandon:
			defer s.Close()
			return f.WriteGoAway(before, http2.ErrCodeInternal, debug)
		case TakeLast:
			s.streams[id] = st
			return f.WriteGoAway(id, http2.ErrCodeNo, debug)
		case Take:
			s.streams[id] = st
		}
		return nil
	})
	if verdict == Take || verdict == TakeLast {
		h.running.Go(func() {
			defer st.finish()
			h.opts.Handle(x)
		})
	}
	return verdict != Take && verdict != Refuse
}

func request(head *http2.MetaHeadersFrame, body io.Reader) *http.Request {
	req := &http.Request{
		Method: head.PseudoValue("method"), RequestURI: head.PseudoValue("path"), Host: head.PseudoValue("authority"),
		ProtoMajor: 2, Header: http.Header{}, Body: io.NopCloser(body),
	}
	req.URL, _ = url.ParseRequestURI(req.RequestURI) // a handler that needs it fails on one that is not valid
	for _, field := range head.RegularFields() {
		req.Header.Add(field.Name, field.Value)
	}
	return req
}

func (s *session) receive(frame http2.Frame) {
	s.write(func(f *http2.Framer) error {
		st := s.streams[frame.Header().StreamID]
		switch frame := frame.(type) {
		case *http2.SettingsFrame:
			if !frame.IsAck() {
				return f.WriteSettingsAck()
			}
		case *http2.PingFrame:
			return f.WritePing(true, frame.Data)
		case *http2.RSTStreamFrame:
			if st != nil {
				st.reset = true
				st.wake()
			}
		case *http2.DataFrame:
			if st != nil {
				st.body = append(st.body, frame.Data()...)
				st.ended = frame.StreamEnded()
				st.wake()
			}
			if frame.Length > 0 {
				return f.WriteWindowUpdate(0, frame.Length)
			}
		}
		return nil
	})
}

// A stream is the body of a request, and the way to its response.
type stream struct {
	session *session
	id      uint32
	left    int // of the response's body
	arrived chan struct{}

	// These are under the session's lock.
	body         []byte
	ended, reset bool
}

func (st *stream) wake() {
	select {
	case st.arrived <- struct{}{}:
	default:
	}
}

// Read opens the window by what it takes, so a client gets no further than 64 KiB with a body that nobody reads.
func (st *stream) Read(p []byte) (n int, err error) {
	for {
		st.session.write(func(f *http2.Framer) error {
			n = copy(p, st.body)
			st.body = st.body[n:]
			switch {
			case st.ended && len(st.body) == 0:
				err = io.EOF
			case st.reset:
				err = io.ErrUnexpectedEOF
			case n > 0:
				return f.WriteWindowUpdate(st.id, uint32(n))
			}
			return nil
		})
		if n > 0 || err != nil {
			return n, err
		}
		select {
		case <-st.arrived:
		case <-st.session.Ended():
			return 0, io.ErrUnexpectedEOF
		}
	}
}

func (st *stream) Begin(status int, header http.Header, length int) {
	s := st.session
	st.left = length
	s.write(func(f *http2.Framer) error {
		s.block.Reset()
		add := func(name, value string) { _ = s.encoder.WriteField(hpack.HeaderField{Name: name, Value: value}) }
		add(":status", strconv.Itoa(status))
		add("content-length", strconv.Itoa(length))
		for name, values := range header {
			for _, value := range values {
				add(strings.ToLower(name), value)
			}
		}
		return f.WriteHeaders(http2.HeadersFrameParam{
			StreamID: st.id, BlockFragment: s.block.Bytes(), EndHeaders: true, EndStream: length == 0,
		})
	})
}

func (st *stream) Send(part []byte) {
	for data := range slices.Chunk(part, frameSize) {
		st.left -= len(data)
		st.session.write(func(f *http2.Framer) error { return f.WriteData(st.id, st.left == 0, data) })
	}
}

func (st *stream) Reset(code ErrCode) {
	st.session.write(func(f *http2.Framer) error {
		st.reset = true
		return f.WriteRSTStream(st.id, code)
	})
}

// finish asks the client to stop sending a body that the handler has not waited for: RFC 9113, section 8.1.
func (st *stream) finish() {
	st.session.write(func(f *http2.Framer) error {
		delete(st.session.streams, st.id)
		if st.ended || st.reset {
			return nil
		}
		return f.WriteRSTStream(st.id, http2.ErrCodeNo)
	})
}
