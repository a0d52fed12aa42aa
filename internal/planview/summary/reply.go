package summary

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/planner"
)

// withDescription adds to a route's settings what it says of itself to its clients.
func withDescription(s settings, d *model.Description) settings {
	if d.Schema != nil {
		s.add("request_schema", cmp.Or(filepath.ToSlash(d.SchemaFile.String()), d.Body.String()))
	}
	s.add("summary", d.Summary.String())
	s.add("operation_id", d.OperationID.String())
	s.add("tags", d.Tags.String())
	s.flag("deprecated", d.Deprecated)
	return s
}

// Shapes describes the replies of routes. Types can refer to each other in cycles, so they are not nested: one table holds
// the keys of every object, and a [Key] refers to the table by an index.
type Shapes struct {
	Replies []Key   `json:"replies"` // by route
	Keys    [][]Key `json:"keys"`    // the first entry is empty

	index   map[string]int
	objects []*types.Type // keeps the addresses in index from being used again
}

// maxShapes bounds the table, since the keys of unions can be combined in very many ways.
const maxShapes = 20_000

// A Key is a key of an object. A Key without a name describes a whole reply.
type Key struct {
	Name       string `json:"name,omitempty"`
	Type       string `json:"type"`
	Optional   bool   `json:"optional,omitempty"`
	Deprecated bool   `json:"deprecated,omitempty"`
	Keys       int    `json:"keys,omitempty"` // where [Shapes.Keys] lists the keys of its value, or of its elements
}

// NewShapes describes the replies of the routes.
func NewShapes(routes []*planner.Route) *Shapes {
	s := &Shapes{Replies: []Key{}, Keys: [][]Key{{}}, index: map[string]int{}}
	for _, r := range routes {
		s.Replies = append(s.Replies, s.key(types.Field{Type: typecheck.Check(flow.Of(r)).Reply(), Required: true}))
	}
	return s
}

func (s *Shapes) key(f types.Field) Key {
	return Key{cells.Printable(f.Name), cells.Printable(f.Type.String()), !f.Required, f.Deprecated, s.keysOf(f.Type)}
}

// keysOf returns the index in s.Keys of the keys of t, or of its elements if t is a list. It adds them if they are new.
func (s *Shapes) keysOf(t *types.Type) int {
	if !t.May(types.Object) {
		t = t.Elem()
	}
	// The same union is built anew each time, so the addresses of its objects identify it, and its own address does not.
	objects := slices.DeleteFunc(t.Alternatives(), func(a *types.Type) bool { return len(a.Fields) == 0 })
	var identity []byte
	for _, object := range objects {
		identity = fmt.Appendf(identity, "%p", object)
	}
	if i, ok := s.index[string(identity)]; ok || len(objects) == 0 || len(s.Keys) == maxShapes {
		return i
	}
	i := len(s.Keys)
	s.index[string(identity)] = i
	s.Keys = append(s.Keys, nil)
	s.objects = append(s.objects, objects...)
	t = t.Without(types.Null)
	var keys []Key
	for _, f := range t.AllFields() {
		keys = append(keys, s.key(f))
	}
	if t.Open {
		keys = append(keys, s.key(types.Field{Name: "…", Type: t.Further, Required: true}))
	}
	s.Keys[i] = keys
	return i
}
