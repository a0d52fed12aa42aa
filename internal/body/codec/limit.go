package codec

import "slices"

// outputLimit is how long an encoder's output may get. The encoder stops adding values once it is past that.
type outputLimit int

// headroom is the free capacity that reserve keeps in a large buffer. Most values take less.
const headroom = 4 << 10

// reserve reports whether dst may take another value, and doubles dst if it is large and nearly full. append would grow it
// by a quarter at a time, and leave four times the output behind as garbage.
func (r outputLimit) reserve(dst []byte) (_ []byte, ok bool) {
	left := int(r) - len(dst)
	if left >= 0 && len(dst) > headroom && cap(dst)-len(dst) < headroom {
		dst = slices.Grow(dst, min(len(dst), left)+2*headroom)
	}
	return dst, left >= 0
}
