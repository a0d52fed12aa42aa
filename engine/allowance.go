package engine

import "github.com/weftgw/weft/internal/body/arena"

// About how many bytes a node keeps for each of these, until its results are spliced in.
const (
	recordSize = 192 // a call or a batch key, besides its own bytes
	itemSize   = 192
	pickSize   = 64
)

// An allowance charges many small things to the request's memory, a few kilobytes at a time.
type allowance struct {
	arena          *arena.Arena
	unchargedBytes int
	usedUp         bool // the request is lost, so there is no point in gathering more
}

// hold counts n bytes, and reports whether the request may have them.
func (a *allowance) hold(n int) bool {
	a.unchargedBytes += n
	if a.unchargedBytes >= 4<<10 {
		a.settle()
	}
	return !a.usedUp
}

// settle charges what has been counted.
func (a *allowance) settle() {
	a.usedUp = a.arena.Charge(a.unchargedBytes) != nil
	a.unchargedBytes = 0
}
