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

// maxNodes bounds the size of a route that uses call blocks. Each call block may use others many times over, so a short
// file could expand to a huge route.
const maxNodes = 1000

// countNode counts a node of the route, and reports whether there is room for it.
func (r *route) countNode(b *block) bool {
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

// use records the expansion of a block's use attribute.
type use struct {
	*loader
	name        string               // of the call block that the attribute names
	with        []placeholder.Member // the arguments for that block
	at          hcl.Range            // of the attribute
	extents     []hcl.Range          // of that call block, and of the call blocks that it uses in turn
	diagsBefore int                  // how many diagnostics there were before the expansion
}

// expandUse returns the block as if the call block that it uses were written out in it. If that call block uses another,
// the other is written out too. expandUse adds a frame to the site's scope for each of them, which gives param its meaning
// there.
func (r *route) expandUse(b *block, site *callSite) (*block, use) {
	u := use{loader: b.loader, at: b.rangeOf("use"), diagsBefore: len(b.diags)}
	for b.has("use") {
		var d *definition
		if attr, ok := b.getOfKind("use", hcleval.String); ok {
			d = lookUp(b, "call", attr, b.definitions)
		}
		if d == nil || d.hasError {
			b.inheritError()
			b.HasSchemaError = true
			b.NamesWithErrors = append(b.NamesWithErrors, "use")
			return b, u
		}
		scope := new(*site.scope)
		frame, with := d.compileArguments(b, scope)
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
		call := b.evalBlock(d.Body)
		b.warnOfLosses(call)
		b = b.mergeOver(call)
	}
	if b.has("with") && !b.hasErrorIn("use") {
		b.fail(b.rangeOf("with"), "Missing attribute", `with gives a call block its params. Name that block, as in use = "NAME".`)
	}
	return b, u
}

// compileArguments compiles the with attribute of a block that uses d. It reports params that are unknown or missing.
func (d *definition) compileArguments(b *block, scope *placeholder.Scope) (f placeholder.Frame, with []placeholder.Member) {
	f = placeholder.Frame{Extent: d.Extent, Depth: scope.Depth, Params: d.params, Arguments: map[string]*placeholder.Argument{}}
	start := b.checkpoint()
	name := d.Labels[0]
	place := hclfile.Place(d.Range)
	for _, member := range b.members("with") {
		if !d.params.Contains(member.Key.Reveal()) {
			b.fail(member.KeyRange, "Unknown param", "The call %q at %s has no param %q.%s",
				name, place, member.Key, suggest.Hint(member.Key.Reveal(), d.params.Public()))
			continue
		}
		value := b.json(member.Value, scope)
		if b.hasErrorSince(start) {
			value = nil
		}
		f.Arguments[member.Key.Reveal()] = scope.Argument(value)
		with = append(with, placeholder.Member{Name: member.Key, Value: value})
	}
	hasError := b.hasErrorSince(start) || b.hasError()
	for _, param := range d.params {
		if f.Arguments[param.Reveal()] != nil {
			continue
		}
		f.Arguments[param.Reveal()] = scope.Argument(nil)
		if !hasError {
			b.fail(b.rangeOf("use"), "Missing param",
				`The call %q at %s needs %s, as in with = { %[3]s = "{id}" }.`, name, place, param)
		}
	}
	return f, with
}

// replacedAttributes maps an attribute beside use to the other attributes of the call block that it replaces, because they
// say the same thing. For example, a url beside use replaces the call block's upstream and path.
var replacedAttributes = map[string][]string{
	"url":      {"upstream", "path", "link"},
	"upstream": {"url"},
	"path":     {"url", "link"},
	"link":     {"url", "path"},
	"grpc":     {"url", "path", "link"},
	"body":     {"form"},
	"form":     {"body"},
}

// mergeOver returns a block that has everything in b, and everything in the call block that b does not replace. The use
// and with of b are dropped, and those of the call block are kept, so that they are expanded next.
func (b *block) mergeOver(call *block) *block {
	body := *b.Body
	body.HasSchemaError = b.HasSchemaError || call.HasSchemaError
	body.NamesWithErrors = slices.Concat(b.NamesWithErrors, call.NamesWithErrors)
	merged := &block{loader: b.loader, Body: &body, parent: b.parent, paths: b.paths}
	own := slices.DeleteFunc(slices.Clone(b.attributes), func(a attribute) bool { return a.name == "use" || a.name == "with" })
	for _, attr := range call.attributes {
		replaced := slices.ContainsFunc(own, func(a attribute) bool {
			return a.name == attr.name || slices.Contains(replacedAttributes[a.name], attr.name)
		})
		if !replaced {
			merged.attributes = append(merged.attributes, attr)
		}
	}
	merged.attributes = append(merged.attributes, own...)

	body.Disabled = slices.Concat(b.Disabled, call.Disabled)
	body.Blocks = slices.DeleteFunc(slices.Clone(call.Blocks), b.Disables)
	for _, child := range b.Blocks {
		// Preconditions and postconditions add up. Any other block replaces the call's block of the same type and labels.
		addsUp := child.Schema.Repeats && child.Labels == nil
		i := slices.IndexFunc(body.Blocks, func(other *hclschema.Body) bool {
			sameName := other.Schema == child.Schema && slices.Equal(other.Labels, child.Labels)
			return !addsUp && sameName && slices.Contains(call.Blocks, other)
		})
		if i < 0 {
			body.Blocks = append(body.Blocks, child)
		} else {
			body.Blocks[i] = child
		}
	}
	return merged
}

// citeInDiagnostics adds the place of the use attribute to each diagnostic about its call blocks that has been reported
// since the expansion. It drops a diagnostic that an earlier use has caused too.
func (u use) citeInDiagnostics() {
	if u.extents == nil {
		return
	}
	found := slices.Clone(u.diags[u.diagsBefore:])
	u.diags = u.diags[:u.diagsBefore]
	for _, d := range found {
		if at := cmp.Or(u.cited[d], d.Subject); at != nil && slices.ContainsFunc(u.extents, at.Overlaps) {
			alreadyReported := slices.ContainsFunc(u.diags, func(earlier *hcl.Diagnostic) bool {
				return earlier.Summary == d.Summary && earlier.Subject != nil && *earlier.Subject == *d.Subject
			})
			if alreadyReported {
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
