package placeholder

import (
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/sys/secret"
)

// Root is where a reference starts.
type Root uint8

// The roots of a reference.
const (
	RootBackend Root = iota // Path leads into the response of Backend
	RootMeta                // Field says what is read of the call of Backend; Path starts with its name
	RootItem
	RootEach
	RootBatchKeys
	RootSelf     // Field says what is read of the response at hand; Path starts with its name
	RootError    // Path leads into the problem document that error_body replaces
	rootArgument // a param whose argument is no plain reference; no Env ever sees this root

	RootParam  // the path parameter at Param
	RootRest   // a final {name...}, which an Env gives still escaped
	RootQuery  // Path starts with a name, or is empty for the whole query
	RootHeader // as for RootQuery; the name is in canonical form
	RootCookie // as for RootQuery
	RootBody
	RootClaims
	RootMethod
	RootPath
	RootHost
	RootHostname
	RootID
	RootClientIP
)

// FromRequest reports whether the value comes from the client's request.
func (r Root) FromRequest() bool { return r >= RootParam }

// FromBackend reports whether reading the value means waiting for a backend.
func (r Root) FromBackend() bool { return r <= RootMeta }

// FromItem reports whether the value differs from one lookup of a mapping to the next.
func (r Root) FromItem() bool { return RootItem <= r && r <= RootBatchKeys }

// Ref is one resolved reference.
type Ref struct {
	Root    Root
	Field   Field // for RootMeta and RootSelf
	Backend int   // the index in the route, for RootBackend and RootMeta
	Param   int   // the index among the path parameters, for RootParam and RootRest
	Path    []string
	// Optional is set when the placeholder can do without the value.
	Optional bool
	offset   int32 // where the reference starts in the code of its expression
	// Written is the reference as a placeholder, such as "{resp0_id}".
	Written secret.Text
	Range   hcl.Range

	argument      *Argument // the entry of with, if the reference was written as a param
	inClientsList bool      // it reads an element of a list in the request's body
}

// An Env gives references their values during one request.
type Env interface {
	Lookup(ref *Ref) Value
	// MemoryLimit is how many bytes one expression may take for the values that it reads.
	MemoryLimit() int64
}

// Error says why a template could not be rendered. It quotes no value, so clients and spans may see it.
type Error struct {
	Written string
	Reason  string
	// Missing tells a value that is missing or null from one that cannot be used.
	Missing bool
	// Ref is the reference to blame, if there is one.
	Ref *Ref
}

func (e *Error) Error() string { return e.Written + " " + e.Reason }

// Reads reports whether one of the references has that root.
func Reads(refs []*Ref, root Root) bool {
	return slices.ContainsFunc(refs, func(ref *Ref) bool { return ref.Root == root })
}

// Snapshot returns an Env that gives the references the values that they have in env now. It copies the values, so it
// stays valid after the request that env belongs to has ended.
func Snapshot(refs []*Ref, env Env) Env {
	s := &snapshot{refs: refs, values: make([]Value, len(refs)), limit: env.MemoryLimit()}
	for i, ref := range refs {
		s.values[i] = env.Lookup(ref)
		s.values[i].json = slices.Clone(s.values[i].json)
	}
	return s
}

type snapshot struct {
	refs   []*Ref
	values []Value
	limit  int64
}

func (s *snapshot) Lookup(ref *Ref) Value {
	for i, r := range s.refs {
		sameStart := r.Root == ref.Root && r.Backend == ref.Backend && r.Param == ref.Param
		if sameStart && slices.Equal(r.Path, ref.Path) {
			return s.values[i]
		}
	}
	return Value{}
}

func (s *snapshot) MemoryLimit() int64 { return s.limit }
