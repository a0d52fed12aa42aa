package graphql

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/weftgw/weft/internal/lang/types"
)

// Signature returns the type of the operation's data, or nil without a schema.
func (o *Operation) Signature() *types.Signature {
	root := o.schema.Query
	if !o.Reads() {
		root = o.schema.Mutation
	}
	if root == nil {
		return nil
	}
	return &types.Signature{Name: o.String(), Result: o.selected(root, o.ast.SelectionSet)}
}

// selected returns the object that a selection gives: it has the fields that were asked for, under their aliases.
func (o *Operation) selected(on *ast.Definition, set ast.SelectionSet) *types.Type {
	t := &types.Type{Kind: types.Object, Name: on.Name}
	for _, c := range collect(nil, on, set, true) {
		if !o.document.Shows(c.Alias) { // A type is shown, so it leaves out a key that is secret.
			t.Open = true
			continue
		}
		t.Fields = append(t.Fields, types.Field{
			Name:        c.Alias,
			Type:        o.typeOf(c.Definition.Type, c.SelectionSet),
			Required:    c.always,
			Deprecated:  c.Definition.Directives.ForName("deprecated") != nil,
			Description: c.Definition.Description,
			Range:       rangeOf(c.Definition),
		})
	}
	return t
}

// responseField is all that a selection says about one key of the response.
type responseField struct {
	ast.Field
	always bool // whatever the object's type and the variables are
}

// collect adds the fields of a selection on the type on, and merges the fields that have the same key in the response.
func collect(fields []responseField, on *ast.Definition, set ast.SelectionSet, always bool) []responseField {
	applies := func(condition string, directives ast.DirectiveList) bool {
		conditional := directives.ForName("skip") != nil || directives.ForName("include") != nil
		matchesType := condition == "" || condition == on.Name || slices.Contains(on.Interfaces, condition)
		return always && !conditional && matchesType
	}
	for _, selection := range set {
		switch s := selection.(type) {
		case *ast.InlineFragment:
			fields = collect(fields, on, s.SelectionSet, applies(s.TypeCondition, s.Directives))
		case *ast.FragmentSpread:
			fields = collect(fields, on, s.Definition.SelectionSet, applies(s.Definition.TypeCondition, s.Directives))
		case *ast.Field:
			c := responseField{*s, applies("", s.Directives)}
			if !c.always && c.SelectionSet != nil {
				// Another selection may give this key without these subfields. A fragment that never applies for certain
				// marks them as optional.
				c.SelectionSet = ast.SelectionSet{&ast.InlineFragment{TypeCondition: "?", SelectionSet: c.SelectionSet}}
			}
			i := slices.IndexFunc(fields, func(other responseField) bool { return other.Alias == s.Alias })
			if i < 0 {
				fields = append(fields, c)
				continue
			}
			fields[i].always = fields[i].always || c.always
			fields[i].SelectionSet = slices.Concat(fields[i].SelectionSet, c.SelectionSet)
		}
	}
	return fields
}

func (o *Operation) typeOf(t *ast.Type, set ast.SelectionSet) *types.Type {
	result := &types.Type{Name: t.NamedType}
	switch named := o.schema.Types[t.NamedType]; {
	case t.Elem != nil:
		result.Kind = types.List
		result.Element = o.typeOf(t.Elem, set)
	case named.IsCompositeType():
		result = o.selected(named, set)
	case named.Kind == ast.Enum, named.Name == "String", named.Name == "ID":
		result.Kind = types.String
	case named.Name == "Int":
		result.Kind = types.Integer
	case named.Name == "Float":
		result.Kind = types.Number
	case named.Name == "Boolean":
		result.Kind = types.Bool
	default:
		return result // a scalar of the server's own may be any JSON
	}
	if t.NonNull {
		return result
	}
	return &types.Type{Kind: types.Union, Branches: []*types.Type{result, {Kind: types.Null}}}
}

func rangeOf(field *ast.FieldDefinition) hcl.Range {
	at := field.Position
	if at == nil || at.Src.BuiltIn {
		return hcl.Range{}
	}
	start := hcl.Pos{Line: at.Line, Column: at.Column, Byte: at.Start} // the parser counts runes, which is near enough
	return hcl.Range{Filename: at.Src.Name, Start: start, End: start}
}
