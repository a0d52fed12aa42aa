package placeholder

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// This file says when a trailing question mark leaves an entry, a member or an element out.

// dropped reports whether one of the parts leaves its entry out.
func dropped(parts []part, env Env) bool {
	for _, p := range parts {
		if p.placeholder != nil && p.placeholder.drops(env) {
			return true
		}
	}
	return false
}

// drops reports whether the placeholder has no value, and a question mark allows that. The question mark may be its own,
// or stand in the argument of a param that it reads.
func (p *placeholder) drops(env Env) bool {
	if !p.optional && p.optionalParams == nil {
		return false
	}
	_, err := p.present(env)
	switch {
	case err == nil:
		return false
	case p.optional:
		return err.Missing || p.missing(env).Ref != nil
	case p.plain() != nil:
		return err.Missing
	}
	return slices.ContainsFunc(p.optionalParams, func(given *JSON) bool { return given.Dropped(env) })
}

// mayDrop reports whether the placeholder has a question mark, or reads a param that was given with one.
func (p *placeholder) mayDrop() bool { return p.optional || p.optionalParams != nil }

// optionalParam returns the argument of a reference to a param, if the argument has a question mark.
func (ref *Ref) optionalParam() *JSON {
	if ref.argument == nil {
		return nil
	}
	given, path := ref.Argument()
	given = given.memberAt(path)
	if given.text == nil {
		return nil
	}
	for p := range given.placeholders {
		if p.mayDrop() {
			return given
		}
	}
	return nil
}

// isClientsNull reports whether j is one reference to the request's body, and the client has written null there. A
// client clears a field by writing null, so the body of a call keeps that null.
func (j *JSON) isClientsNull(env Env) bool {
	p := j.whole()
	if p == nil || p.plain() == nil {
		return false
	}
	ref := p.plain()
	if ref.Root == rootArgument {
		given := ref.argument.value.memberAt(ref.Path)
		v, err := p.value(env)
		return err == nil && v.json.Kind() == rawjson.Null && given.isClientsNull(env)
	}
	return (ref.Root == RootBody || ref.inClientsList) && env.Lookup(ref).json.Kind() == rawjson.Null
}
