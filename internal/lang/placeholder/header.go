package placeholder

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// setCookie is the one header whose lines cannot be joined by commas.
const setCookie = "Set-Cookie"

// linesOf reports whether the header called name passes on a header of a response line by line. It does so if its whole
// value is that header, as in "{meta.user.header.Vary}", or if it is a Set-Cookie that reads another Set-Cookie.
// linesOf returns a reference to the list of the lines, or nil.
func linesOf(name string, value *Text) *Ref {
	whole := value.whole() != nil && value.whole().plain() != nil
	for _, ref := range value.Refs() {
		from, ok := ref.responseHeader()
		copiesCookies := name == setCookie && strings.EqualFold(from, setCookie)
		if ok && (whole || copiesCookies) {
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
		if lines := env.Lookup(e.lines).json; lines.At("1") != nil { // there are several
			for line := range lines.Elements() {
				if dst, err = e.appendLine(dst, oneLineEnv{env, e.lines, JSONValue(line)}); err != nil {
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
	hasControl := false
	findControl := func(text []byte, start int) []byte {
		hasControl = hasControl || slices.ContainsFunc(text[start:], func(c byte) bool { return c < ' ' || c == 0x7f })
		return text
	}
	lines := dst
	if cookies := e.cookieList(env); cookies != nil {
		for cookie := range cookies.Elements() {
			if cookie.Kind() != rawjson.Null {
				lines = append(lines, string(JSONValue(cookie).appendText(nil, findControl)))
			}
		}
	} else {
		text, err := render(nil, e.Value.parts, env, findControl)
		if err != nil {
			return dst, err
		}
		lines = append(lines, string(text))
	}
	if hasControl {
		return dst, blame(e.Value.parts, "would put a control character in the header "+e.Name.String())
	}
	return lines, nil
}

// cookieList returns the value of a Set-Cookie that is wholly a list.
func (e Entry) cookieList(env Env) rawjson.Value {
	if p := e.Value.whole(); p != nil && e.Name.Is(setCookie) {
		if v, err := p.value(env); err == nil && v.json.Kind() == rawjson.Array {
			return v.json
		}
	}
	return nil
}

// oneLineEnv is an Env in which a response's header has only one of its lines.
type oneLineEnv struct {
	Env
	lines *Ref
	line  Value
}

func (e oneLineEnv) Lookup(ref *Ref) Value {
	name, ok := ref.responseHeader()
	if ok && ref.Root == e.lines.Root && ref.Backend == e.lines.Backend && strings.EqualFold(name, e.lines.Path[1]) {
		return e.line
	}
	return e.Env.Lookup(ref)
}
