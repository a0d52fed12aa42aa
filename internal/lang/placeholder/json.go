package placeholder

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/sys/secret"
)

// JSON is a JSON value whose strings may hold placeholders. A string that is one placeholder takes that value's
// type, and a member or element is left out when a placeholder with a trailing question mark has no value.
type JSON struct {
	// Exactly one of these three is set.
	literal rawjson.Value
	text    *Text
	bracket byte // '{' or '['

	members []Member    // without names in an array
	written secret.Text // of a value that is no object and no array
}

// Member is a member of an object, or an entry of set.
type Member struct {
	Name  secret.Text
	Value *JSON
}

// JSON compiles a string inside a JSON value.
func (s *Scope) JSON(src Source) (*JSON, hcl.Diagnostics) {
	text, diags := s.parse(src, false)
	written := text.written.Map(escapeForJSON).Between(`"`, `"`)
	if constant, ok := text.Constant(); ok {
		return &JSON{literal: rawjson.AppendString(nil, constant), written: written}, diags
	}
	return &JSON{text: text, written: written}, diags
}

func escapeForJSON(s string) string {
	quoted := rawjson.AppendString(nil, s)
	return string(quoted[1 : len(quoted)-1])
}

// Literal is a fixed value.
func Literal(v rawjson.Value) *JSON { return &JSON{literal: v, written: secret.Plain(string(v))} }

// SecretLiteral is a number or a boolean that is secret. It shows as a string, so that what holds it still shows as JSON.
func SecretLiteral(v rawjson.Value) *JSON {
	return &JSON{literal: v, written: secret.Hide(string(v)).Between(`"`, `"`)}
}

// HasSecret reports whether there is a secret anywhere in the value, or in a param that it reads. A nil JSON has none.
func (j *JSON) HasSecret() bool {
	if j == nil {
		return false
	}
	inMember := func(m Member) bool { return m.Name.HasSecret() || m.Value.HasSecret() }
	return j.written.HasSecret() || j.text != nil && j.text.hasSecret() || slices.ContainsFunc(j.members, inMember)
}

// HasSecretKeyOn reports whether a key on a path into the value has a secret. A nil JSON has none.
func (j *JSON) HasSecretKeyOn(path []string) bool {
	return j != nil && slices.ContainsFunc(j.members, func(m Member) bool {
		return m.Name.HasSecret() && slices.ContainsFunc(path, m.Name.Is) || m.Value.HasSecretKeyOn(path)
	})
}

// Object is an object with its members in the given order.
func Object(members []Member) *JSON { return &JSON{bracket: '{', members: members} }

// Array is an array.
func Array(elements []*JSON) *JSON {
	j := &JSON{bracket: '['}
	for _, element := range elements {
		j.members = append(j.members, Member{Value: element})
	}
	return j
}

// Append renders the value for a call: null is carried as null, and a missing value is an [*Error].
func (j *JSON) Append(dst []byte, env Env) ([]byte, error) {
	r := jsonRenderer{env: env}
	dst = r.append(dst, j)
	if r.err != nil {
		return dst, r.err
	}
	return dst, nil
}

// Fill renders the value for a reply, where whatever is missing is null. An expression that fails for another reason is
// null too. The result is always valid JSON, and the error is the first such failure.
func (j *JSON) Fill(dst []byte, env Env) ([]byte, error) {
	r := jsonRenderer{env: env, lenient: true}
	dst = r.append(dst, j)
	if r.err != nil {
		return dst, r.err
	}
	return dst, nil
}

// Dropped reports whether the value is to be left out of whatever holds it.
func (j *JSON) Dropped(env Env) bool { return j.text != nil && dropped(j.text.parts, env) }

type jsonRenderer struct {
	env     Env
	lenient bool // a missing value is null, and no error
	inBody  bool // it renders a param for a placeholder that is in a call's body
	err     *Error
}

func (r *jsonRenderer) append(dst []byte, j *JSON) []byte {
	switch {
	case j.literal != nil:
		return append(dst, j.literal...)
	case j.text != nil:
		return r.appendText(dst, j.text)
	}
	dst = append(dst, j.bracket)
	start := len(dst)
	for _, m := range j.members {
		if r.leavesOut(m.Value) {
			continue
		}
		if len(dst) > start {
			dst = append(dst, ',')
		}
		if j.bracket == '{' {
			dst = rawjson.AppendString(dst, m.Name.Reveal())
			dst = append(dst, ':')
		}
		dst = r.append(dst, m.Value)
	}
	return append(dst, closing(j.bracket))
}

// leavesOut reports whether a member or an element is left out. The body of a call keeps a null that the client has
// written.
func (r *jsonRenderer) leavesOut(j *JSON) bool {
	if !j.Dropped(r.env) {
		return false
	}
	inBody := r.inBody || j.whole() != nil && j.whole().inBody
	return !inBody || !j.isClientsNull(r.env)
}

func (r *jsonRenderer) appendText(dst []byte, t *Text) []byte {
	var (
		out []byte
		err *Error
	)
	if p := t.whole(); p != nil {
		out, err = p.appendJSON(dst, r.env, r.inBody)
	} else {
		var text Value
		text, err = t.value(r.env)
		out = text.appendJSON(dst)
	}
	if err == nil {
		return out
	}
	if r.err == nil && (!r.lenient || !err.Missing) {
		r.err = err
	}
	return append(dst, "null"...)
}

func (p *placeholder) appendJSON(dst []byte, env Env, inBody bool) ([]byte, *Error) {
	v, err := p.evaluate(env, inBody || p.inBody)
	if err == nil && v.missing() {
		err = p.missing(env)
	}
	return v.appendJSON(dst), err
}

func closing(bracket byte) byte {
	if bracket == '{' {
		return '}'
	}
	return ']'
}

// Refs lists what the value reads. A nil JSON reads nothing.
func (j *JSON) Refs() (refs []*Ref) {
	for p := range j.placeholders {
		refs = append(refs, p.reads()...)
	}
	return refs
}

// RefsAt lists what the member at path reads.
func (j *JSON) RefsAt(path []string) []*Ref { return j.memberAt(path).Refs() }

// SourcesAt is like RefsAt, but narrower where the path goes on inside a plain reference to a backend. For { a =
// "{user}" } and the path a.id, it returns a reference to user.id.
func (j *JSON) SourcesAt(path []string) []*Ref {
	if j == nil || len(path) == 0 || slices.Contains(path, "*") {
		return j.RefsAt(path)
	}
	if member := j.memberAt(path[:1]); member != j {
		return member.SourcesAt(path[1:])
	}
	if _, isIndex := rawjson.Index(path[0]); isIndex && j.bracket == '[' { // an element that is left out shifts the others
		var refs []*Ref
		for _, element := range j.members {
			refs = append(refs, element.Value.SourcesAt(path[1:])...)
		}
		return refs
	}
	if p := j.whole(); p != nil && p.plain() != nil && p.plain().Root == RootBackend {
		part := *p.plain()
		part.Path = slices.Concat(part.Path, path)
		return []*Ref{&part}
	}
	return j.Refs()
}

// memberAt returns the member at path. If the path leads beyond the objects that the author wrote out, memberAt returns
// the last value that it reached.
func (j *JSON) memberAt(path []string) *JSON {
	if j != nil && j.bracket == '{' && len(path) > 0 {
		i := slices.IndexFunc(j.members, func(m Member) bool { return m.Name.Is(path[0]) })
		if i >= 0 && j.members[i].Value != nil {
			return j.members[i].Value.memberAt(path[1:])
		}
	}
	return j
}

func (j *JSON) placeholders(yield func(*placeholder) bool) { j.walk(yield) }

// walk yields each placeholder in j, and reports whether yield wants more.
func (j *JSON) walk(yield func(*placeholder) bool) (more bool) {
	if j == nil {
		return true
	}
	if j.text != nil {
		for _, p := range j.text.parts {
			if p.placeholder != nil && !yield(p.placeholder) {
				return false
			}
		}
	}
	for _, m := range j.members {
		if !m.Value.walk(yield) {
			return false
		}
	}
	return true
}

// whole returns the placeholder of a value that consists of just that, or nil.
func (j *JSON) whole() *placeholder {
	if j.text == nil {
		return nil
	}
	return j.text.whole()
}

// String returns the value as JSON, with its placeholders as written and its secrets masked.
func (j *JSON) String() string {
	if j.bracket == 0 {
		return j.written.String()
	}
	shown := make([]string, len(j.members))
	for i, m := range j.members {
		shown[i] = m.Value.String()
		if j.bracket == '{' {
			shown[i] = string(rawjson.AppendString(nil, m.Name.String())) + ": " + shown[i]
		}
	}
	return string(j.bracket) + strings.Join(shown, ", ") + string(closing(j.bracket))
}
