package wire

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"math"
	"net"
	"strconv"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
)

// maxBlock is the longest field block that is decoded. A longer block ends the connection, while a block between maxHead
// and maxBlock fails only its own stream.
const maxBlock = 2 * maxHead

const (
	protocolError = http2.ConnectionError(http2.ErrCodeProtocol)
	windowError   = http2.ConnectionError(http2.ErrCodeFlowControl)
)

// A frameReader is the receiving side of a session.
type frameReader struct {
	*session
	decoder        *hpack.Decoder
	canonicalNames respellings

	// The field block that is arriving.
	head
	final         bool // it ends its stream
	fault         error
	size, encoded int // its size so far, decoded and as it was sent
}

// readFrames runs until the connection fails or is closed. It waits for nothing but the host.
func (s *session) readFrames() {
	frames := http2.NewFramer(nil, bufio.NewReaderSize(s.top, 2*frameSize))
	frames.SetMaxReadFrameSize(frameSize)
	frames.SetReuseFrames()
	r := &frameReader{session: s, canonicalNames: respellings{}}
	r.decoder = hpack.NewDecoder(tableSize, r.addField)
	r.decoder.SetMaxStringLength(maxBlock)
	for ended := false; !ended; {
		frame, err := frames.ReadFrame()
		s.mu.Lock()
		s.liveness = liveness{}
		if err == nil && s.err == nil {
			err = r.receive(frame)
		}
		if err != nil {
			s.fail(err)
		}
		ended = s.err != nil
		s.mu.Unlock()
	}
}

// fail ends the session after a failure to read or handle a frame. A network error is kept as it is. Any other is replaced
// with errFrames, because its text may quote what the host sent.
func (s *session) fail(err error) {
	_, network := errors.AsType[net.Error](err)
	switch code, _ := errors.AsType[http2.ConnectionError](err); {
	case network, errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		s.end(err, http2.ErrCodeNo)
	case errors.Is(err, http2.ErrFrameTooLarge):
		s.end(errFrames, http2.ErrCodeFrameSize)
	default:
		s.end(errFrames, http2.ErrCode(cmp.Or(code, protocolError)))
	}
}

// receive handles one frame. An error ends the connection. A frame for a stream that has been given up is dropped.
func (r *frameReader) receive(frame http2.Frame) error {
	h := frame.Header()
	neverOpened := h.StreamID != 0 && (h.StreamID%2 == 0 || h.StreamID >= r.next)
	switch {
	case !r.gotSettings && h.Type != http2.FrameSettings, r.acks > maxAcks:
		return protocolError
	case neverOpened && h.Type != http2.FramePriority && h.Type <= http2.FrameContinuation:
		return protocolError // only PRIORITY and frames of unknown types may name such a stream
	}
	if h.Type == http2.FrameHeaders || h.Type == http2.FrameData {
		r.pings = 0
	}
	st := r.streams[h.StreamID]
	if st == nil && endsStream(h) {
		r.forget(h.StreamID)
	}
	switch frame := frame.(type) {
	case *http2.HeadersFrame:
		r.head = head{length: -1, fields: r.fields[:0]}
		r.final = frame.StreamEnded()
		r.fault = nil
		r.size = 0
		r.encoded = 0
		return r.receiveFields(st, frame.HeaderBlockFragment(), frame.HeadersEnded())
	case *http2.ContinuationFrame:
		return r.receiveFields(st, frame.HeaderBlockFragment(), frame.HeadersEnded())
	case *http2.DataFrame:
		r.consumed += int(h.Length)
		if r.consumed >= sessionWindow/2 {
			r.queue(r.framer.WriteWindowUpdate(0, uint32(r.consumed)))
			r.consumed = 0
		}
		if st != nil {
			err := st.receiveData(frame.Data(), int(h.Length))
			st.finishFrame(err, frame.StreamEnded())
		}
	case *http2.RSTStreamFrame:
		if st != nil {
			r.receiveReset(st, frame.ErrCode)
		}
	case *http2.WindowUpdateFrame:
		if h.StreamID == 0 {
			return r.growWindow(&r.window, int64(frame.Increment))
		}
		if st != nil {
			st.gotWindowUpdate = true
			return r.growWindow(&st.window, int64(frame.Increment))
		}
	case *http2.SettingsFrame:
		return r.receiveSettings(frame)
	case *http2.PingFrame:
		if !frame.IsAck() {
			r.acks++
			r.queue(r.framer.WritePing(true, frame.Data))
		}
	case *http2.GoAwayFrame:
		r.receiveGoAway(frame)
	case *http2.PushPromiseFrame:
		return protocolError
	}
	return nil
}

// endsStream reports whether a frame is the host's last on its stream.
func endsStream(h http2.FrameHeader) bool {
	switch h.Type {
	case http2.FrameData:
		return h.Flags.Has(http2.FlagDataEndStream)
	case http2.FrameHeaders:
		return h.Flags.Has(http2.FlagHeadersEndStream)
	default:
		return h.Type == http2.FrameRSTStream
	}
}

func (r *frameReader) growWindow(window *int64, by int64) error {
	*window += by
	if *window > math.MaxInt32 {
		return windowError
	}
	r.canSend.Broadcast()
	return nil
}

func (r *frameReader) receiveSettings(frame *http2.SettingsFrame) error {
	if frame.IsAck() {
		return nil
	}
	if err := frame.ForeachSetting(r.apply); err != nil {
		return err
	}
	r.acks++
	r.queue(r.framer.WriteSettingsAck())
	if !r.gotSettings {
		r.gotSettings = true
		close(r.handshakeDone)
	}
	r.pool.update(func() {}) // there may be room for more streams
	return nil
}

func (r *frameReader) apply(setting http2.Setting) error {
	err := setting.Valid()
	switch value := int64(setting.Val); setting.ID {
	case http2.SettingMaxConcurrentStreams:
		r.limit.Store(min(value, math.MaxInt32))
	case http2.SettingEnablePush:
		if value != 0 { // only a client may allow that: RFC 9113, section 6.5.2
			return protocolError
		}
	case http2.SettingHeaderTableSize:
		r.encoder.SetMaxDynamicTableSize(setting.Val)
	case http2.SettingMaxHeaderListSize:
		r.maxHead = setting.Val
	case http2.SettingInitialWindowSize:
		for _, st := range r.streams {
			err = cmp.Or(err, r.growWindow(&st.window, value-r.streamWindow))
		}
		r.streamWindow = value
	default: // frames are never sent larger than the default size, and unknown settings must be ignored
	}
	return err
}

// receiveFields decodes a fragment of a field block. It does so even if st is nil, because HPACK lets later blocks refer
// to this one.
func (r *frameReader) receiveFields(st *stream, fragment []byte, complete bool) error {
	if st != nil {
		st.begun = true
	}
	r.encoded += 1 + len(fragment)
	if r.encoded > maxBlock {
		return protocolError
	}
	if _, err := r.decoder.Write(fragment); err != nil {
		return http2.ConnectionError(http2.ErrCodeCompression)
	}
	if complete && r.decoder.Close() != nil {
		return http2.ConnectionError(http2.ErrCodeCompression)
	}
	if complete && st != nil {
		err := r.fault
		r.refusals = 0
		if err == nil {
			err = st.receiveHead(&r.head, r.size, r.final)
		}
		st.finishFrame(err, r.final)
	}
	return nil
}

func (r *frameReader) addField(f hpack.HeaderField) {
	first := r.size == 0
	r.size += int(f.Size())
	switch {
	case r.fault != nil:
	case r.size > maxHead:
		r.fault = errLongHead
	case f.Name == ":status" && first:
		r.status, _ = strconv.Atoi(f.Value)
		if len(f.Value) != 3 || r.status < 100 {
			r.fault = errFrames
		}
	default:
		name := r.canonicalNames.of(f.Name, canonicalFromHTTP2)
		if name == "" || !validValue(f.Value) {
			r.fault = errField
		} else {
			r.fault = r.add(name, trim(f.Value))
		}
	}
}
