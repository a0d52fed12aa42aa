package typecheck

import (
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// queryType returns the type of request.query. A parameter that the route does not declare is text, or a list if it is repeated.
func (s scope) queryType() *types.Type {
	text := types.New(types.String)
	query := &types.Type{Kind: types.Object, Open: true, Further: types.AnyOf(text, types.ListOf(text))}
	for _, p := range s.route.Parameters {
		switch {
		case p.InPath:
		case p.Name.HasSecret(): // A type is shown, so it must not have this name.
			query.Further = types.AnyOf(query.Further, p.Type)
		default:
			query.Fields = append(query.Fields, types.Field{
				Name: p.Name.Reveal(), Type: p.Type, Description: descriptionOf(p.Type), Range: p.Range,
				Required: (p.Required || p.Default != nil) && s.place != placeholder.InError, // The error may be that it misfits.
			})
		}
	}
	return query
}

func descriptionOf(t *types.Type) string {
	for _, a := range t.Alternatives() {
		if a.Description != "" {
			return a.Description
		}
	}
	return ""
}

// pathParameter returns the type of the path parameter with that index.
func (s scope) pathParameter(index int) *types.Type {
	p := s.route.Parameters.InPath(index)
	switch {
	case p == nil:
		return types.New(types.String)
	case s.place == placeholder.InError:
		return p.Type.OrNull()
	}
	return p.Type
}
