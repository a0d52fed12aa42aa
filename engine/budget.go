package engine

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// A budget is what a request may still spend: memory, calls and time. A detached node has a budget of its own.
type budget struct {
	arena arena.Arena
	// callsLeft is what limits.calls leaves for lookups and further pages.
	callsLeft atomic.Int64
	deadline  time.Time // zero for an undo, whose timeout is for each of its calls
	// timeout is the error for a call that the deadline ends.
	timeout timeoutError
}

func (b *budget) open(memory int64, calls int, deadline time.Time, timeout timeoutError) {
	b.arena.Open(memory)
	b.callsLeft.Store(int64(calls))
	b.deadline = deadline
	b.timeout = timeout
}

// close gives the memory back. Nothing that was built in it may be used afterwards.
func (b *budget) close() { b.arena.Release() }

// takeCall counts one call, and reports whether limits.calls allows it.
func (b *budget) takeCall() bool { return b.callsLeft.Add(-1) >= 0 }

// charge counts memory that lies outside the arena, and reports whether the request may have it. The arena remembers a
// refusal, which fails the whole request.
func (b *budget) charge(size int) bool { return b.arena.Charge(size) == nil }

// build runs an appending function on a buffer of the arena. Past the memory limit it returns a missing value.
func (b *budget) build(size int, appendTo func([]byte) []byte) rawjson.Value {
	buf, err := b.arena.Alloc(size)
	if err != nil {
		return nil
	}
	built := appendTo(buf)
	if len(built) > size && !b.charge(len(built)-size) {
		return nil
	}
	return built
}

// array builds a JSON array.
func (b *budget) array(elements []rawjson.Value) rawjson.Value {
	size := len("[]")
	for _, element := range elements {
		size += len(element) + len(",")
	}
	return b.build(size, func(buf []byte) []byte { return rawjson.AppendArray(buf, elements, rawjson.AppendValue) })
}

// nameTimeout replaces the bare error of a context with one that says which timeout has passed. ctx is that of the call, and
// callTimeout is the call's own timeout, or 0.
func (b *budget) nameTimeout(ctx context.Context, callTimeout time.Duration, err error) error {
	if !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	if !b.deadline.IsZero() && time.Until(b.deadline) <= 0 {
		return new(b.timeout)
	}
	if deadline, ok := ctx.Deadline(); ok && callTimeout > 0 && time.Until(deadline) <= 0 {
		return &timeoutError{"call", callTimeout}
	}
	return err
}

// A node keeps about so many bytes for each of these things, until its results are spliced in.
const (
	recordSize = 192 // a call or a batch key, besides its own bytes
	itemSize   = 192
	pickSize   = 64
)

// An allowance charges many small things to a budget, a few kilobytes at a time.
type allowance struct {
	budget         *budget
	unchargedBytes int
	usedUp         bool // the request has failed, so there is no point in gathering more
}

// hold counts so many bytes, and reports whether the request may have them.
func (a *allowance) hold(size int) bool {
	a.unchargedBytes += size
	if a.unchargedBytes >= 4<<10 {
		a.flush()
	}
	return !a.usedUp
}

// flush charges what has been counted.
func (a *allowance) flush() {
	a.usedUp = !a.budget.charge(a.unchargedBytes)
	a.unchargedBytes = 0
}
