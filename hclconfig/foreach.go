package hclconfig

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// forEach loads for_each and what goes with it, and adds the names that those give to the scope.
func forEach(b *block, scope *placeholder.Scope) *model.ForEach {
	if !b.has("for_each") && !b.meant("for_each") {
		if b.has("max_items") || b.has("concurrency") || b.Child("batch") != nil {
			at := b.at("concurrency")
			if b.has("max_items") {
				at = b.at("max_items")
			}
			b.fail(at, "Missing attribute", "max_items, concurrency and batch are about the calls of for_each, "+
				"which this backend lacks. To bound pages, set max_items in paginate.")
			fanOut(b, &placeholder.Scope{Place: placeholder.InMapping, Each: true}) // for the mistakes in those
		}
		return nil
	}
	f := &model.ForEach{List: b.jsonAttribute("for_each", scope), MaxItems: b.count("max_items", 1000)}
	const want = `a list, or a placeholder that gives one, such as "{request.query.id}"`
	switch attr, _ := b.get("for_each"); {
	case attr.Kind == hcleval.String && !placeholder.Marked(attr.Text):
		b.invalid(attr, want)
	case attr.Kind != hcleval.String && attr.Kind != hcleval.List:
		b.mismatch(attr, want)
	}
	scope.Each = true
	scope.EachFromBody = readsOnlyBody(f.List.Refs())
	f.FanOut = fanOut(b, scope)
	return f
}

// checkForEach says nothing of what is missing unless the backend is complete.
func checkForEach(b *block, backend *model.Backend, complete bool) {
	if backend.ForEach.Batch != nil {
		checkBatchCall(b, &backend.Call, complete)
	} else if complete && !placeholder.Reads(backend.SentRefs(), placeholder.RootEach) {
		b.fail(b.at("for_each"), "Call without its element",
			`Every element would make the same call. Send the element, as in path = "/products/{each}".`)
	}
}

// readsOnlyBody reports whether there are references, and all are to the request's body.
func readsOnlyBody(refs []*placeholder.Ref) bool {
	return refs != nil && !slices.ContainsFunc(refs, func(ref *placeholder.Ref) bool { return ref.Root != placeholder.RootBody })
}
