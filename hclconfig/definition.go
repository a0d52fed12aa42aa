package hclconfig

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// definition is a call block. It is loaded anew at each use, as a part of the block that uses it.
type definition struct {
	*hclschema.Body
	params   secret.List
	hasError bool // its params have an error or it is part of a cycle, so it cannot be expanded
	used     bool
}

func (l *loader) addDefinitions(top *block) {
	var declared []*definition
	for _, body := range top.Blocks {
		if body.Schema.Type != "call" {
			continue
		}
		start := l.checkpoint()
		b := l.evalBlock(withOnlyAttribute(body, "params"))
		d := &definition{Body: body}
		for _, attr := range b.elements("params") {
			if !identifier.MatchString(attr.Text) || d.params.Contains(attr.Text) {
				b.failValue(attr, "a name of its own, made of letters, digits, _ and -")
			}
			d.params = append(d.params, attr.Unmarked())
		}
		d.hasError = l.hasErrorSince(start) || b.hasErrorIn("params")
		if declare(b, l.definitions, d, func(d *definition) hcl.Range { return d.Range }) {
			declared = append(declared, d)
		}
	}
	done := map[*definition]bool{}
	for _, d := range declared {
		l.findCycles([]*definition{d}, d.Body, done)
	}
}

// withOnlyAttribute returns a copy of body that has just one of its attributes, so that the others are not evaluated yet.
func withOnlyAttribute(body *hclschema.Body, attribute string) *hclschema.Body {
	part := &hclschema.Body{Schema: body.Schema, Labels: body.Labels, LabelRanges: body.LabelRanges, Range: body.Range}
	for _, attr := range body.Attributes {
		if attr.Name == attribute {
			part.Attributes = append(part.Attributes, attr)
		}
	}
	if slices.Contains(body.NamesWithErrors, attribute) {
		part.NamesWithErrors = []string{attribute}
	}
	return part
}

// findCycles reports call blocks that use themselves, directly or through others. path is the chain of call blocks so far,
// and body is the last of them or a block inside it.
func (l *loader) findCycles(path []*definition, body *hclschema.Body, done map[*definition]bool) {
	last := path[len(path)-1]
	if done[last] {
		return
	}
	for _, attr := range withOnlyAttribute(body, "use").Attributes {
		name, _ := l.Eval(attr.Expr) // its mistakes are reported where the block is loaded
		next := l.definitions[name.Plain()]
		if start := slices.Index(path, next); start >= 0 {
			var loop strings.Builder
			for _, d := range path[start:] {
				fmt.Fprintf(&loop, "%s (%s) -> ", d.Labels[0], hclfile.Place(d.Range))
				d.hasError = true
			}
			l.fail(name.Range, "Cycle of calls", "A call is written out wherever it is used, so this would never end: %s%s.",
				loop.String(), next.Labels[0])
		} else if next != nil {
			l.findCycles(append(slices.Clip(path), next), next.Body, done)
		}
	}
	for _, child := range body.Blocks {
		l.findCycles(path, child, done)
	}
	done[last] = done[last] || body == last.Body
}

// checkUnusedDefinitions loads each call block that no route uses. Otherwise its mistakes would stay hidden until its
// first use.
func (l *loader) checkUnusedDefinitions(top *block) {
	for _, body := range top.Blocks {
		if body.Schema.Type != "call" {
			continue
		}
		d := l.definitions[body.Labels[0]]
		if d.used || d.hasError || d.Body != body {
			continue
		}
		r := &route{Route: &model.Route{Range: d.Range, Uses: []hcl.Range{d.Extent}}, isStandIn: true}
		site := r.site(-1)
		frame := placeholder.Frame{Extent: d.Extent, Params: d.params, Arguments: map[string]*placeholder.Argument{}}
		for _, name := range d.params {
			frame.Arguments[name.Reveal()] = site.scope.Argument(nil)
		}
		site.methodUnknown = true // it depends on the route that uses the block
		site.scope.Frames = []placeholder.Frame{frame}
		b := l.evalBlock(body)
		b.parent = top
		r.loadCall(b, site)
		if r.overflowed {
			return // other call blocks may use this one, and each would take as long to report the same error
		}
	}
}
