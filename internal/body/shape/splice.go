package shape

import (
	"bytes"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// A Patch changes one item.
type Patch struct {
	At    int    // the item's offset, from Items
	Field Field  // replaces the member with that key where it stands, or else comes last
	Drop  []Path // in the item; literal, unless from [Path.AsDrop], and never passing through arrays
}

// everyChild is "*" in a drop. No key equals it, since keys are UTF-8.
const everyChild = "\xff"

// AsDrop returns p for [Patch.Drop], with each "*" still standing for any key or element.
func (p Path) AsDrop() Path {
	drop := slices.Clone(p)
	for i, segment := range drop {
		if segment == "*" {
			drop[i] = everyChild
		}
	}
	return drop
}

// Splice appends v with patches applied. The patches must be sorted by At. An item may have several patches, and may lie
// inside another item. Putting a key wins over dropping it, and the later of two patches that put the same key wins.
func Splice(dst []byte, v rawjson.Value, patches []Patch) []byte {
	s := splicer{v: v, patches: patches}
	return s.copy(dst, 0, len(v))
}

type splicer struct {
	v       rawjson.Value
	patches []Patch // those not yet reached
}

// copy appends v[from:to], with the items in it patched.
func (s *splicer) copy(dst []byte, from, to int) []byte {
	s.skipPatchesBefore(from)
	for len(s.patches) > 0 && s.patches[0].At < to {
		at := s.patches[0].At
		dst = append(dst, s.v[from:at]...)
		dst, from = s.object(dst, at, nil)
		s.skipPatchesBefore(from)
	}
	return append(dst, s.v[from:to]...)
}

// skipPatchesBefore forgets the patches before offset i: their items were dropped or replaced.
func (s *splicer) skipPatchesBefore(i int) {
	for len(s.patches) > 0 && s.patches[0].At < i {
		s.patches = s.patches[1:]
	}
}

// value appends the value at offset i without drops, and returns its end.
func (s *splicer) value(dst []byte, i int, drops []Path) ([]byte, int) {
	switch {
	case len(drops) > 0 && s.v[i] == '{':
		return s.object(dst, i, drops)
	case len(drops) > 0 && s.v[i] == '[':
		return s.array(dst, i, drops)
	}
	end := s.v.End(i)
	return s.copy(dst, i, end), end
}

func (s *splicer) object(dst []byte, i int, inherited []Path) ([]byte, int) {
	s.skipPatchesBefore(i)
	v := s.v
	own := s.patches
	s.skipPatchesBefore(i + 1)
	own = own[:len(own)-len(s.patches)]

	drops := append(make([]Path, 0, 4), inherited...)
	below := make([]Path, 0, 4)
	pending := make([]pendingField, 0, 4)
	for _, p := range own {
		drops = append(drops, p.Drop...)
		pending = withField(pending, p.Field)
	}
	dst = append(dst, '{')
	i++
	kept := i // the members in v[kept:i] stay, and are copied in one go
	for v[i] != '}' {
		name, value := v.Key(i)
		n := findPending(pending, name)
		rest, dropped := dropsBelow(below, drops, func(key string) bool { return key == string(name) })
		if n < 0 && !dropped && len(rest) == 0 {
			i = pastComma(v, v.End(value))
			continue
		}
		dst = s.copy(dst, kept, i)
		switch {
		case n >= 0 && !pending[n].done:
			dst = appendField(dst, pending[n].Field)
			pending[n].done = true
			fallthrough
		case n >= 0 || dropped:
			i = v.End(value)
		default:
			dst = append(dst, v[i:value]...)
			dst, i = s.value(dst, value, rest)
			dst = append(dst, ',')
		}
		i = pastComma(v, i)
		kept = i
	}
	if kept < i {
		dst = s.copy(dst, kept, i)
		dst = append(dst, ',')
	}
	for _, p := range pending {
		if !p.done {
			dst = appendField(dst, p.Field)
		}
	}
	return closeWith(dst, '}'), i + 1
}

func (s *splicer) array(dst []byte, i int, drops []Path) ([]byte, int) {
	below := make([]Path, 0, 4)
	dst = append(dst, '[')
	i++
	for n := 0; s.v[i] != ']'; n++ {
		rest, dropped := dropsBelow(below, drops, func(segment string) bool {
			index, ok := rawjson.Index(segment)
			return ok && index == n
		})
		if dropped {
			i = s.v.End(i)
		} else {
			dst, i = s.value(dst, i, rest)
			dst = append(dst, ',')
		}
		i = pastComma(s.v, i)
	}
	return closeWith(dst, ']'), i + 1
}

// dropsBelow appends to rest what is left of the drops that go into one child. If a drop names the child itself, it
// returns only dropped.
func dropsBelow(rest, drops []Path, isChild func(segment string) bool) (_ []Path, dropped bool) {
	for _, p := range drops {
		if len(p) > 0 && (p[0] == everyChild || isChild(p[0])) {
			if len(p) == 1 {
				return nil, true
			}
			rest = append(rest, p[1:])
		}
	}
	return rest, false
}

// A pendingField is a field that a patch puts in the object that is being written.
type pendingField struct {
	Field
	name []byte
	done bool
}

func withField(pending []pendingField, f Field) []pendingField {
	if len(f.Value) == 0 {
		return pending
	}
	name := f.Key.Unquote()
	if n := findPending(pending, name); n >= 0 {
		pending[n].Value = f.Value
		return pending
	}
	return append(pending, pendingField{Field: f, name: name})
}

func findPending(pending []pendingField, name []byte) int {
	for n := range pending {
		if bytes.Equal(pending[n].name, name) {
			return n
		}
	}
	return -1
}
