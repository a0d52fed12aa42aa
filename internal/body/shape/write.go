package shape

import (
	"github.com/weftgw/weft/internal/body/rawjson"
)

// Everything in this package writes a comma after each member or element, and lets closeWith take the last one back.
// A member can thus be dropped or cut out without a look at its neighbours.

// closeWith ends the container that is being written to dst.
func closeWith(dst []byte, closer byte) []byte {
	if last := len(dst) - 1; dst[last] == ',' {
		dst[last] = closer
		return dst
	}
	return append(dst, closer)
}

func appendKey(dst []byte, key rawjson.Value) []byte {
	dst = append(dst, key...)
	return append(dst, ':')
}

func appendField(dst []byte, f Field) []byte {
	dst = appendKey(dst, f.Key)
	dst = append(dst, f.Value...)
	return append(dst, ',')
}

// pastComma returns the offset of what follows the member or element that ends at i: the next one, or the closer.
func pastComma(v rawjson.Value, i int) int {
	if v[i] == ',' {
		return i + 1
	}
	return i
}

func isContainer(v rawjson.Value) bool { return len(v) > 0 && (v[0] == '{' || v[0] == '[') }

// A Field is a member to put in an object. Key is quoted. A Field whose Value is missing puts nothing.
type Field struct{ Key, Value rawjson.Value }
