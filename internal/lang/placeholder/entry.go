package placeholder

import (
	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Entry is one name and value of a query, a form or a set of headers. It is left out when a placeholder with a
// trailing question mark has no value.
type Entry struct {
	Name  secret.Text
	Value *Text

	// lines is set if the entry passes on a header of a response. It reads the lines of that header as a list.
	lines *Ref
}

// Entry compiles the value of an entry.
func (s *Scope) Entry(name secret.Text, src Source) (Entry, hcl.Diagnostics) {
	value, diags := s.parse(src, false)
	return Entry{Name: name, Value: value, lines: linesOf(name.Reveal(), value)}, diags
}

// AppendPairs appends the entry as "&name=value". A value that is wholly a list repeats the name; an empty list
// sends the name once, with no value, since leaving a filter out would ask for everything.
func (e Entry) AppendPairs(dst []byte, env Env) ([]byte, error) {
	if dropped(e.Value.parts, env) {
		return dst, nil
	}
	appendPair := func(v Value) {
		dst = append(dst, '&')
		dst = percentEncode(dst, e.Name.Reveal(), "")
		dst = append(dst, '=')
		dst = v.appendText(dst, escapeURL)
	}
	p := e.Value.whole()
	v, err := e.Value.value(env)
	switch {
	case err != nil:
	case v.Absent():
		err = p.missing(env)
	case v.json.Kind() != rawjson.Array:
		appendPair(v)
	case !v.emptyList():
		for element := range v.json.Elements() {
			if element.Kind() != rawjson.Null {
				appendPair(JSONValue(element))
			}
		}
	case !p.mayDrop():
		appendPair(v)
		err = p.rejectEmptyList()
	}
	if err != nil {
		return dst, err
	}
	return dst, nil
}
