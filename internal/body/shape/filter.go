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

// kept yields the elements of array that s keeps, each with its state.
func (s *state) kept(array rawjson.Value) iter.Seq2[rawjson.Value, *state] {
	return func(yield func(rawjson.Value, *state) bool) {
		n := 0
		for element := range array.Elements() {
			if next := s.element(n); next.keeps(element[0]) && !yield(element, next) {
				return
			}
			n++
		}
	}
}

// A claim is a written member, dst[start:end], whose key is one that a rename gives.
type claim struct {
	start, end int
	edge       *keyEdge
}

func (s *state) object(dst []byte, v rawjson.Value, i int) ([]byte, int) {
	claims := make([]claim, 0, 4)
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
			dst, i = edge.next.apply(appendKey(dst, edge.renamed), v, value)
		case edge.next.verbatim:
			end := v.End(value)
			dst = append(dst, v[i:end]...)
			i = end
		default:
			dst, i = edge.next.apply(append(dst, v[i:value]...), v, value)
		}
		dst = append(dst, ',')
		if edge.newName > 0 {
			claims = append(claims, claim{start, len(dst), edge})
		}
	}
	if len(claims) > 1 {
		dst = s.settle(dst, claims)
	}
	return closeWith(dst, '}'), i + 1
}

// settle cuts out of dst the members that lose their name to a renamed one.
func (s *state) settle(dst []byte, claims []claim) []byte {
	winners := append(make([]int, 0, 16), make([]int, s.newNames+1)...) // by new name: the winner's start, or 0
	for _, c := range claims {
		if c.edge.renamed != nil {
			winners[c.edge.newName] = c.start
		}
	}
	cut := 0
	for _, c := range claims {
		if winner := winners[c.edge.newName]; winner != 0 && winner != c.start {
			cut++
			claims[cut-1] = c
		}
	}
	if cut == 0 {
		return dst
	}
	kept := dst[:claims[0].start]
	for n, c := range claims[:cut] {
		next := len(dst)
		if n+1 < cut {
			next = claims[n+1].start
		}
		kept = append(kept, dst[c.end:next]...)
	}
	return kept
}
