package wire

import (
	"bytes"
	"encoding/binary"
	"runtime"
	"sync"
	"time"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
)

const (
	maxQueued = 64 << 10 // bytes, past which bodies wait
	maxAcks   = 10_000   // that a host may ask for without reading any

	// assumedMaxHead holds for a host that states no limit. Node does not answer at all when a field is longer.
	assumedMaxHead = 64 << 10

	frameHeaderSize = 9
)

// An outbox is the sending side of a session. The session's lock guards it.
type outbox struct {
	queued    bytes.Buffer
	acks      int // how many acknowledgements are in the queue
	framer    *http2.Framer
	hasFrames sync.Cond // wakes the writer
	canSend   sync.Cond // wakes senders of bodies: the outbox has been emptied, a window has grown, or a stream has stopped
	written   uint32    // the highest stream that may have reached the host

	// lastQueued is the highest stream whose HEADERS frame is in the queue, or 0 if there is none. firstOffset is where
	// the first such frame begins.
	lastQueued  uint32
	firstOffset int

	window, streamWindow int64 // how much more may be sent, and how much on a new stream
	maxHead              uint32

	encoder    *hpack.Encoder
	block      bytes.Buffer
	gathered   []hpack.HeaderField
	lowerNames respellings
}

func (s *session) prepareOutbox() {
	s.framer = http2.NewFramer(&s.queued, nil)
	s.encoder = hpack.NewEncoder(&s.block)
	s.lowerNames = respellings{}
	s.hasFrames.L = &s.mu
	s.canSend.L = &s.mu
	s.window = defaultWindow
	s.streamWindow = defaultWindow
	s.maxHead = assumedMaxHead
}

// queue wakes the writer after the framer has added a frame. It ignores the framer's error, which is always nil: the frame
// goes to memory, and its numbers have been checked.
func (o *outbox) queue(error) { o.hasFrames.Signal() }

func (o *outbox) queuePreface() {
	o.queued.WriteString(http2.ClientPreface)
	o.queue(o.framer.WriteSettings(
		http2.Setting{ID: http2.SettingEnablePush},
		http2.Setting{ID: http2.SettingInitialWindowSize, Val: streamWindow},
		http2.Setting{ID: http2.SettingMaxHeaderListSize, Val: maxHead},
	))
	o.queue(o.framer.WriteWindowUpdate(0, sessionWindow-defaultWindow))
}

// writeFrames runs until the session has ended, and then closes the connection. A failed write does not end any stream.
// The host may have answered before it closed the connection, so the reader decides how each stream ends.
func (s *session) writeFrames() {
	var batch bytes.Buffer
	for broken, ended := false, false; !ended; {
		s.mu.Lock()
		for s.queued.Len() == 0 {
			s.hasFrames.Wait()
		}
		s.mu.Unlock()
		runtime.Gosched() // lets calls that are about to be made join this batch

		s.mu.Lock()
		batch, s.queued = s.queued, batch
		s.acks = 0
		ended = s.err != nil
		if !broken && !ended {
			s.written = max(s.written, s.lastQueued)
		}
		s.lastQueued = 0
		s.canSend.Broadcast()
		s.mu.Unlock()

		if !broken && batch.Len() > 0 {
			if _, err := s.top.Write(batch.Bytes()); err != nil {
				broken = true
				s.retire()
				_ = s.tcp.SetReadDeadline(time.Now().Add(closeGrace)) // if it is closed, reading has ended already
			}
		}
		batch.Reset()
		if batch.Cap() > 4*maxQueued {
			batch = bytes.Buffer{}
		}
	}
	forceClose := time.AfterFunc(closeGrace, func() { _ = s.tcp.Close() })
	defer forceClose.Stop()
	_ = s.top.Close() // nothing is left that could be lost
}

// withdrawUnwritten removes from the queue the frames of streams that have not been written yet. Their field blocks have
// already changed the encoder's table, so no new stream may be opened afterwards.
func (s *session) withdrawUnwritten() {
	if s.lastQueued == 0 {
		return
	}
	s.lastQueued = 0
	frames := bytes.Clone(s.queued.Bytes()[s.firstOffset:])
	s.queued.Truncate(s.firstOffset)
	for len(frames) > 0 {
		size := frameHeaderSize + int(binary.BigEndian.Uint32(frames)>>8)
		id := binary.BigEndian.Uint32(frames[5:])
		if id <= s.written {
			s.queued.Write(frames[:size])
		} else {
			s.forget(id)
		}
		frames = frames[size:]
	}
}

func (o *outbox) queueHead(id uint32, block []byte, final bool) {
	if o.lastQueued == 0 {
		o.firstOffset = o.queued.Len()
	}
	o.lastQueued = id
	n := min(len(block), frameSize)
	o.queue(o.framer.WriteHeaders(http2.HeadersFrameParam{
		StreamID: id, BlockFragment: block[:n], EndHeaders: n == len(block), EndStream: final,
	}))
	for block = block[n:]; len(block) > 0; block = block[n:] {
		n = min(len(block), frameSize)
		o.queue(o.framer.WriteContinuation(id, n == len(block), block[:n]))
	}
}

// room returns how much of a stream's body may be queued now.
func (o *outbox) room(st *stream) int {
	return int(max(0, min(o.window, st.window, int64(maxQueued-o.queued.Len()))))
}

// queueData queues part of a request's body, which must fit in what room has returned. final ends the request.
func (o *outbox) queueData(st *stream, data []byte, final bool) {
	o.window -= int64(len(data))
	st.window -= int64(len(data))
	st.sending = !final
	for ; len(data) > frameSize; data = data[frameSize:] {
		o.queue(o.framer.WriteData(st.id, false, data[:frameSize]))
	}
	o.queue(o.framer.WriteData(st.id, final, data))
}
