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
)

// What GraphQL and gRPC calls share.

// callsOperation reports whether the block is meant to be either.
func (b *block) callsOperation() bool {
	return b.Child("graphql") != nil || b.meant("graphql") || b.has("grpc") || b.meant("grpc")
}

// settle gives a call what its protocol decides, and reports the attributes that would decide it otherwise.
func settle(b *block, c *model.Call, protocol, refused string) {
	if b.has("method") && c.Method != http.MethodPost && c.Method != unknownMethod {
		b.fail(b.at("method"), "Conflicting attributes", "A %s call is always a POST, also when it only reads. Remove method.", protocol)
	}
	for name := range strings.FieldsSeq(refused + " form encoding xml_lists xml_trim") {
		if b.has(name) {
			b.fail(b.at(name), "Conflicting attributes", "%s has no meaning on a %s call. Remove it.", name, protocol)
		}
	}
	c.Method = unknownMethod // until the operation is known
}

// operate makes c a call of op, with the named attribute of b as its input. op is nil after an error.
func operate(b *block, c *model.Call, op model.Operation, name string, scope *placeholder.Scope) {
	c.JSONBody = placeholder.Object(nil)
	if b.has(name) {
		c.JSONBody = b.jsonAttribute(name, scope)
	}
	if op != nil {
		c.Operation = op
		c.Method = http.MethodPost
		c.Idempotent = op.Reads()
		checkInput(b, op, name, false)
	}
}

// checkInput reports what is wrong with an operation's input whatever its placeholders will give. A partial one is merged
// into another, and so lacks nothing.
func checkInput(b *block, op model.Operation, name string, partial bool) {
	input, ok := b.get(name)
	if !ok {
		input.Value = hcleval.Value{Kind: hcleval.Object, Range: b.Range}
	}
	if !b.sound() {
		return
	}
	cursor := fit.Cursor{All: true}
	op.Encode(nil, input.JSON(), &cursor)
	for _, m := range cursor.Misfits {
		field := strings.TrimSuffix(name+"."+m.Field, ".")
		switch item, found := follow(input.Value, m.Path); {
		case !found && !partial:
			b.fail(item.Range, "Missing field", "%s %s.", field, m.Reason)
		case !found:
		case m.Unknown:
			b.fail(item.KeyRange, "Unknown field", "%s %s.%s", field, m.Reason, suggest.Hint(item.Key, m.Choices))
		case !holdsPlaceholder(item.Value):
			b.fail(item.Range, "Invalid value", "%s %s.", field, m.Reason)
		}
	}
}

// follow returns what is at the end of a path, or else as far along it as there is anything.
func follow(v hcleval.Value, path []string) (item hcleval.Item, found bool) {
	item.Value = v
	for _, step := range path {
		i := slices.IndexFunc(item.Items, func(member hcleval.Item) bool { return member.Key == step })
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

func holdsPlaceholder(v hcleval.Value) bool {
	return placeholder.Marked(v.Text) || slices.ContainsFunc(v.Items, func(item hcleval.Item) bool { return holdsPlaceholder(item.Value) })
}

// schemaFile loads the file that an attribute of an upstream names, unless another upstream has done so. It returns nil
// without that attribute.
func schemaFile[T any](b *block, name string, of func(*model.Upstream) *model.Schema[T], read func(attribute, string) *T) *model.Schema[T] {
	if !b.has(name) && !b.meant(name) {
		return nil
	}
	attr, ok := b.typed(name, hcleval.String)
	if ok && (attr.Text == "" || strings.Contains(attr.Text, "\n") || origin.MatchString(attr.Text)) {
		b.fail(attr.Range, "Invalid value", "%s takes the path of a local file.", name)
	} else if ok {
		path := b.Files.Join(b.Dir, attr.Plain())
		for _, u := range b.cfg.Upstreams {
			if s := of(u); s != nil && s.Path == path {
				return s
			}
		}
		return &model.Schema[T]{Path: path, Content: read(attr, path)}
	}
	return new(model.Schema[T])
}

// schemaOf returns the schema of the call's upstream, which is nil if it has none. sound is false after an error.
func schemaOf[T any](b *block, c *model.Call, name string, of func(*model.Upstream) *model.Schema[T]) (content *T, sound bool) {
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
			b.faults++
			return nil, false
		case of(u) != of(upstreams[0]):
			b.fail(b.Range, "Different schemas", "This call may go to %q or to %q, so give both the same %s.", upstreams[0].Name, u.Name, name)
			return nil, false
		case of(u) != nil:
			content = of(u).Content
		}
	}
	return content, upstreams != nil
}
