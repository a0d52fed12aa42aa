package hclconfig

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

func paginate(b *block, c *model.Call, scope placeholder.Scope) *model.Paginate {
	start := b.checkpoint()
	scope.Self = placeholder.PageFields
	p := &model.Paginate{
		Method:      callMethod(b, callSite{}),
		Link:        compileAttribute(b, "link", scope.Link),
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
			b.fail(b.rangeOf(name), "Conflicting attributes", "A gRPC call has no URL to turn its page with. Use body.")
		}
	}
	if b.has("method") && b.parent.callsOperation() {
		b.fail(b.rangeOf("method"), "Conflicting attributes", "Each page of a call in this protocol is a POST. Remove method.")
		p.Method = ""
		b.methodUnknown = true
	}
	loadPageBody(b, c, p, inBody(scope))
	hasError := b.hasErrorSince(start) || b.hasError()
	if !hasError && !p.Repeat && !placeholder.Reads(p.NextRefs(), placeholder.RootSelf) {
		b.fail(b.Range, "No next page", "The request for the next page must read self, the page before it, "+
			`as in link = "{self.link.next}" or query = { page = "{self.page + 1}" }.`)
	}
	method, known := pageMethod(b, c, p)
	mayWrite := known && !model.SafeMethod(method) && !c.Idempotent
	if mayWrite && !b.parent.hasErrorIn("idempotent") {
		orGet := `method = "GET", or `
		if c.Operation != nil {
			orGet = ""
		}
		b.fail(b.Range, "Pages of a write", "Each page repeats the call, which may write. "+
			"Set %sidempotent = true if it changes nothing.", orGet)
	}
	return p
}

// pageMethod returns the method of the requests for later pages: that of the paginate block b, or else the call's.
func pageMethod(b *block, c *model.Call, p *model.Paginate) (method string, known bool) {
	switch {
	case b.methodUnknown:
		return "", false
	case p.Method != "":
		return p.Method, true
	}
	return c.Method, !b.parent.methodUnknown
}

// loadPageBody loads the body or the variables of a paginate block.
func loadPageBody(b *block, c *model.Call, p *model.Paginate, scope *placeholder.Scope) {
	own, _ := b.parent.protocol()
	name := cmp.Or(own.input, "body")
	for _, other := range protocols() {
		if other.input != name && b.has(other.input) {
			b.fail(b.rangeOf(other.input), "Conflicting attributes", "This call turns its page with %s. Write that in place of %s.", name, other.input)
			break
		}
	}
	attr, ok := b.getOfKind(name, hcleval.Object)
	if !ok {
		return
	}
	hasOwnBody := b.parent.has("body") || c.Form != nil
	pageStatesMethod := b.mentions("method")
	firstPageIsPlainRead := !hasOwnBody && model.SafeMethod(c.Method)
	if !b.parent.callsOperation() {
		p.ReplacesBody = p.Link != nil || (pageStatesMethod && firstPageIsPlainRead)
	}
	method, _ := pageMethod(b, c, p)
	switch {
	case b.parent.callsOperation():
		p.Body = b.json(attr.Value, scope)
		if c.Operation != nil {
			checkInput(b, c.Operation, name, true)
		}
	case !hasOwnBody && !p.ReplacesBody && !b.parent.hasError():
		b.fail(attr.nameRange, "Missing attribute",
			"This is merged into the call's own body or form, which is not set. Set body = {} on the call, or use query.")
	case model.SafeMethod(method) && (p.ReplacesBody || pageStatesMethod):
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

// warnOfDroppedKeys warns if the body of the next page replaces an object of the first request, and lacks some of its
// keys. Only the top level of the two bodies is merged. Say the first request sends filter = { q = "x" } and the next
// sends filter = { page = 2 }: later pages would then be asked for without q.
func warnOfDroppedKeys(b *block, next hcleval.Value, first *placeholder.JSON) {
	for _, member := range next.Items {
		if dropped := droppedKeys(member.Value, memberOf(first, member.Key.Reveal())); dropped != nil {
			b.warn(member.KeyRange, "Page that drops keys", fmt.Sprintf("This replaces the whole object of the first request, "+
				"so later pages are asked for without its %s. Repeat that here.", strings.Join(dropped, ", ")))
		}
	}
}

// droppedKeys lists the paths in first that next lacks. The value of a placeholder is not known at load, so it is taken to
// lack nothing.
func droppedKeys(next hcleval.Value, first *placeholder.JSON) (paths []string) {
	if first == nil || next.Kind != hcleval.Object {
		return nil
	}
	_, _, members, isObject := first.Parts()
	if !isObject {
		return nil
	}
	for _, m := range members {
		i := slices.IndexFunc(next.Items, func(item hcleval.Item) bool { return item.Key.Is(m.Name.Reveal()) })
		if i < 0 {
			paths = append(paths, m.Name.String())
			continue
		}
		for _, path := range droppedKeys(next.Items[i].Value, m.Value) {
			paths = append(paths, m.Name.String()+"."+path)
		}
	}
	return paths
}

// memberOf returns the named member of an object that is written out in the configuration, or else nil.
func memberOf(object *placeholder.JSON, name string) *placeholder.JSON {
	if object == nil {
		return nil
	}
	_, _, members, _ := object.Parts()
	if i := slices.IndexFunc(members, func(m placeholder.Member) bool { return m.Name.Is(name) }); i >= 0 {
		return members[i].Value
	}
	return nil
}

// repeatsPages reports whether equal requests of the call may get different pages.
func repeatsPages(c *model.Call) bool { return c.Paginate != nil && c.Paginate.Repeat }
