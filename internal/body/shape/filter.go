package shape

import (
	"iter"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// apply appends what s leaves of the value at offset i of v, and returns the end of that value. It reads each byte once.
func (s *state) apply(dst []byte, v rawjson.Value, i int) ([]byte, int) {
	if !s.verbatim {
		switch v[i] {
		case '{':
			return s.object(dst, v, i)
		case '[':
			return s.array(dst, v, i)
		}
	}
	end := v.End(i)
	return append(dst, v[i:end]...), end
}

func (s *state) array(dst []byte, v rawjson.Value, i int) ([]byte, int) {
	dst = append(dst, '[')
	i++
	for n := 0; v[i] != ']'; n++ {
		if next := s.element(n); next.keeps(v[i]) {
			dst, i = next.apply(dst, v, i)
			dst = append(dst, ',')
		} else {
			i = v.End(i)
		}
		i = pastComma(v, i)
	}
	return closeWith(dst, ']'), i + 1
}

// keptElements yields the elements of array that s keeps, each with its state.
func (s *state) keptElements(array Item) iter.Seq2[Item, *state] {
	return func(yield func(Item, *state) bool) {
		n := 0
		at := array.At + len("[")
		for element := range array.Value.Elements() {
			if next := s.element(n); next.keeps(element[0]) && !yield(Item{element, at}, next) {
				return
			}
			at += len(element) + len(",")
			n++
		}
	}
}

// A namedMember is a member that has been written to dst[start:end], under a key that some rename gives. It may have been
// renamed to that key, or have had the key all along.
type namedMember struct {
	start, end int
	edge       *keyEdge
}

func (s *state) object(dst []byte, v rawjson.Value, i int) ([]byte, int) {
	named := make([]namedMember, 0, 4)
	dst = append(dst, '{')
	for i++; v[i] != '}'; i = pastComma(v, i) {
		name, value := v.Key(i)
		edge := s.key(name)
		start := len(dst)
		switch {
		case !edge.next.keeps(v[value]):
			i = v.End(value)
			continue
		case edge.renamed != nil:
			dst = appendKey(dst, edge.renamed)
			dst, i = edge.next.apply(dst, v, value)
		case edge.next.verbatim:
			end := v.End(value)
			dst = append(dst, v[i:end]...)
			i = end
		default:
			dst = append(dst, v[i:value]...)
			dst, i = edge.next.apply(dst, v, value)
		}
		dst = append(dst, ',')
		if edge.newName > 0 {
			named = append(named, namedMember{start, len(dst), edge})
		}
	}
	if len(named) > 1 {
		dst = s.removeReplaced(dst, named)
	}
	return closeWith(dst, '}'), i + 1
}

// removeReplaced cuts out of dst the members whose key a renamed member has taken. It overwrites named.
func (s *state) removeReplaced(dst []byte, named []namedMember) []byte {
	// winners has, for each new name, the start of the member that keeps the name, or 0. A short list stays on the stack.
	winners := append(make([]int, 0, 16), make([]int, s.newNames+1)...)
	for _, c := range named {
		if c.edge.renamed != nil {
			winners[c.edge.newName] = c.start
		}
	}
	cut := 0
	for _, c := range named {
		if winner := winners[c.edge.newName]; winner != 0 && winner != c.start {
			named[cut] = c
			cut++
		}
	}
	if cut == 0 {
		return dst
	}
	kept := dst[:named[0].start]
	for n, c := range named[:cut] {
		next := len(dst)
		if n+1 < cut {
			next = named[n+1].start
		}
		kept = append(kept, dst[c.end:next]...)
	}
	return kept
}
