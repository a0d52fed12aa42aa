package hclconfig

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/sys/secret"
)

// This file holds what the protocols other than plain HTTP share. A call in any of them is the call of an operation.

// A protocolLoader loads the calls of one protocol.
type protocolLoader struct {
	// name is that of the block or the attribute which makes a call speak the protocol.
	name string
	// input is the name of the attribute that holds the operation's input, in the call and in its paginate block.
	input string
	// load fills in the call from b, the call's own block. It leaves c.Operation nil after an error.
	load func(r *route, b *block, c *model.Call, site callSite)
}

// protocols lists every protocol but plain HTTP.
func protocols() []protocolLoader {
	return []protocolLoader{
		{"graphql", "variables", (*route).loadGraphQL},
		{"grpc", "body", (*route).loadGRPC},
	}
}

// protocol returns the loader of the protocol that a call's block names, if it names one without an error.
func (b *block) protocol() (_ protocolLoader, found bool) {
	for _, p := range protocols() {
		if b.isSet(p.name) {
			return p, true
		}
	}
	return protocolLoader{}, false
}

// isSet reports whether the block has an attribute or a block of that name.
func (b *block) isSet(name string) bool { return b.Child(name) != nil || b.has(name) }

// callsOperation reports whether the author has made the block a call of an operation, or has tried to.
func (b *block) callsOperation() bool {
	return slices.ContainsFunc(protocols(), func(p protocolLoader) bool { return b.isSet(p.name) || b.hasErrorIn(p.name) })
}

// applyProtocol makes the call of an operation a POST, and reports the attributes that have no meaning in its protocol.
// refused lists, separated by spaces, those that only this protocol refuses.
func applyProtocol(b *block, c *model.Call, protocol, refused string) {
	if b.has("method") && c.Method != http.MethodPost && !b.methodUnknown {
		b.fail(b.rangeOf("method"), "Conflicting attributes",
			"A %s call is always a POST, also when it only reads. Remove method.", protocol)
	}
	names := strings.Fields(refused)
	own, _ := b.protocol()
	for _, other := range protocols() {
		if other.name != own.name {
			names = append(names, other.name)
		}
	}
	for _, name := range append(names, "form", "encoding", "xml_lists", "xml_trim") {
		where := b.rangeOf(name)
		if child := b.child(name); child != nil {
			where = child.Range
		}
		if b.isSet(name) {
			b.fail(where, "Conflicting attributes", "%s has no meaning on a %s call. Remove it.", name, protocol)
		}
	}
	c.Method = http.MethodPost
}

// loadOperation makes c a call of op, with the named attribute of b as its input. op is nil after an error.
func loadOperation(b *block, c *model.Call, op model.Operation, name string, scope *placeholder.Scope) {
	c.JSONBody = placeholder.Object(nil)
	if b.has(name) {
		c.JSONBody = b.jsonAttribute(name, scope)
	}
	if op != nil {
		c.Operation = op
		c.Idempotent = op.Reads()
		checkInput(b, op, name, false)
	}
}

// checkInput reports the mistakes in an operation's input that do not depend on the values of its placeholders. A partial
// input, such as that of a next page, is merged into another input, so it may leave out required fields.
func checkInput(b *block, op model.Operation, name string, partial bool) {
	input, ok := b.get(name)
	if !ok {
		input.Value = hcleval.Value{Kind: hcleval.Object, Range: b.Range}
	}
	if b.hasError() {
		return
	}
	// The names that an operation knows may come from the other attributes of its own block, as from a GraphQL query.
	mayNameSecret := b.Schema.Type == op.Spelling().Name && slices.ContainsFunc(b.attributes, func(a attribute) bool {
		return a.name != name && a.Kind == hcleval.String && b.Published(a.Value).HasSecret()
	})
	cursor := fit.Cursor{All: true}
	op.Encode(nil, input.JSON(), &cursor)
	for _, m := range cursor.Misfits {
		field := strings.TrimSuffix(name+"."+m.Field, ".")
		if mayNameSecret || hasSecretKeyOn(input.Value, m.Path) {
			field = name + "." + secret.Mask
			m.Choices = nil
		}
		switch item, found := itemAtPath(input.Value, m.Path); {
		case !found && !partial:
			b.fail(item.Range, "Missing field", "%s %s.", field, m.Reason)
		case !found:
		case m.Unknown:
			b.fail(item.KeyRange, "Unknown field", "%s %s.%s", field, m.Reason, suggest.Hint(item.Key.Reveal(), m.Choices))
		case !holdsPlaceholder(item.Value):
			b.fail(item.Range, "Invalid value", "%s %s.", field, m.Reason)
		}
	}
}

// itemAtPath returns the item at the end of a path into v. If the path breaks off, it returns the last item that it
// reached.
func itemAtPath(v hcleval.Value, path []string) (item hcleval.Item, found bool) {
	item.Value = v
	for _, step := range path {
		i := slices.IndexFunc(item.Items, func(member hcleval.Item) bool { return member.Key.Is(step) })
		if item.Kind == hcleval.List {
			i, _ = strconv.Atoi(step)
		}
		if i < 0 || i >= len(item.Items) {
			return item, false
		}
		item = item.Items[i]
	}
	return item, true
}

// hasSecretKeyOn reports whether a path into v passes a key that has a secret.
func hasSecretKeyOn(v hcleval.Value, path []string) bool {
	for i := range path {
		if item, _ := itemAtPath(v, path[:i+1]); item.Key.HasSecret() {
			return true
		}
	}
	return false
}

func holdsPlaceholder(v hcleval.Value) bool {
	return placeholder.Marked(v.Text) ||
		slices.ContainsFunc(v.Items, func(item hcleval.Item) bool { return holdsPlaceholder(item.Value) })
}

// schemaFile loads the GraphQL schema or the descriptors that the named attribute of an upstream points to. Upstreams
// that name the same file share one result. It returns nil if the attribute is not set, and a schema without Content
// after an error.
func schemaFile[T any](
	b *block, name string, of func(*model.Upstream) *model.Schema[T], read func(attribute, string) *T,
) *model.Schema[T] {
	if !b.mentions(name) {
		return nil
	}
	attr, ok := b.getOfKind(name, hcleval.String)
	if !ok {
		return new(model.Schema[T])
	}
	if attr.Text == "" || strings.Contains(attr.Text, "\n") || originPattern.MatchString(attr.Text) {
		b.fail(attr.Range, "Invalid value", "%s takes the path of a local file.", name)
		return new(model.Schema[T])
	}
	path := b.Path(attr.Value)
	for _, u := range b.cfg.Upstreams {
		if s := of(u); s != nil && s.Path.Is(path.Reveal()) {
			return s
		}
	}
	return &model.Schema[T]{Path: path, Content: read(attr, path.Reveal())}
}

// schemaOf returns the schema of the call's upstream, or nil if the upstream has none. All upstreams of a select must have
// the same schema.
func schemaOf[T any](
	b *block, c *model.Call, name string, of func(*model.Upstream) *model.Schema[T],
) (content *T, hasError bool) {
	upstreams := []*model.Upstream{c.Upstream}
	if c.Choice != nil {
		upstreams = nil
		for _, choice := range c.Choice.Cases {
			upstreams = append(upstreams, choice.Upstream)
		}
		if c.Choice.Default != nil {
			upstreams = append(upstreams, c.Choice.Default.Upstream)
		}
	}
	for _, u := range upstreams {
		switch {
		case u == nil, of(u) != nil && of(u).Content == nil:
			b.inheritError()
			return nil, true
		case of(u) != of(upstreams[0]):
			b.fail(b.Range, "Different schemas",
				"This call may go to %q or to %q, so give both the same %s.", upstreams[0].Name, u.Name, name)
			return nil, true
		case of(u) != nil:
			content = of(u).Content
		}
	}
	return content, upstreams == nil
}
