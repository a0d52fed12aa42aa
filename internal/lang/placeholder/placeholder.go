package placeholder

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"

	"github.com/hashicorp/hcl/v2"
)

// placeholder is the inside of one pair of braces, or a whole condition.
type placeholder struct {
	written  string
	optional bool // it ends in a question mark
	refs     []*Ref
	program  *program // nil for a plain path, whose one reference is all there is

	hasArguments bool // one of refs is a rootArgument
	inBody       bool // of a call
	// optionalParams holds what was given, with a question mark, for the params that it reads.
	optionalParams []*JSON
}

const key = `[\pL\pN_$@#-]+`

var (
	plainPath = regexp.MustCompile(`^[\pL_][\pL\pN_$@#-]*(?:\.` + key + `|\[(?:\d+|'[^'\\]*'|"[^"\\]*")\])*$`)
	pathStep  = regexp.MustCompile(key + `|'[^']*'|"[^"]*"`)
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

// placeholder compiles code, which stands in src as written.
func (s *Scope) placeholder(src Source, code, written string) (*placeholder, hcl.Diagnostics) {
	s = s.at(src.Range)
	if strings.HasPrefix(written, "{ ") {
		s = new(*s)
		s.padded = true
	}
	p := &placeholder{written: written, inBody: s.InBody}
	code, p.optional = strings.CutSuffix(strings.TrimSpace(code), "?")
	code = strings.TrimSpace(code)
	if name, ok := strings.CutSuffix(code, "..."); ok && name == s.Rest {
		code = name // as the route's label spells it
	}

	var mistakes []*mistake
	if path := splitPath(code); path == nil {
		p.program, p.refs, mistakes = s.compile(code)
		if p.program != nil {
			p.program.where = src.locate(written)
		}
	} else if ref, m := s.resolve(path); m != nil {
		mistakes = append(mistakes, m)
	} else {
		ref.Written = cmp.Or(ref.Written, written) // a param keeps the name that a client would know
		p.refs = []*Ref{ref}
	}

	var diags hcl.Diagnostics
	for _, m := range mistakes {
		diags = diags.Extend(src.report(m, written))
	}
	if src.secret(written) {
		p.written = Masked
	}
	for _, ref := range p.refs {
		p.hasArguments = p.hasArguments || ref.Root == rootArgument
		if given := ref.optionalParam(); given != nil {
			p.optionalParams = append(p.optionalParams, given)
		}
		name := strings.Trim(ref.Written, "{}")
		ref.Optional = ref.Optional || p.optional
		ref.Range = src.locate(written, name)
		if src.secret(name) {
			ref.Written = Masked
		}
	}
	return p, diags
}

// plain returns the reference of a placeholder that is nothing else.
func (p *placeholder) plain() *Ref {
	if p.program != nil || len(p.refs) == 0 {
		return nil
	}
	return p.refs[0]
}

func (p *placeholder) value(env Env) (Value, *Error) { return p.evaluate(env, p.inBody) }

// evaluate gives the placeholder's value. inBody says whether that goes into a call's body, and so do its params.
func (p *placeholder) evaluate(env Env, inBody bool) (Value, *Error) {
	if p.hasArguments {
		var err *Error
		if env, err = p.bind(env, inBody); err != nil {
			return Value{}, err
		}
	}
	if p.program == nil {
		return lookup(env, p.refs[0]), nil
	}
	v, err := p.program.run(env, p.refs)
	if err == nil {
		return v, nil
	}
	if e := p.missing(env); e.Ref != nil && !e.Ref.Optional {
		return Value{}, e
	}
	return Value{}, p.unusable("failed: " + err.Error())
}

// present is value for the places that take no null.
func (p *placeholder) present(env Env) (Value, *Error) {
	v, err := p.value(env)
	if err == nil && v.Absent() {
		err = p.missing(env)
	}
	return v, err
}

func lookup(env Env, ref *Ref) Value {
	v := env.Lookup(ref)
	if ref.Root == RootRest {
		if text, err := url.PathUnescape(v.text); err == nil {
			v.text = text
		}
	}
	return v
}

// missing blames the first reference without a value, and one that is needed before one that is not.
func (p *placeholder) missing(env Env) *Error {
	e := &Error{Written: p.written, Reason: "is missing or null", Missing: true}
	for _, ref := range p.reads() {
		if (e.Ref == nil || e.Ref.Optional && !ref.Optional) && env.Lookup(ref).Absent() {
			e.Ref = ref
			e.Written = ref.Written
		}
	}
	return e
}

// unusable blames the client if the placeholder reads anything that it sent.
func (p *placeholder) unusable(reason string) *Error {
	e := &Error{Written: p.written, Reason: reason}
	for _, ref := range p.reads() {
		if e.Ref == nil || ref.Root.FromRequest() {
			e.Ref = ref
		}
	}
	return e
}
