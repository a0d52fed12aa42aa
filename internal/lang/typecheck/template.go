package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// A scope gives types to the templates at one kind of place in a block. Null stands for a missing value too.
type scope struct {
	*node
	place placeholder.Place
}

func (s scope) inSet() bool {
	return s.place == placeholder.InSet || s.place == placeholder.InMappingSet || s.place == placeholder.InResponseSet
}

// ref returns the type that a reference reads, and warns if its path matches nothing.
func (s scope) ref(ref *placeholder.Ref) *types.Type {
	at := site{written: ref.Written.String(), where: ref.Range, secret: ref.Written.HasSecret()}
	var root *types.Type
	argument, path := ref.Argument()
	switch {
	case argument != nil:
		root = s.json(argument)
		if _, text, _, _ := argument.Parts(); ref.Optional && text == nil {
			defer s.quiet()() // A call block may read an option that only some of its users give.
		}
	case ref.Root == placeholder.RootBackend && (s.place == placeholder.InResponse || s.place == placeholder.InResponseSet):
		return s.shapedRef(ref, at)
	default:
		root, path = s.root(ref)
		if ref.Root == placeholder.RootItem && !s.inSet() {
			at.descend = "items"
		}
	}
	return s.trace(root, path, asReference, at).orNull()
}

// root returns the type that a reference starts in, and its path in that.
func (s scope) root(ref *placeholder.Ref) (*types.Type, []string) {
	text := types.New(types.String)
	switch ref.Root {
	case placeholder.RootBackend:
		b := s.backends[ref.Backend]
		if b == s.parent && s.Mapping == nil { // an undo reads one response of its write
			return b.targeted().OrNull(), ref.Path
		}
		return b.value().OrNull(), ref.Path
	case placeholder.RootMeta, placeholder.RootSelf:
		return s.responseField(ref)
	case placeholder.RootItem:
		if s.inSet() {
			return s.setItem(), ref.Path
		}
		return s.item(), ref.Path
	case placeholder.RootEach:
		return s.each(), ref.Path
	case placeholder.RootBatchKeys:
		return types.ListOf(s.batchKey()), ref.Path
	case placeholder.RootQuery:
		return s.queryType(), ref.Path
	case placeholder.RootParam:
		return s.pathParameter(ref.Param), nil
	case placeholder.RootError:
		return errorType(), ref.Path
	case placeholder.RootHeader, placeholder.RootCookie:
		if len(ref.Path) == 0 {
			return types.New(types.Object), nil
		}
		return text.OrNull(), nil
	case placeholder.RootBody:
		if s.place == placeholder.InError { // The error may be that the body breaks its schema.
			return nil, nil
		}
		return s.request, ref.Path
	case placeholder.RootClaims:
		return nil, nil
	default:
		if ref.Root.FromRequest() { // the other parts of the request are text
			return text, nil
		}
		return nil, nil
	}
}

// responseField returns the type of a field of meta or self, and the reference's path in that type.
func (s scope) responseField(ref *placeholder.Ref) (*types.Type, []string) {
	text := types.New(types.String)
	switch ref.Field {
	case placeholder.FieldOK:
		return types.New(types.Bool), nil
	case placeholder.FieldOutcome:
		return text, nil
	case placeholder.FieldStatus, placeholder.FieldPage, placeholder.FieldCount:
		return types.New(types.Integer).OrNull(), nil
	case placeholder.FieldHeader, placeholder.FieldLink, placeholder.FieldCookie:
		return text.OrNull(), nil
	case placeholder.FieldBody:
		if ref.Root == placeholder.RootSelf {
			return s.body().OrNull(), ref.Path[1:]
		}
		return text.OrNull(), nil
	case placeholder.FieldHeaders:
		if len(ref.Path) > 1 { // the editor also asks about a reference that has no name yet
			return types.ListOf(text).OrNull(), ref.Path[2:]
		}
	case placeholder.FieldErrors: // each backend has its own form of errors
	}
	return nil, nil
}

// batchKey returns the type of one key of the batch that the block sends. An undo has the keys of its write.
func (s scope) batchKey() *types.Type {
	if batch := s.Batch; batch != nil {
		return s.text(batch.Key).Without(types.Null)
	}
	if s.Mapping == nil && s.parent != nil {
		return scope{s.parent, s.place}.batchKey()
	}
	return nil
}

// shapedRef returns the type of a reference to a backend in a value or in the response block. Those read the backend
// after its shaping, and the path may start with the group of the backend.
func (s scope) shapedRef(ref *placeholder.Ref, at site) *types.Type {
	b := s.backends[ref.Backend]
	found := follow(b.shaped(), ref.Path, asReference)
	group := b.Backend.Group.Reveal()
	startsWithGroup := len(group) > 0 && len(group) <= len(ref.Path) && slices.Equal(group, ref.Path[:len(group)])
	if !found.sure && startsWithGroup {
		switch within := follow(b.shaped(), ref.Path[len(group):], asReference); {
		case found.lost:
			found = within
		case !within.lost:
			found.t = types.AnyOf(found.t, within.t)
		}
	}
	s.reportTrail(found, asReference, at)
	if b.mayBeEmpty() || !s.Requires(b.Node) && b.mayLack() {
		return found.t.OrNull()
	}
	return found.orNull()
}

// text returns the type of a string with placeholders. A string that is just one placeholder has the type of that value.
func (s scope) text(text *placeholder.Text) *types.Type {
	f := s.textField(text)
	if !f.Required {
		return f.Type.OrNull()
	}
	return f.Type
}

// textField is like text, for the places where a trailing question mark leaves the value out. The field is not required
// if that may happen.
func (s scope) textField(text *placeholder.Text) types.Field {
	f := types.Field{Type: types.New(types.String), Required: true}
	all, whole := text.Expressions()
	for _, e := range all {
		t := s.expression(e)
		if e.Optional() && t.May(types.Null) {
			f.Required = false
			// A plain path is left out when it is null. An expression may still give null, by failing.
			if e.Reference() != nil {
				t = t.Without(types.Null)
			}
		}
		if whole {
			f.Type = t
		} else if t.May(types.Null, types.List) { // an item's empty list counts as missing
			f.Type = f.Type.OrNull()
		}
	}
	return f
}

// json returns the type of a value with placeholders. The type of a nil value is unknown.
func (s scope) json(value *placeholder.JSON) *types.Type {
	if value == nil {
		return nil
	}
	literal, text, members, isObject := value.Parts()
	switch {
	case literal != nil:
		return constant(literal, value.HasSecret())
	case text != nil:
		return s.text(text)
	}
	var fields []types.Field
	var elements []*types.Type
	for _, m := range members {
		f := s.member(m)
		fields = append(fields, f)
		elements = append(elements, f.Type)
	}
	if slices.ContainsFunc(members, func(m placeholder.Member) bool { return m.Name.HasSecret() }) {
		return types.New(types.Object) // a type is shown, in warnings and in the gateway's document
	}
	if isObject {
		return &types.Type{Kind: types.Object, Fields: fields, Incidental: true}
	}
	return types.ListOf(types.AnyOf(elements...))
}

func (s scope) member(m placeholder.Member) types.Field {
	if m.Value != nil {
		if _, text, _, _ := m.Value.Parts(); text != nil {
			f := s.textField(text)
			f.Name = m.Name.Reveal()
			return f
		}
	}
	return types.Field{Name: m.Name.Reveal(), Type: s.json(m.Value), Required: true}
}

func (s scope) entries(entries []placeholder.Entry) {
	for _, e := range entries {
		s.text(e.Value)
	}
}
