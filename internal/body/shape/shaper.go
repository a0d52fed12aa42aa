package shape

import (
	"slices"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// A Shaper is compiled Rules. It is safe for concurrent use. A nil Shaper has no rules.
type Shaper struct {
	filter *state
	steps  []Step
}

var noRules = Shaper{filter: untouched}

// Compile readies r, whose steps must be valid. It returns nil if there are no rules.
func Compile(r Rules) *Shaper {
	if r.Allow == nil && len(r.Deny)+len(r.Rename)+len(r.Edit) == 0 {
		return nil
	}
	return &Shaper{filter: compileFilter(r), steps: slices.Clone(r.Edit)}
}

// Apply shapes v, using the room after the contents of buf, and returns the new value alone. The result is v itself when
// there is nothing to do. It is nil when v is missing, when v is a scalar that Allow drops, and when editing v takes more
// memory than budget has room for.
//
// set, unless nil, is called with each unfiltered item: v if that is an object, or else each object in v and in the arrays
// within v. The fields that set returns are added to, or replaced in, the shaped object that came from the item, wherever the
// rules have put that object. The fields are only read until the next call of set.
func (s *Shaper) Apply(budget *arena.Arena, buf []byte, v rawjson.Value, set Setter) rawjson.Value {
	if s == nil {
		if set == nil {
			return v
		}
		s = &noRules
	}
	if !isContainer(v) {
		if s.filter.partial {
			return nil
		}
		return v
	}
	dst := buf[len(buf):]
	switch {
	case len(s.steps) > 0:
		return s.edit(budget, dst, v, set)
	case set == nil:
		dst, _ = s.filter.apply(dst, v, 0)
		return dst
	}
	return s.filter.applyAndSet(dst, Item{Value: v}, set)
}

// A Setter returns the fields to put in one item.
type Setter func(Item) []Field

// An Item is a part of a value, with its offset in that value as [Items] gives it.
type Item struct {
	Value rawjson.Value
	At    int
}

func (s *state) applyAndSet(dst []byte, item Item, set Setter) []byte {
	v := item.Value
	if v.Kind() != rawjson.Array {
		start := len(dst)
		dst, _ = s.apply(dst, v, 0)
		if v.Kind() == rawjson.Object {
			dst = putFields(dst, start, set(item))
		}
		return dst
	}
	dst = append(dst, '[')
	for element, filter := range s.keptElements(item) {
		dst = filter.applyAndSet(dst, element, set)
		dst = append(dst, ',')
	}
	return closeWith(dst, ']')
}

// putFields puts fields in the object that is dst[start:].
func putFields(dst []byte, start int, fields []Field) []byte {
	for _, f := range fields {
		if len(f.Value) == 0 {
			continue
		}
		object := rawjson.Value(dst[start:])
		if object.Get(string(f.Key.Unquote())) != nil {
			end := len(dst)
			dst = Splice(dst, object, []Patch{{Field: f}})
			dst = append(dst[:start], dst[end:]...)
			continue
		}
		dst = dst[:len(dst)-1]
		if len(object) > len("{}") {
			dst = append(dst, ',')
		}
		dst = closeWith(appendField(dst, f), '}')
	}
	return dst
}
