package hclconfig

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// forEach loads for_each, max_items, concurrency and batch. It adds the names each and batch to the scope, where they
// apply.
func forEach(b *block, scope *placeholder.Scope) *model.ForEach {
	if !b.mentions("for_each") {
		if b.has("max_items") || b.has("concurrency") || b.Child("batch") != nil {
			at := b.rangeOf("concurrency")
			if b.has("max_items") {
				at = b.rangeOf("max_items")
			}
			b.fail(at, "Missing attribute", "max_items, concurrency and batch are about the calls of for_each, "+
				"which this backend lacks. To bound pages, set max_items in paginate.")
			fanOut(b, &placeholder.Scope{Place: placeholder.InMapping, Each: true}) // only to report their own mistakes
		}
		return nil
	}
	f := &model.ForEach{List: b.jsonAttribute("for_each", scope), MaxItems: b.count("max_items", 1000)}
	const want = `a list, or a placeholder that gives one, such as "{request.query.id}"`
	switch attr, _ := b.get("for_each"); {
	case attr.Kind == hcleval.String && !placeholder.Marked(attr.Text):
		b.failValue(attr, want)
	case attr.Kind != hcleval.String && attr.Kind != hcleval.List:
		b.failType(attr, want)
	}
	scope.Each = true
	scope.EachFromBody = readsOnlyBody(f.List.Refs())
	f.FanOut = fanOut(b, scope)
	return f
}

// checkForEach reports a backend whose call does not send its element. If the backend has an error, the reference to the
// element may have been lost with it, so its absence is not reported.
func checkForEach(b *block, backend *model.Backend, hasError bool) {
	if backend.ForEach.Batch != nil {
		checkBatchCall(b, &backend.Call, hasError)
	} else if !hasError && !backend.SendsUUID() && !placeholder.Reads(backend.SentRefs(), placeholder.RootEach) {
		b.fail(b.rangeOf("for_each"), "Call without its element",
			`Every element would make the same call. Send the element, as in path = "/products/{each}".`)
	}
}

// readsOnlyBody reports whether there are references, and all are to the request's body.
func readsOnlyBody(refs []*placeholder.Ref) bool {
	return refs != nil && !slices.ContainsFunc(refs, func(ref *placeholder.Ref) bool { return ref.Root != placeholder.RootBody })
}
