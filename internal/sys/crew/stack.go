package crew

// callSize is less than the 16 KiB stack that a plain call fits in, and more than the next smaller size.
const callSize = 12 << 10

// GrowStack grows the goroutine's stack in one step to what a plain call needs, while there are still few frames to copy. It
// is for goroutines that are started by the thousand. A [Crew] does not suit those, because every garbage collection would
// scan and shrink all their idle stacks.
func GrowStack() { largeFrame(-1) }

// largeFrame gets room for its array on entry, but neither clears nor touches it for a negative index.
//
//go:noinline
func largeFrame(index int) byte {
	if index < 0 {
		return 0
	}
	var frame [callSize]byte
	frame[index/2] = 1
	return frame[index]
}
