package placeholder

import (
	"fmt"
	"slices"

	"github.com/google/uuid"
)

// This file has the function uuid, which is the only one that gives another result each time it is called.

const uuidFunction = "uuid"

func newUUID(_ []any, budget budget) (any, error) {
	id := uuid.Nil
	if !budget.blanksUUIDs {
		id = uuid.New()
	}
	text := id.String()
	return text, budget.take(len(text))
}

// MakesUUID reports whether the text calls uuid(), itself or through a param. A nil Text does not.
func (t *Text) MakesUUID() bool {
	return t != nil && slices.ContainsFunc(t.parts, func(p part) bool { return p.placeholder != nil && p.placeholder.makesUUID })
}

// MakesUUID reports whether the value calls uuid(), itself or through a param. A nil JSON does not.
func (j *JSON) MakesUUID() bool {
	for p := range j.placeholders {
		if p.makesUUID {
			return true
		}
	}
	return false
}

// isGivenUUID reports whether the reference reads a param, or a part of one, for which with calls uuid().
func (ref *Ref) isGivenUUID() bool {
	return ref.Root == rootArgument && ref.argument.value.memberAt(ref.Path).MakesUUID()
}

// checkUUIDParam refuses a param that is given a UUID, anywhere but in the request of the call that it was given to. That
// UUID is not kept, so the param would silently stand for another one.
func (s *Scope) checkUUIDParam(ref *Ref) *mistake {
	inSet := s.Place == InSet || s.Place == InMappingSet
	if !inSet && s.Self == nil && s.Depth == ref.argument.depth {
		return nil
	}
	return &mistake{summary: "Name not available here", detail: fmt.Sprintf(
		"%s is given uuid(), which lasts only for the address, headers and body of one call. "+
			`To keep a UUID, make it in a value block, as in from = "{uuid()}", and pass that value.`, ref.Written)}
}

// A requestEnv is the Env in which one request to a backend is rendered.
type requestEnv struct {
	Env
	blanksUUIDs bool
	made        map[*placeholder]Value
}

// ForOneRequest returns an Env in which each placeholder that calls uuid() is evaluated only once. A param that is given a
// UUID then has the same value in a header as in the body.
func ForOneRequest(env Env) Env {
	if _, ok := env.(*requestEnv); ok {
		return env
	}
	return &requestEnv{Env: env, made: map[*placeholder]Value{}}
}

// WithBlankUUIDs returns an Env in which uuid() always gives the same text. Requests that are rendered in it can be
// compared by all else that they hold.
func WithBlankUUIDs(env Env) Env {
	return &requestEnv{Env: env, blanksUUIDs: true, made: map[*placeholder]Value{}}
}

// evaluate returns the value of a placeholder that calls uuid().
func (e *requestEnv) evaluate(p *placeholder, inBody bool) (Value, *Error) {
	if v, ok := e.made[p]; ok {
		return v, nil
	}
	v, err := p.compute(e, inBody, e.blanksUUIDs)
	if err == nil {
		e.made[p] = v
	}
	return v, err
}
