package upstream

import (
	"sync"

	"github.com/weftgw/weft/internal/egress/wire"
)

const maxRecording = 64 << 10

// A recording keeps a small upload as it is read, so that it can be sent again. An attempt that was given up may still be
// reading, so each attempt has its own playback with its own position.
type recording struct {
	stream *wire.Stream

	mu   sync.Mutex
	read []byte
	err  error // that followed those bytes
}

// record returns nil unless req has an upload that is known to be small.
func record(req *wire.Request) *recording {
	if !req.Uploads() || req.Stream.Length < 0 || req.Stream.Length > maxRecording {
		return nil
	}
	return &recording{stream: req.Stream}
}

func (r *recording) fromStart() *wire.Stream {
	stream := *r.stream
	stream.Body = &playback{recording: r}
	return &stream
}

type playback struct {
	*recording
	at int
}

func (p *playback) Read(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.at == len(p.read) && p.err == nil {
		var n int
		n, p.err = p.stream.Body.Read(b)
		p.read = append(p.read, b[:n]...)
	}
	n := copy(b, p.read[p.at:])
	p.at += n
	if p.at < len(p.read) {
		return n, nil
	}
	return n, p.err
}
