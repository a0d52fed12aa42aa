package model

import (
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/requestschema"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Parameter is an entry of a route's parameters.
type Parameter struct {
	Name  secret.Text
	Range hcl.Range // of the name
	// InPath is set for a parameter of the route's label. Any other parameter is in the query.
	InPath bool
	// PathIndex is the index among the path parameters, if InPath is set.
	PathIndex int
	// Required is set if the client must send the parameter, as it must each one in the path.
	Required bool
	Default  rawjson.Value // nil without a default

	Schema *requestschema.Schema
	// SchemaText is the schema as JSON, with its default and without required. If it has a secret, neither Schema nor
	// Default may be published.
	SchemaText secret.Text
	// Type is that of the converted value, when there is one. It is a scalar, a list of scalars, or a union of those.
	Type *types.Type
}

// Parameters holds a route's parameters, in the order in which they are written.
type Parameters []*Parameter

// InQuery returns the query parameter with that name, or nil.
func (ps Parameters) InQuery(name string) *Parameter {
	for _, p := range ps {
		if !p.InPath && p.Name.Is(name) {
			return p
		}
	}
	return nil
}

// HasSecretDefault reports whether a reference may give a default whose schema has a secret.
func (ps Parameters) HasSecretDefault(ref *placeholder.Ref) bool {
	return ref.Root == placeholder.RootQuery && slices.ContainsFunc(ps, func(p *Parameter) bool {
		isRead := len(ref.Path) == 0 || p.Name.Is(ref.Path[0])
		return isRead && p.Default != nil && p.SchemaText.HasSecret()
	})
}

// InPath returns the parameter with that index among the path parameters, or nil.
func (ps Parameters) InPath(index int) *Parameter {
	for _, p := range ps {
		if p.InPath && p.PathIndex == index {
			return p
		}
	}
	return nil
}
