package graphql

import (
	"fmt"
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
	b := &typeBuilder{Operation: o, built: map[string]builtType{}}
	return &types.Signature{Name: o.String(), Result: b.selected(root, o.ast.SelectionSet)}
}

// A typeBuilder works out the types of an operation's selections.
type typeBuilder struct {
	*Operation
	// built lets the members of a union share the types of the fields that they have in common.
	built map[string]builtType
}

type builtType struct {
	t   *types.Type
	set ast.SelectionSet // keeps the addresses in its key from being used again
}

// maxSelections bounds the work on unions within unions. Beyond it, each is one object with the fields of all its members.
const maxSelections = 2000

const typename = "__typename"

// selected returns the type that a selection gives. For a union or an interface whose __typename is asked for, that is a union
// of objects. Without __typename a client cannot tell the members apart, so it is one object with the fields of all.
func (b *typeBuilder) selected(on *ast.Definition, set ast.SelectionSet) *types.Type {
	key := []byte(on.Name)
	for _, selection := range set {
		key = fmt.Appendf(key, " %p", selection)
	}
	if known, ok := b.built[string(key)]; ok {
		return known.t
	}
	var members []*types.Type
	for _, group := range b.groups(on, set) {
		if len(group) == 1 {
			members = append(members, b.object(group[0], group, set))
		} else {
			members = append(members, b.object(on, group, set))
		}
	}
	t := types.AnyOf(members...)
	b.built[string(key)] = builtType{t, set}
	return t
}

// groups sorts the object types that a value of the type on may have. Those of one group get the same fields from the selection.
func (b *typeBuilder) groups(on *ast.Definition, set ast.SelectionSet) (groups [][]*ast.Definition) {
	possible := b.possibleTypes(on)
	if len(possible) < 2 || len(b.built) > maxSelections {
		return [][]*ast.Definition{possible}
	}
	index := map[string]int{}
	named := false
	for _, object := range possible {
		var key []byte
		for _, f := range b.collect(nil, []*ast.Definition{object}, set, true) {
			key = fmt.Appendf(key, "%v %t ", f.places, f.always)
			named = named || f.Name == typename
		}
		i, ok := index[string(key)]
		if !ok {
			i = len(groups)
			index[string(key)] = i
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], object)
	}
	if !named {
		return [][]*ast.Definition{possible}
	}
	return groups
}

func (b *typeBuilder) possibleTypes(on *ast.Definition) []*ast.Definition {
	if on.Kind == ast.Object {
		return []*ast.Definition{on}
	}
	all := slices.Clone(b.schema.GetPossibleTypes(on))
	return slices.DeleteFunc(all, func(d *ast.Definition) bool { return d.Kind != ast.Object })
}

// object returns the object that a selection gives for a value of one of the possible types. It has the fields that were asked
// for, under their aliases, and is named after on.
func (b *typeBuilder) object(on *ast.Definition, possible []*ast.Definition, set ast.SelectionSet) *types.Type {
	t := &types.Type{Kind: types.Object, Name: on.Name, Description: on.Description}
	for _, c := range b.collect(nil, possible, set, true) {
		if !b.document.Shows(c.Alias) { // A type is shown, so it leaves out a key that is secret.
			t.Open = true
			continue
		}
		f := types.Field{
			Name:        c.Alias,
			Required:    c.always,
			Deprecated:  c.Definition.Directives.ForName("deprecated") != nil,
			Description: c.Definition.Description,
			Range:       rangeOf(c.Definition),
		}
		if c.Name == typename {
			f.Type = namesOf(possible)
		} else {
			f.Type = b.typeOf(c.Definition.Type, c.SelectionSet, f.Description)
		}
		t.Fields = append(t.Fields, f)
	}
	return t
}

func namesOf(objects []*ast.Definition) *types.Type {
	t := types.New(types.String)
	for _, object := range objects {
		t.Values = append(t.Values, types.Quote(object.Name))
	}
	return t
}

// responseField is all that a selection says about one key of the response.
type responseField struct {
	ast.Field
	always bool  // whatever the object's type and the variables are
	places []int // the offsets in the query at which it is asked for
}

// collect adds the fields that a selection gives a value of one of the possible types, and merges the fields that have the same
// key in the response.
func (b *typeBuilder) collect(fields []responseField, possible []*ast.Definition, set ast.SelectionSet, always bool) []responseField {
	fragment := func(condition string, directives ast.DirectiveList, inner ast.SelectionSet) {
		matching := b.matching(possible, condition)
		if len(matching) > 0 || len(possible) == 0 {
			fields = b.collect(fields, matching, inner, always && len(matching) == len(possible) && !isConditional(directives))
		}
	}
	for _, selection := range set {
		switch s := selection.(type) {
		case *ast.InlineFragment:
			fragment(s.TypeCondition, s.Directives, s.SelectionSet)
		case *ast.FragmentSpread:
			fragment(s.Definition.TypeCondition, s.Directives, s.Definition.SelectionSet)
		case *ast.Field:
			fields = addField(fields, responseField{*s, always && !isConditional(s.Directives), []int{s.Position.Start}})
		}
	}
	return fields
}

// matching returns those of the object types that meet a fragment's type condition.
func (b *typeBuilder) matching(objects []*ast.Definition, condition string) []*ast.Definition {
	if condition == "" {
		return objects
	}
	return slices.DeleteFunc(slices.Clone(objects), func(object *ast.Definition) bool {
		return object.Name != condition && !slices.Contains(b.schema.GetImplements(object), b.schema.Types[condition])
	})
}

func isConditional(directives ast.DirectiveList) bool {
	return directives.ForName("skip") != nil || directives.ForName("include") != nil
}

func addField(fields []responseField, c responseField) []responseField {
	i := slices.IndexFunc(fields, func(other responseField) bool { return other.Alias == c.Alias })
	if i < 0 {
		return append(fields, c)
	}
	f := &fields[i]
	if len(f.places) == 1 {
		f.SelectionSet = f.subfields()
	}
	f.SelectionSet = slices.Concat(f.SelectionSet, c.subfields())
	f.always = f.always || c.always
	f.places = append(f.places, c.places...)
	return fields
}

// subfields returns the field's selection, for a key that other selections give too. They may give it without these subfields,
// so a conditional fragment marks the subfields as optional.
func (c responseField) subfields() ast.SelectionSet {
	if c.always || c.SelectionSet == nil {
		return c.SelectionSet
	}
	return ast.SelectionSet{&ast.InlineFragment{Directives: ast.DirectiveList{{Name: "include"}}, SelectionSet: c.SelectionSet}}
}

// typeOf returns the type of a field's value. description is that of the field.
func (b *typeBuilder) typeOf(t *ast.Type, set ast.SelectionSet, description string) *types.Type {
	var result *types.Type
	switch named := b.schema.Types[t.NamedType]; {
	case t.Elem != nil:
		result = types.ListOf(b.typeOf(t.Elem, set, ""))
	case named.IsCompositeType():
		result = b.selected(named, set)
	case named.Kind == ast.Enum:
		result = &types.Type{Kind: types.String, Description: named.Description}
		for _, value := range named.EnumValues {
			result.Values = append(result.Values, types.Quote(value.Name))
		}
	case named.Name == "String", named.Name == "ID":
		result = types.New(types.String)
	case named.Name == "Int":
		result = &types.Type{Kind: types.Integer, Format: "int32"}
	case named.Name == "Float":
		result = &types.Type{Kind: types.Number, Format: "double"}
	case named.Name == "Boolean":
		result = types.New(types.Bool)
	default:
		return &types.Type{Name: named.Name} // a scalar of the server's own may be any JSON
	}
	result = result.Described(description)
	if t.NonNull {
		return result
	}
	return result.OrNull()
}

func rangeOf(field *ast.FieldDefinition) hcl.Range {
	at := field.Position
	if at == nil || at.Src.BuiltIn {
		return hcl.Range{}
	}
	start := hcl.Pos{Line: at.Line, Column: at.Column, Byte: at.Start} // the parser counts runes, which is near enough
	return hcl.Range{Filename: at.Src.Name, Start: start, End: start}
}
