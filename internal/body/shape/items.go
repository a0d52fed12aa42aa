package shape

import (
	"iter"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// Items yields the objects at p, in order, each with its offset in v. An array at p gives those of its elements that
// are objects.
func Items(v rawjson.Value, p Path) iter.Seq2[int, rawjson.Value] {
	return func(yield func(int, rawjson.Value) bool) {
		if isContainer(v) {
			findItems(v, 0, p, yield)
		}
	}
}

// stopped is an end offset which says that yield wants no more.
const stopped = -1

// findItems yields the items at p below the value at offset i, and returns the end of that value.
func findItems(v rawjson.Value, i int, p Path, yield func(int, rawjson.Value) bool) int {
	switch {
	case v[i] == '[':
		i++
		for n := 0; v[i] != ']'; n++ {
			rest := p
			ok := v[i] == '{'
			if len(p) > 0 {
				rest, ok = p.pastElement(n)
			}
			if ok {
				i = findItems(v, i, rest, yield)
			} else {
				i = v.End(i)
			}
			if i == stopped {
				return stopped
			}
			i = pastComma(v, i)
		}
		return i + 1
	case v[i] == '{' && len(p) > 0:
		for i++; v[i] != '}'; i = pastComma(v, i) {
			name, value := v.Key(i)
			if rest, ok := p.pastKey(string(name)); ok {
				i = findItems(v, value, rest, yield)
			} else {
				i = v.End(value)
			}
			if i == stopped {
				return stopped
			}
		}
		return i + 1
	}
	end := v.End(i)
	if v[i] == '{' && !yield(i, v[i:end:end]) {
		return stopped
	}
	return end
}
