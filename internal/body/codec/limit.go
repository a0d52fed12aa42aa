package codec

import "slices"

// room is how long an encoder's output may get. The encoder stops adding values once it is past that.
type room int

// spare is more than most values take.
const spare = 4 << 10

// ready reports whether dst may take another value, and doubles it if it is large and nearly full. append would add
// a quarter at a time, and leave four times the output behind as garbage.
func (r room) ready(dst []byte) (_ []byte, ok bool) {
	left := int(r) - len(dst)
	if left >= 0 && len(dst) > spare && cap(dst)-len(dst) < spare {
		dst = slices.Grow(dst, min(len(dst), left)+2*spare)
	}
	return dst, left >= 0
}
