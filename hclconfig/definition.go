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
)

// definition is a call block. It is loaded anew at each use, as a part of the block that uses it.
type definition struct {
	*hclschema.Body
	params []string
	broken bool // it cannot be expanded, and has been reported
	used   bool
}

func (l *loader) addDefinitions(top *block) {
	var declared []*definition
	for _, body := range top.Blocks {
		if body.Schema.Type != "call" {
			continue
		}
		faults := l.faults
		b := l.open(only(body, "params"))
		d := &definition{Body: body}
		for _, attr := range b.elements("params") {
			if !identifier.MatchString(attr.Text) || slices.Contains(d.params, attr.Text) {
				b.invalid(attr, "a name of its own, made of letters, digits, _ and -")
			}
			d.params = append(d.params, attr.Text)
		}
		d.broken = l.faults > faults || b.meant("params")
		if declare(b, l.definitions, d, func(d *definition) hcl.Range { return d.Range }) {
			declared = append(declared, d)
		}
	}
	done := map[*definition]bool{}
	for _, d := range declared {
		l.findCycles([]*definition{d}, d.Body, done)
	}
}

// only returns a block with the one attribute, so that the others are not evaluated yet.
func only(body *hclschema.Body, attribute string) *hclschema.Body {
	part := &hclschema.Body{Schema: body.Schema, Labels: body.Labels, LabelRanges: body.LabelRanges, Range: body.Range}
	for _, attr := range body.Attributes {
		if attr.Name == attribute {
			part.Attributes = append(part.Attributes, attr)
		}
	}
	if slices.Contains(body.Meant, attribute) {
		part.Meant = []string{attribute}
	}
	return part
}

// findCycles follows each use in body, which stands in the last definition of path.
func (l *loader) findCycles(path []*definition, body *hclschema.Body, done map[*definition]bool) {
	last := path[len(path)-1]
	if done[last] {
		return
	}
	for _, attr := range only(body, "use").Attributes {
		name, _ := l.Eval(attr.Expr) // its mistakes are reported where the block is loaded
		next := l.definitions[name.Plain()]
		if start := slices.Index(path, next); start >= 0 {
			var loop strings.Builder
			for _, d := range path[start:] {
				fmt.Fprintf(&loop, "%s (%s) -> ", d.Labels[0], hclfile.Place(d.Range))
				d.broken = true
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

// checkUnusedDefinitions loads each call block that no route uses, since its mistakes would else wait for its first use.
func (l *loader) checkUnusedDefinitions(top *block) {
	for _, body := range top.Blocks {
		if body.Schema.Type != "call" {
			continue
		}
		d := l.definitions[body.Labels[0]]
		if d.used || d.broken || d.Body != body {
			continue
		}
		r := &route{Route: &model.Route{Range: d.Range, Uses: []hcl.Range{d.Extent}}, partial: true}
		site := r.site(-1)
		frame := placeholder.Frame{Extent: d.Extent, Arguments: map[string]*placeholder.Argument{}}
		for _, name := range d.params {
			frame.Arguments[name] = site.scope.Argument(nil, false)
		}
		site.method = unknownMethod
		site.scope.Frames = []placeholder.Frame{frame}
		b := l.open(body)
		b.parent = top
		r.call(b, site)
		if r.overflowed {
			return // others that use the same would each take as long to say the same
		}
	}
}
