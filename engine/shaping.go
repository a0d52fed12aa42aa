package engine

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A shaping is all that follows target: allow or deny, rename, edit and set.
type shaping struct {
	shaper *shape.Shaper
	set    []setField
}

type setField struct {
	key   rawjson.Value
	value *placeholder.JSON
}

func newShaping(n *flow.Node) shaping {
	s := shaping{shaper: shape.Compile(n.Rules())}
	for _, m := range n.Shaping.Set {
		s.set = append(s.set, setField{key: rawjson.AppendString(nil, m.Name.Reveal()), value: m.Value})
	}
	return s
}

// newPatch returns what a mapping does to each of its items: it adds its key, and drops what remove_key names.
func newPatch(n *flow.Node) shape.Patch {
	patch := shape.Patch{Field: shape.Field{Key: rawjson.AppendString(nil, n.Mapping.Name)}, Drop: n.Items.RemovedKeys}
	if list := n.Items.RemovedList; list != nil {
		patch.Drop = append(slices.Clip(patch.Drop), list.AsDrop())
	}
	return patch
}
