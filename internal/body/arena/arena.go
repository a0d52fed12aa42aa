// Package arena lends one request its buffers, takes them all back at its end, and bounds their total.
package arena

import (
	"errors"
	"math"
	"math/bits"
	"sync"
)

// ErrLimit reports that a request needs more memory than it may have.
var ErrLimit = errors.New("the request needs more memory than limits.request_memory allows")

// Blocks come in powers of two. Anything larger than the largest is left to the garbage collector.
const (
	minShift = 13
	maxShift = 24
)

var blockPools [maxShift - minShift + 1]sync.Pool // of *[]byte

// An Arena is safe for concurrent use. A nil Arena allocates on the heap, without a bound.
//
// A buffer is lent empty and may hold an earlier request's bytes past its length: only ever extend it by
// appending, or by reading into it.
type Arena struct {
	mu     sync.Mutex
	room   int64
	spare  []byte // the unlent end of a block
	blocks []*[]byte
}

// Open readies a new or released Arena to lend limit bytes.
func (a *Arena) Open(limit int64) { a.room = limit }

// Alloc lends an empty buffer with a capacity of n.
func (a *Arena) Alloc(n int) ([]byte, error) { return a.Grow(nil, n) }

// Grow returns a buffer with the contents of b and room for n more bytes. b is nil or came from this Arena.
func (a *Arena) Grow(b []byte, n int) ([]byte, error) {
	size := len(b) + n
	if size <= cap(b) {
		return b, nil
	}
	if a == nil {
		return append(make([]byte, 0, size), b...), nil
	}
	fresh, err := a.lend(size, size-cap(b))
	if err != nil {
		return b, err
	}
	return append(fresh, b...), nil
}

// Charge counts n bytes that the request holds outside the Arena.
func (a *Arena) Charge(n int) error {
	if a == nil {
		return nil
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.charge(n)
}

func (a *Arena) charge(n int) error {
	a.room -= int64(n)
	if a.room < 0 {
		return ErrLimit
	}
	return nil
}

// Room is how many more bytes the request may have.
func (a *Arena) Room() int {
	if a == nil {
		return math.MaxInt
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return int(min(max(a.room, 0), math.MaxInt))
}

// Fits reports whether there is room for n bytes that a step needs only until it ends. The bytes are not charged if they
// fit. If they do not, [Arena.Exceeded] reports that from then on, as it does after any other refusal.
func (a *Arena) Fits(n int) bool { return n <= a.Room() || a.Charge(n) == nil }

// Exceeded reports whether the Arena has refused anything.
func (a *Arena) Exceeded() bool { return a.Charge(0) != nil }

// lend returns an empty buffer with a capacity of size, and charges cost bytes for it.
func (a *Arena) lend(size, cost int) ([]byte, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.charge(cost); err != nil {
		return nil, err
	}
	if size > 1<<maxShift {
		return make([]byte, 0, size), nil
	}
	if size <= len(a.spare) {
		b := a.spare[:0:size]
		a.spare = a.spare[size:]
		return b, nil
	}
	block, ok := blockPools[sizeClass(size)].Get().(*[]byte)
	if !ok {
		block = new(make([]byte, 1<<(minShift+sizeClass(size))))
	}
	a.blocks = append(a.blocks, block)
	if rest := (*block)[size:]; len(rest) > len(a.spare) {
		a.spare = rest
	}
	return (*block)[:0:size], nil
}

// Release takes back every buffer. Nothing may use one afterwards.
func (a *Arena) Release() {
	for _, block := range a.blocks {
		blockPools[sizeClass(len(*block))].Put(block)
	}
	clear(a.blocks)
	a.blocks = a.blocks[:0]
	a.spare = nil
}

// sizeClass returns the index in blockPools of the smallest block that holds size bytes.
func sizeClass(size int) int { return max(bits.Len(uint(size-1))-minShift, 0) }
