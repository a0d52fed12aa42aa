package requestschema

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/santhosh-tekuri/jsonschema/v6/kind"
)

// A Violation is a rule that a body breaks. It holds none of the body's values. Of the schema's values it holds only bounds,
// such as a minimum.
type Violation struct {
	Pointer string `json:"pointer"` // as in RFC 6901; empty for the whole body
	Rule    string `json:"rule"`    // the keyword
	Detail  string `json:"detail"`
}

const (
	maxViolations = 20
	maxPointer    = 256 // bytes; the client chooses the keys
)

// violations keeps the first maxViolations in the order of their pointers, so that the same body always gets the same answer.
type violations struct{ list []Violation }

func (vs *violations) add(path []string, rule, detail string) {
	v := Violation{pointer(path), rule, detail}
	i, found := slices.BinarySearchFunc(vs.list, v, func(a, b Violation) int {
		return cmp.Or(comparePointers(a.Pointer, b.Pointer), strings.Compare(a.Rule, b.Rule), strings.Compare(a.Detail, b.Detail))
	})
	if !found && i < maxViolations {
		vs.list = slices.Insert(vs.list[:min(len(vs.list), maxViolations-1)], i, v)
	}
}

// comparePointers puts /9 before /10.
func comparePointers(a, b string) int {
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	digits := func(s string) int { return len(s) - len(strings.TrimLeft(s, "0123456789")) }
	return cmp.Or(digits(a[same:])-digits(b[same:]), strings.Compare(a, b))
}

func pointer(path []string) string {
	var p []byte
	for _, step := range path {
		step = step[:min(len(step), maxPointer)]
		step = strings.ReplaceAll(step, "~", "~0")
		step = strings.ReplaceAll(step, "/", "~1")
		p = append(p, '/')
		p = append(p, step...)
		if len(p) > maxPointer {
			return strings.ToValidUTF8(string(p[:maxPointer]), "") + "…"
		}
	}
	return string(p)
}

func (vs *violations) addAll(e *jsonschema.ValidationError) {
	keys := func(names []string, rule, detail string) {
		for _, name := range names {
			vs.add(append(slices.Clip(e.InstanceLocation), name), rule, detail)
		}
	}
	switch k := e.ErrorKind.(type) {
	case *kind.Schema, *kind.Group, *kind.Reference, *kind.AllOf:
		for _, cause := range e.Causes {
			vs.addAll(cause)
		}
	case *kind.Required:
		keys(k.Missing, "required", "is missing")
	case *kind.Dependency:
		keys(k.Missing, "dependencies", fmt.Sprintf("is needed beside %q", k.Prop))
	case *kind.DependentRequired:
		keys(k.Missing, "dependentRequired", fmt.Sprintf("is needed beside %q", k.Prop))
	case *kind.AdditionalProperties:
		keys(k.Properties, "additionalProperties", "is not allowed")
	case *kind.PropertyNames:
		// The library does not copy this error's path, which later ones then write over.
		vs.add(nil, "propertyNames", "has an object with a key that is not allowed")
	case *kind.Not:
		vs.add(e.InstanceLocation, "not", "is of a form that is ruled out")
	case *kind.FalseSchema, *kind.RefCycle:
		vs.add(e.InstanceLocation, "false", "is not allowed")
	default:
		if only := onlyCandidate(e); only != nil {
			vs.addAll(only)
		} else {
			vs.add(e.InstanceLocation, strings.Join(k.KeywordPath(), "/"), describe(k))
		}
	}
}

// onlyCandidate returns the error of the only alternative of an anyOf or oneOf that has the value's type, or else nil. That
// error tells the client more than "must meet one of the alternatives" does.
func onlyCandidate(e *jsonschema.ValidationError) (only *jsonschema.ValidationError) {
	switch e.ErrorKind.(type) {
	case *kind.AnyOf, *kind.OneOf:
	default:
		return nil
	}
	for _, cause := range e.Causes {
		if _, otherType := cause.ErrorKind.(*kind.Type); otherType && len(cause.InstanceLocation) == len(e.InstanceLocation) {
			continue
		}
		if only != nil {
			return nil
		}
		only = cause
	}
	return only
}

func describe(k jsonschema.ErrorKind) string {
	switch k := k.(type) {
	case *kind.Type:
		return "must be of type " + strings.Join(k.Want, " or ")
	case *kind.Format:
		return "must have the format " + k.Want
	case *kind.Enum, *kind.Const:
		return "is not an allowed value"
	case *kind.Pattern:
		return "does not match the pattern"
	case *kind.MinLength:
		return fmt.Sprintf("must have a length of at least %d", k.Want)
	case *kind.MaxLength:
		return fmt.Sprintf("must have a length of at most %d", k.Want)
	case *kind.MinItems:
		return fmt.Sprintf("must have a length of at least %d", k.Want)
	case *kind.MaxItems:
		return fmt.Sprintf("must have a length of at most %d", k.Want)
	case *kind.Minimum:
		return "must be at least " + decimal(k.Want).String()
	case *kind.Maximum:
		return "must be at most " + decimal(k.Want).String()
	case *kind.ExclusiveMinimum:
		return "must be more than " + decimal(k.Want).String()
	case *kind.ExclusiveMaximum:
		return "must be less than " + decimal(k.Want).String()
	case *kind.MultipleOf:
		return "must be a multiple of " + decimal(k.Want).String()
	case *kind.UniqueItems:
		return "must not have an element twice"
	case *kind.AnyOf:
		return "must meet one of the alternatives"
	case *kind.OneOf:
		return "must meet exactly one of the alternatives"
	}
	return "does not meet this rule"
}

func decimal(r *big.Rat) json.Number {
	digits, _ := r.FloatPrec() // it was written as a decimal, so this is exact
	return json.Number(r.FloatString(digits))
}
