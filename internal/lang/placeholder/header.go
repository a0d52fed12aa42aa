package placeholder

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// setCookie is the one header whose lines cannot be joined by commas.
const setCookie = "Set-Cookie"

// linesOf finds a response's header that must be passed on line by line: because it is the whole value, or because
// cookies go from one Set-Cookie to another. It returns a reference to the list of its lines.
func linesOf(name string, value *Text) *Ref {
	whole := value.whole() != nil && value.whole().plain() != nil
	for _, ref := range value.Refs() {
		if from, ok := ref.responseHeader(); ok && (whole || name == setCookie && strings.EqualFold(from, setCookie)) {
			return &Ref{Root: ref.Root, Field: FieldHeaders, Backend: ref.Backend, Path: []string{FieldHeaders.String(), from}}
		}
	}
	return nil
}

// AppendLines renders the entry as the lines of a header, which are none if the entry is dropped.
func (e Entry) AppendLines(dst []string, env Env) (_ []string, err error) {
	if text, ok := e.Value.Constant(); ok {
		return append(dst, text), nil
	}
	if e.lines != nil {
		if lines := env.Lookup(e.lines).json; lines.At("1") != nil {
			for line := range lines.Elements() {
				if dst, err = e.appendLine(dst, oneLine{env, e.lines, JSONValue(line)}); err != nil {
					break
				}
			}
			return dst, err
		}
	}
	return e.appendLine(dst, env)
}

func (e Entry) appendLine(dst []string, env Env) ([]string, error) {
	if dropped(e.Value.parts, env) {
		return dst, nil
	}
	control := false
	check := func(text []byte, start int) []byte {
		control = control || slices.ContainsFunc(text[start:], func(c byte) bool { return c < ' ' || c == 0x7f })
		return text
	}
	lines := dst
	if cookies := e.cookieList(env); cookies != nil {
		for cookie := range cookies.Elements() {
			if cookie.Kind() != rawjson.Null {
				lines = append(lines, string(JSONValue(cookie).appendText(nil, check)))
			}
		}
	} else if text, err := render(nil, e.Value.parts, env, check); err != nil {
		return dst, err
	} else {
		lines = append(lines, string(text))
	}
	if control {
		return dst, blame(e.Value.parts, "would put a control character in the header "+e.Name)
	}
	return lines, nil
}

// cookieList returns the value of a Set-Cookie that is wholly a list.
func (e Entry) cookieList(env Env) rawjson.Value {
	if p := e.Value.whole(); p != nil && e.Name == setCookie {
		if v, err := p.value(env); err == nil && v.json.Kind() == rawjson.Array {
			return v.json
		}
	}
	return nil
}

// oneLine is an Env in which a response's header has only one of its lines.
type oneLine struct {
	Env
	lines *Ref
	line  Value
}

func (e oneLine) Lookup(ref *Ref) Value {
	name, ok := ref.responseHeader()
	if ok && ref.Root == e.lines.Root && ref.Backend == e.lines.Backend && strings.EqualFold(name, e.lines.Path[1]) {
		return e.line
	}
	return e.Env.Lookup(ref)
}
