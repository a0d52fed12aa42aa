package placeholder

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/sys/secret"
)

// placeholder is the inside of one pair of braces, or a whole condition.
type placeholder struct {
	written  secret.Text
	optional bool // it ends in a question mark
	refs     []*Ref
	program  *program // nil for a plain path, which has exactly one reference

	hasArguments bool // one of refs is a rootArgument
	makesUUID    bool // it calls uuid(), itself or through a param
	inBody       bool // it stands in the body of a call
	// optionalParams holds the arguments that have a question mark, among those of the params that the placeholder reads.
	// For with = { q = "{request.query.q?}" }, the placeholder {param.q} has one.
	optionalParams []*JSON
}

// keyPattern matches one step of a plain path.
const keyPattern = `[\pL\pN_$@#-]+`

var (
	plainPath = regexp.MustCompile(`^[\pL_][\pL\pN_$@#-]*(?:\.` + keyPattern + `|\[(?:\d+|'[^'\\]*'|"[^"\\]*")\])*$`)
	pathStep  = regexp.MustCompile(keyPattern + `|'[^']*'|"[^"]*"`)
)

// splitPath returns the steps of a plain path, or nil when code is an expression.
func splitPath(code string) []string {
	if !plainPath.MatchString(code) || code == "true" || code == "false" || code == "nil" || code == "null" {
		return nil
	}
	steps := pathStep.FindAllString(code, -1)
	for i, step := range steps {
		if step[0] == '\'' || step[0] == '"' {
			steps[i] = step[1 : len(step)-1]
		}
	}
	return steps
}

// placeholder compiles code. written is the text of src that holds the code, with its braces if it has any.
func (s *Scope) placeholder(src Source, code, written string) (*placeholder, hcl.Diagnostics) {
	s = s.at(src.Range)
	if strings.HasPrefix(written, "{ ") {
		s = new(*s)
		s.padded = true
	}
	p := &placeholder{written: secret.Plain(written), inBody: s.InBody}
	if !src.written().Shows(written) {
		p.written = hidePlaceholder(written)
	}
	code, p.optional = strings.CutSuffix(strings.TrimSpace(code), "?")
	code = strings.TrimSpace(code)
	if name, ok := strings.CutSuffix(code, "..."); ok && name == s.Rest {
		code = name // as the route's label spells it
	}

	var mistakes []*mistake
	if path := splitPath(code); path == nil {
		p.program, p.refs, mistakes = s.compile(code, src.Extensions)
		if p.program != nil {
			p.program.where = src.locate(written)
			p.makesUUID = p.program.makesUUID
		}
	} else if ref, m := s.resolve(path); m != nil {
		mistakes = append(mistakes, m)
	} else {
		if ref.Written.IsEmpty() { // A param keeps the name that a client would know.
			ref.Written = secret.Plain(written)
		}
		p.refs = []*Ref{ref}
	}

	for _, ref := range p.refs {
		if !ref.isGivenUUID() {
			continue
		}
		p.makesUUID = true
		if m := s.checkUUIDParam(ref); m != nil {
			mistakes = append(mistakes, m)
		}
	}

	var diags hcl.Diagnostics
	for _, m := range mistakes {
		diags = diags.Extend(src.report(m, written))
	}
	for _, ref := range p.refs {
		p.hasArguments = p.hasArguments || ref.Root == rootArgument
		if given := ref.optionalParam(); given != nil {
			p.optionalParams = append(p.optionalParams, given)
		}
		name := strings.Trim(ref.Written.Reveal(), "{}")
		ref.Optional = ref.Optional || p.optional
		ref.Range = src.locate(written, name)
		if !src.written().Shows(name) {
			ref.Written = hidePlaceholder(name)
		}
	}
	if p.program != nil {
		diags = diags.Extend(p.lint(src, written))
	}
	return p, diags
}

// hidePlaceholder returns a placeholder or a reference that holds a secret. It shows as {***}.
func hidePlaceholder(written string) secret.Text {
	return secret.Hide(strings.Trim(written, "{}")).Between("{", "}")
}

// plain returns the reference of a placeholder that is a plain path, such as {hotel.id}. For an expression it returns
// nil.
func (p *placeholder) plain() *Ref {
	if p.program != nil || len(p.refs) == 0 {
		return nil
	}
	return p.refs[0]
}

func (p *placeholder) value(env Env) (Value, *Error) { return p.evaluate(env, p.inBody) }

// evaluate returns the placeholder's value. inBody says whether the value goes into the body of a call. If so, the
// params that the placeholder reads are rendered by the rules of a body too.
func (p *placeholder) evaluate(env Env, inBody bool) (Value, *Error) {
	if p.makesUUID {
		if request, ok := env.(*requestEnv); ok {
			return request.evaluate(p, inBody)
		}
	}
	return p.compute(env, inBody, false)
}

// compute is like evaluate, but works the value out anew each time.
func (p *placeholder) compute(env Env, inBody, blanksUUIDs bool) (Value, *Error) {
	if p.hasArguments {
		var err *Error
		if env, err = p.bind(env, inBody); err != nil {
			return Value{}, err
		}
	}
	if p.program == nil {
		return lookup(env, p.refs[0]), nil
	}
	v, err := p.program.run(env, p.refs, blanksUUIDs)
	if err == nil {
		return v, nil
	}
	if e := p.missing(env); e.Ref != nil && !e.Ref.Optional {
		return Value{}, e
	}
	return Value{}, p.unusable("failed: " + err.Error())
}

// present is like value, but a value that is missing or null is an error.
func (p *placeholder) present(env Env) (Value, *Error) {
	v, err := p.value(env)
	if err == nil && v.Absent() {
		err = p.missing(env)
	}
	return v, err
}

// lookup returns the value of a reference. It decodes a final {name...}, which an Env gives still escaped.
func lookup(env Env, ref *Ref) Value {
	v := env.Lookup(ref)
	if ref.Root == RootRest {
		if text, err := url.PathUnescape(v.text); err == nil {
			v.text = text
		}
	}
	return v
}

// missing returns the error for a placeholder without a value. The error names the first required reference that has no
// value, or else the first optional one.
func (p *placeholder) missing(env Env) *Error {
	e := &Error{Written: p.written.String(), Reason: "is missing or null", Missing: true}
	for _, ref := range p.reads() {
		isBetter := e.Ref == nil || e.Ref.Optional && !ref.Optional
		if isBetter && env.Lookup(ref).Absent() {
			e.Ref = ref
			e.Written = ref.Written.String()
		}
	}
	return e
}

// unusable returns the error for a value that cannot be used. If the placeholder reads anything from the client's
// request, the error names that reference, so that the client gets the blame.
func (p *placeholder) unusable(reason string) *Error {
	e := &Error{Written: p.written.String(), Reason: reason}
	for _, ref := range p.reads() {
		if e.Ref == nil || ref.Root.FromRequest() {
			e.Ref = ref
		}
	}
	return e
}
