package engine

import (
	"iter"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
)

// A feed hands the results of a node to its mappings as they arrive. The zero value is empty and open.
type feed struct {
	mu      sync.Mutex
	pieces  []piece
	closed  bool
	changed chan struct{} // closed at the next change; nil unless a mapping waits for that
}

// A piece is one of a node's results. If that result is a list, the piece may also be a part of it: a page, or an element of
// for_each.
type piece struct {
	value       rawjson.Value
	url         string // of the response that it came from; set only if a link may be relative to that
	withErrors  bool   // errors came beside it
	resultIndex int    // which of the node's results it belongs to
	// offset and firstElement say where a part stands in the whole list, in bytes and in elements.
	offset, firstElement int
}

// items yields the objects of the piece that a path leads to in the whole result, each with its offset in that result.
func (p *piece) items(path shape.Path) iter.Seq2[int, rawjson.Value] {
	return func(yield func(int, rawjson.Value) bool) {
		path, reachesPiece := p.localPath(path)
		if !reachesPiece {
			return
		}
		for at, object := range shape.Items(p.value, path) {
			if !yield(p.offset+at, object) {
				return
			}
		}
	}
}

// localPath turns a path into the whole result into one into the piece. The two differ if the path starts with an index.
func (p *piece) localPath(path shape.Path) (_ shape.Path, reachesPiece bool) {
	if p.firstElement == 0 || len(path) == 0 {
		return path, true
	}
	index, isIndex := rawjson.Index(path[0])
	if !isIndex {
		return path, true
	}
	return slices.Concat(shape.Path{strconv.Itoa(index - p.firstElement)}, path[1:]), index >= p.firstElement
}

// publisher returns [progress.publish] for a node, or nil if the node has no mappings.
func (p *progress) publisher(n *node) func(...piece) {
	if n.mappings == nil {
		return nil
	}
	return func(pieces ...piece) { p.publish(n, pieces...) }
}

// publish gives pieces to a node's mappings, and has the mappings started if these pieces are the first.
func (p *progress) publish(n *node, pieces ...piece) {
	if len(pieces) > 0 {
		p.state(n).feed.add(pieces)
		p.ledger.Scheduler.StartFollowers(n.Index)
	}
}

func (f *feed) add(pieces []piece) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.pieces = append(f.pieces, pieces...)
	f.announceChange()
}

// close says that there will be no more pieces.
func (f *feed) close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
	f.announceChange()
}

// announceChange needs f.mu held.
func (f *feed) announceChange() {
	if f.changed != nil {
		close(f.changed)
		f.changed = nil
	}
}

// after returns all but the first n pieces, and a channel that is closed at the next change. The channel is nil once the feed
// is closed.
func (f *feed) after(n int) (pieces []piece, more <-chan struct{}) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.closed && f.changed == nil {
		f.changed = make(chan struct{})
	}
	return f.pieces[n:], f.changed
}

// awaitEnd returns when the feed is closed, or after the given time.
func (f *feed) awaitEnd(maxWait time.Duration) {
	pieces, more := f.after(0)
	// If there is no piece, the mapping was started by the end of its parent, which may never have run to close the feed.
	if more == nil || pieces == nil {
		return
	}
	due := time.After(maxWait)
	for more != nil {
		select {
		case <-more:
			_, more = f.after(0)
		case <-due:
			return
		}
	}
}
