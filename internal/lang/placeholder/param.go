package placeholder

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/sys/secret"
)

// A Frame is one use of a call block. Text within that block reads the frame's arguments as param, and none of the
// names of the route that uses it.
type Frame struct {
	Extent    hcl.Range   // of the call block
	Params    secret.List // the names that the call block declares
	Arguments map[string]*Argument
	Depth     int // of the scope that uses it
}

// publicParams lists the params that a message or an editor may suggest.
func (f *Frame) publicParams() []string { return slices.Sorted(slices.Values(f.Params.Public())) }

// An Argument is an entry of with, compiled where it was written.
type Argument struct {
	value *JSON
	// hasSecret is worked out once, since arguments that read each other would take exponential time to ask.
	hasSecret bool
	depth     int // of the scope in which it was written
	weight    int // how many placeholders it takes to evaluate
}

// maxWeight keeps calls that each pass a param on twice from taking exponential time.
const maxWeight = 1000

// Argument makes an argument of a value that s has compiled. A nil value is one that did not compile. Its error has been
// reported, and it stands for null.
func (s *Scope) Argument(value *JSON) *Argument {
	a := &Argument{value: cmp.Or(value, Literal(rawjson.Value("null"))), hasSecret: value.HasSecret(), depth: s.Depth}
	for p := range a.value.placeholders {
		for _, ref := range p.refs {
			a.weight++
			if ref.argument != nil {
				a.weight += ref.argument.weight
			}
		}
	}
	return a
}

// at returns the scope of the text at a place. For text in a call block, that scope has the params of the block, and
// none of the names of the route.
func (s *Scope) at(place hcl.Range) *Scope {
	for i, f := range slices.Backward(s.Frames) {
		if !f.Extent.Overlaps(place) {
			continue
		}
		inner := *s
		inner.Params = nil
		inner.Rest = ""
		inner.Backends = nil
		inner.Values = nil
		inner.frame = &s.Frames[i]
		inner.outer = s
		if s.Depth == f.Depth { // the item belongs to whoever uses the call
			inner.Each, inner.Batch = false, false
			switch s.Place {
			case InMapping:
				inner.Place = InCall
			case InMappingSet:
				inner.Place = InSet
			default: // no other place lets the fields of an item go without a prefix
			}
		}
		return &inner
	}
	return s
}

func (s *Scope) resolveParam(path []string) (*Ref, *mistake) {
	names := s.frame.publicParams()
	if len(path) == 0 {
		return nil, incomplete("param", names)
	}
	name := path[0]
	rest := path[1:]
	a := s.frame.Arguments[name]
	switch {
	case a == nil:
		return nil, unknownField("param", name, names)
	case a.weight > maxWeight:
		detail := fmt.Sprintf("It takes more than %d placeholders to work out param.%s.", maxWeight, name)
		return nil, &mistake{"Param too large", detail, name}
	}
	for _, ref := range a.value.Refs() {
		if why := s.outer.whyUnreadable(ref, a.depth); why != "" {
			return nil, &mistake{"Name not available here", fmt.Sprintf("param.%s is given %s, %s", name, ref.Written.String(), why), name}
		}
	}
	// An argument that only renames a reference is that reference, and costs a request nothing.
	if p := a.value.whole(); p != nil && p.plain() != nil && (len(rest) == 0 || p.plain().hasFields()) {
		ref := *p.plain()
		ref.Path = slices.Concat(ref.Path, rest)
		if ref.Root != rootArgument {
			ref.argument = a
			return &ref, nil
		}
		if !p.optional { // an argument with a question mark stays an argument, or the mark would be lost
			return &ref, nil
		}
	}
	return &Ref{Root: rootArgument, Path: rest, argument: a}, nil
}

// whyUnreadable says why a reference in an argument cannot be read here, or returns "" if it can be. depth is that of
// the scope in which the argument was written.
func (s *Scope) whyUnreadable(ref *Ref, depth int) string {
	inSet := s.Place == InSet || s.Place == InMappingSet
	switch {
	case ref.Root.FromItem() && (inSet || s.Depth != depth):
		return "but items that ask for the same share one response, so its set and mappings cannot read a single one. " +
			"Read the field from that response instead."
	case ref.Root == RootBatchKeys && !s.Batch:
		return "which exists only in what a batch sends."
	case ref.Root.FromBackend() && inSet:
		return "but a set on a call reads only item and request."
	}
	return ""
}

// hasFields reports whether any path may follow the reference.
func (ref *Ref) hasFields() bool {
	switch ref.Root {
	case RootBackend, RootItem, RootEach, RootBatchKeys, RootBody, RootClaims, rootArgument:
		return true
	default:
		return false
	}
}

// reads lists the references whose values the placeholder needs. In place of a param, it lists the references in the
// argument of that param.
func (p *placeholder) reads() []*Ref {
	if !p.hasArguments {
		return p.refs
	}
	var refs []*Ref
	for _, ref := range p.refs {
		if ref.Root != rootArgument {
			refs = append(refs, ref)
			continue
		}
		for _, inner := range ref.argument.value.Refs() {
			inner := *inner
			inner.Optional = inner.Optional || ref.Optional
			refs = append(refs, &inner)
		}
	}
	return refs
}

// boundEnv adds the values of a placeholder's arguments to an Env.
type boundEnv struct {
	Env
	refs   []*Ref
	values []Value
}

// bind evaluates the arguments of the params that the placeholder reads. An argument that lacks a value is simply
// missing. Any other failure of an argument is returned as the placeholder's own.
func (p *placeholder) bind(env Env, inBody bool) (_ Env, failure *Error) {
	b := &boundEnv{Env: env, refs: p.refs, values: make([]Value, len(p.refs))}
	for i, ref := range p.refs {
		if ref.Root != rootArgument {
			continue
		}
		r := jsonRenderer{env: env, inBody: inBody}
		switch json := r.append(nil, ref.argument.value); {
		case r.err == nil:
			b.values[i] = JSONValue(rawjson.Value(json).At(ref.Path...))
		case !r.err.Missing:
			failure = cmp.Or(failure, r.err)
		}
	}
	return b, failure
}

func (b *boundEnv) Lookup(ref *Ref) Value {
	if ref.Root == rootArgument {
		return b.values[slices.Index(b.refs, ref)]
	}
	return b.Env.Lookup(ref)
}

func (p part) secretArgument() bool {
	return p.placeholder != nil &&
		slices.ContainsFunc(p.placeholder.refs, func(ref *Ref) bool { return ref.argument != nil && ref.argument.hasSecret })
}
