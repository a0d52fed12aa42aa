package hclconfig

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// maxNodes bounds a route that uses call blocks, each of which may use others many times over.
const maxNodes = 1000

// admit counts a node of the route, and reports whether there is room for it.
func (r *route) admit(b *block) bool {
	r.nodes++
	if r.nodes <= maxNodes || r.Uses == nil {
		return true
	}
	if !r.overflowed {
		b.fail(r.Range, "Too many nodes", "With its call blocks written out, this has more than %d nodes; "+
			"the limit is passed at %s.", maxNodes, hclfile.Place(b.Range))
	}
	r.overflowed = true
	return false
}

// use is what became of a block's use attribute.
type use struct {
	*loader
	name    string
	with    []placeholder.Member
	at      hcl.Range
	extents []hcl.Range // of the call blocks
	before  int         // how many diagnostics there were
}

// expand returns the block as if the call that it uses, and the one that that uses, were written in it. The site's
// scope learns what param means in each of them.
func (r *route) expand(b *block, site *callSite) (*block, use) {
	u := use{loader: b.loader, at: b.at("use"), before: len(b.diags)}
	for b.has("use") {
		var d *definition
		if attr, ok := b.typed("use", hcleval.String); ok {
			d = lookUp(b, "call", attr, b.definitions)
		}
		if d == nil || d.broken {
			b.faults++
			b.Flawed = true
			b.Meant = append(b.Meant, "use")
			return b, u
		}
		scope := new(*site.scope)
		frame, with := d.frame(b, scope)
		scope.Frames = append(slices.Clip(scope.Frames), frame)
		if u.name == "" {
			u.name = d.Labels[0]
			u.with = with
		}
		if !slices.Contains(r.Uses, d.Extent) {
			r.Uses = append(r.Uses, d.Extent)
		}
		d.used = true
		u.extents = append(u.extents, d.Extent)
		site.scope = scope
		b = b.over(b.open(d.Body))
	}
	if b.has("with") && !b.meant("use") {
		b.fail(b.at("with"), "Missing attribute", `with gives a call block its params. Name that block, as in use = "NAME".`)
	}
	return b, u
}

// frame compiles the with attribute of a block that uses d.
func (d *definition) frame(b *block, scope *placeholder.Scope) (f placeholder.Frame, with []placeholder.Member) {
	f = placeholder.Frame{Extent: d.Extent, Depth: scope.Depth, Arguments: map[string]*placeholder.Argument{}}
	faults := b.faults
	name := d.Labels[0]
	place := hclfile.Place(d.Range)
	for _, member := range b.members("with") {
		if !slices.Contains(d.params, member.Key) {
			b.fail(member.KeyRange, "Unknown param", "The call %q at %s has no param %q.%s",
				name, place, member.Key, suggest.Hint(member.Key, d.params))
			continue
		}
		value := b.json(member.Value, scope)
		if b.faults > faults {
			value = nil
		}
		f.Arguments[member.Key] = scope.Argument(value, holdsSecret(member.Value))
		with = append(with, placeholder.Member{Name: member.Key, Value: value})
	}
	sound := b.faults == faults && b.sound()
	for _, param := range d.params {
		if f.Arguments[param] != nil {
			continue
		}
		f.Arguments[param] = scope.Argument(nil, false)
		if sound {
			b.fail(b.at("use"), "Missing param", `The call %q at %s needs %s, as in with = { %[3]s = "{id}" }.`, name, place, param)
		}
	}
	return f, with
}

func holdsSecret(v hcleval.Value) bool {
	return v.Secret() || slices.ContainsFunc(v.Items, func(item hcleval.Item) bool { return holdsSecret(item.Value) })
}

// displaces lists, for an attribute beside use, the others of the call block that it replaces: they say the same thing.
var displaces = map[string][]string{
	"url":      {"upstream", "path", "link"},
	"upstream": {"url"},
	"path":     {"url", "link"},
	"link":     {"url", "path"},
	"grpc":     {"url", "path", "link"},
	"body":     {"form"},
	"form":     {"body"},
}

// over returns b with all that it does not replace of a call block, whose use and with take the place of b's.
func (b *block) over(call *block) *block {
	body := *b.Body
	body.Flawed = b.Flawed || call.Flawed
	body.Meant = slices.Concat(b.Meant, call.Meant)
	merged := &block{loader: b.loader, Body: &body, parent: b.parent, paths: b.paths}
	own := slices.DeleteFunc(slices.Clone(b.attributes), func(a attribute) bool { return a.name == "use" || a.name == "with" })
	for _, attr := range call.attributes {
		if !slices.ContainsFunc(own, func(a attribute) bool {
			return a.name == attr.name || slices.Contains(displaces[a.name], attr.name)
		}) {
			merged.attributes = append(merged.attributes, attr)
		}
	}
	merged.attributes = append(merged.attributes, own...)

	body.Blocks = slices.Clone(call.Blocks)
	for _, child := range b.Blocks {
		// Conditions add up. Any other block replaces the one of its type and name.
		i := slices.IndexFunc(body.Blocks, func(other *hclschema.Body) bool {
			return other.Schema == child.Schema && slices.Equal(other.Labels, child.Labels) &&
				(!child.Schema.Repeats || child.Labels != nil) && slices.Contains(call.Blocks, other)
		})
		if i < 0 {
			body.Blocks = append(body.Blocks, child)
		} else {
			body.Blocks[i] = child
		}
	}
	return merged
}

// cite adds the place of the use to what has been found in the call blocks since. What an earlier use has found too is
// reported once.
func (u use) cite() {
	if u.extents == nil {
		return
	}
	found := slices.Clone(u.diags[u.before:])
	u.diags = u.diags[:u.before]
	for _, d := range found {
		if at := cmp.Or(u.cited[d], d.Subject); at != nil && slices.ContainsFunc(u.extents, at.Overlaps) {
			if slices.ContainsFunc(u.diags, func(earlier *hcl.Diagnostic) bool {
				return earlier.Summary == d.Summary && earlier.Subject != nil && *earlier.Subject == *d.Subject
			}) {
				continue
			}
			cited := *d
			cited.Detail += fmt.Sprintf(" The call is used at %s.", hclfile.Place(u.at))
			d = &cited
			u.cited[&cited] = &u.at
		}
		u.diags = append(u.diags, d)
	}
}
