package hclconfig

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

func paginate(b *block, c *model.Call, scope placeholder.Scope) *model.Paginate {
	faults := b.faults
	scope.Self = placeholder.PageFields
	p := &model.Paginate{
		Method:      callMethod(b, ""),
		Link:        compiled(b, "link", scope.Link),
		Query:       b.entries("query", &scope),
		Headers:     b.headers(&scope),
		NullQuery:   b.nullQuery(),
		NullHeaders: b.nullHeaders(),
		While:       b.condition("while", &scope),
		Repeat:      b.boolean("repeat"),
		MaxItems:    b.count("max_items", 0),
		MaxPages:    b.count("max_pages", 20),
	}
	for _, name := range []string{"link", "query"} {
		if b.has(name) && b.parent.has("grpc") {
			b.fail(b.at(name), "Conflicting attributes", "A gRPC call has no URL to turn its page with. Use body.")
		}
	}
	if b.has("method") && b.parent.callsOperation() {
		b.fail(b.at("method"), "Conflicting attributes", "Each page of a GraphQL or gRPC call is a POST. Remove method.")
		p.Method = unknownMethod
	}
	pageBody(b, c, p, inBody(scope))
	if b.faults == faults && b.sound() && !p.Repeat && !placeholder.Reads(p.NextRefs(), placeholder.RootSelf) {
		b.fail(b.Range, "No next page", "The request for the next page must read self, the page before it, "+
			`as in link = "{self.link.next}" or query = { page = "{self.page + 1}" }.`)
	}
	method := cmp.Or(p.Method, c.Method)
	if !wire.Reads(method) && !c.Idempotent && method != unknownMethod && !b.parent.meant("idempotent") {
		orGet := `method = "GET", or `
		if c.Operation != nil {
			orGet = ""
		}
		b.fail(b.Range, "Pages of a write", "Each page repeats the call, which may write. "+
			"Set %sidempotent = true if it changes nothing.", orGet)
	}
	return p
}

// pageBody loads the body or the variables of a paginate block.
func pageBody(b *block, c *model.Call, p *model.Paginate, scope *placeholder.Scope) {
	name, other := "body", "variables"
	if b.parent.Child("graphql") != nil {
		name, other = other, name
	}
	if b.has(other) {
		b.fail(b.at(other), "Conflicting attributes", "A GraphQL call turns its page with variables, and any other with body. Write %s.", name)
	}
	attr, ok := b.typed(name, hcleval.Object)
	if !ok {
		return
	}
	hasOwnBody := b.parent.has("body") || c.Form != nil
	p.ReplacesBody = !b.parent.callsOperation() && (p.Link != nil || p.Method != "" && !hasOwnBody && wire.Reads(c.Method))
	switch method := cmp.Or(p.Method, c.Method); {
	case b.parent.callsOperation():
		p.Body = b.json(attr.Value, scope)
		if c.Operation != nil {
			checkInput(b, c.Operation, name, true)
		}
	case !hasOwnBody && !p.ReplacesBody && b.parent.sound():
		b.fail(attr.nameRange, "Missing attribute",
			"This is merged into the call's own body or form, which is not set. Set body = {} on the call, or use query.")
	case wire.Reads(method) && (p.ReplacesBody || p.Method != ""):
		b.fail(attr.nameRange, "Body on a read",
			`The next page is a %s, which carries no body. Set method = "POST" in paginate, or move the values to query.`, method)
	case c.Form != nil:
		p.Form = b.entries("body", scope)
	default:
		p.Body = b.json(attr.Value, scope)
	}
	if p.Body != nil && !p.ReplacesBody {
		warnOfDroppedKeys(b, attr.Value, c.JSONBody)
	}
}

// warnOfDroppedKeys finds a member that takes the place of an object in the first request, and lacks some of its keys. Only
// the top level is merged, so later pages would be asked for without them, as without a filter.
func warnOfDroppedKeys(b *block, next hcleval.Value, first *placeholder.JSON) {
	for _, member := range next.Items {
		if dropped := droppedKeys(member.Value, memberOf(first, member.Key)); dropped != nil {
			b.warn(member.KeyRange, "Page that drops keys", fmt.Sprintf("This replaces the whole object of the first request, "+
				"so later pages are asked for without its %s. Repeat that here.", strings.Join(dropped, ", ")))
		}
	}
}

// droppedKeys lists the paths in first that next lacks. What a placeholder gives is not known, so it lacks none.
func droppedKeys(next hcleval.Value, first *placeholder.JSON) (paths []string) {
	if first == nil || next.Kind != hcleval.Object {
		return nil
	}
	_, _, members, isObject := first.Parts()
	if !isObject {
		return nil
	}
	for _, m := range members {
		i := slices.IndexFunc(next.Items, func(item hcleval.Item) bool { return item.Key == m.Name })
		if i < 0 {
			paths = append(paths, m.ShownName())
			continue
		}
		for _, path := range droppedKeys(next.Items[i].Value, m.Value) {
			paths = append(paths, m.ShownName()+"."+path)
		}
	}
	return paths
}

// memberOf returns nil unless object is written out and has that member.
func memberOf(object *placeholder.JSON, name string) *placeholder.JSON {
	if object == nil {
		return nil
	}
	_, _, members, _ := object.Parts()
	if i := slices.IndexFunc(members, func(m placeholder.Member) bool { return m.Name == name }); i >= 0 {
		return members[i].Value
	}
	return nil
}

// repeatsPages reports whether equal requests of the call may get different pages.
func repeatsPages(c *model.Call) bool { return c.Paginate != nil && c.Paginate.Repeat }
