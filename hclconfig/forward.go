package hclconfig

import (
	"cmp"
	"strings"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// forwarding holds the forward_query and forward_headers lists that a block inherits. Each is nil until some block sets
// it.
type forwarding struct{ query, headers *model.Forward }

// overriddenBy returns f with each list replaced that the block sets itself.
func (f forwarding) overriddenBy(b *block) forwarding {
	forwardableHeader := func(attr attribute) (secret.Text, bool) {
		name, ok := b.headerName(attr)
		return name, ok && b.checkEndToEnd(name, attr.Range)
	}
	f.query = cmp.Or(forward(b, "forward_query", b.nonEmptyLine), f.query)
	f.headers = cmp.Or(forward(b, "forward_headers", forwardableHeader), f.headers)
	return f
}

func forward(b *block, name string, convert func(attribute) (secret.Text, bool)) *model.Forward {
	elements := b.elements(name)
	if elements == nil {
		return nil
	}
	f := &model.Forward{}
	for _, attr := range elements {
		switch {
		case attr.Text == "*":
			f.All = true
		case strings.Contains(attr.Text, "*"):
			b.failValue(attr, `a whole name, or "*" for all`)
		default:
			if name, ok := convert(attr); ok && !f.Names.Contains(name.Reveal()) {
				f.Names = append(f.Names, name)
			}
		}
	}
	// Among headers, a name beside "*" adds nothing. In a query it does: it lets the client's first cursor through.
	if f.All && name == "forward_headers" {
		f.Names = nil
	}
	return f
}
