package hclconfig

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// declareDisabled tells the route's templates of its disabled backends and values. The enabled ones must be declared already.
func (r *route) declareDisabled(b *block) {
	disabled := &placeholder.Disabled{Nodes: map[string]placeholder.DisabledNode{}}
	written := slices.Concat(b.Blocks, b.Disabled)
	slices.SortFunc(written, func(x, y *hclschema.Body) int { return x.Range.Start.Byte - y.Range.Start.Byte })
	for _, body := range written {
		kind := body.Schema.Type
		name := body.Name()
		if kind == "backend" && !slices.Contains(disabled.Numbered, name) {
			disabled.Numbered = append(disabled.Numbered, name)
		}
		if (kind == "backend" || kind == "value") && !slices.Contains(r.names.Backends, name) {
			disabled.Nodes[name] = placeholder.DisabledNode{Summary: "Disabled " + kind, Detail: body.WhyDisabled()}
		}
	}
	if b.Disabled != nil {
		r.names.Disabled = disabled
	}
}

// failEmpty reports a route that has nothing to answer with.
func (r *route) failEmpty(b *block) {
	detail := "A route needs a backend, a proxy or a response block to answer with."
	if b.Disabled != nil {
		detail += " A disabled block does not count, so disable the route too."
	}
	b.fail(b.Range, "Empty route", "%s", detail)
}
