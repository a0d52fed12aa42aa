package hclconfig

import (
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// The loader goes on after an error, so that one pass finds every mistake. It must then keep quiet about what merely
// follows from that error: an author who wrote "pth" should not also hear that path is missing. So a check that draws a
// conclusion from several values first asks one of these questions, from the narrowest to the widest:
//
//	b.hasErrorIn("path")    Does this attribute or child block have an error?
//	b.hasSchemaError()      Does the block hold a name that does not belong there, and may stand for any other?
//	b.hasError()            Is either of those true, for any name in the block?
//	b.hasErrorSince(start)  Has anything had an error since start := b.checkpoint(), in this block or another?

// hasErrorIn reports whether the author tried to write an attribute or a child block, but it was misspelt, had the wrong
// form, or could not be evaluated or parsed. Other errors about its value are seen only by hasErrorSince.
func (b *block) hasErrorIn(name string) bool { return slices.Contains(b.NamesWithErrors, name) }

// hasSchemaError reports whether the block holds something that is unknown, misplaced or written in the wrong form.
func (b *block) hasSchemaError() bool { return b.HasSchemaError }

// hasError reports whether the block's own names or expressions have an error. It does not look into child blocks.
func (b *block) hasError() bool { return b.hasSchemaError() || len(b.NamesWithErrors) > 0 }

// mentions reports whether the author has set an attribute, or has tried to.
func (b *block) mentions(name string) bool { return b.has(name) || b.hasErrorIn(name) }

// mentionsBlock reports whether the author has written a child block of the given type, or has tried to.
func (b *block) mentionsBlock(blockType string) bool {
	return b.Child(blockType) != nil || b.hasErrorIn(blockType)
}

// checkpoint is a moment in a load, for [loader.hasErrorSince].
type checkpoint struct{ errorCount int }

func (l *loader) checkpoint() checkpoint { return checkpoint{l.errorCount} }

// hasErrorSince reports whether an error has been reported or inherited since start.
func (l *loader) hasErrorSince(start checkpoint) bool { return l.errorCount > start.errorCount }

// inheritError records that what is being loaded depends on something whose error is reported elsewhere. For example, a
// route that uses a faulty call block has an error too, but needs no diagnostic of its own.
func (l *loader) inheritError() { l.errorCount++ }

func (l *loader) fail(at hcl.Range, summary, detail string, args ...any) {
	l.report(hcl.Diagnostics{hclfile.Errorf(at, summary, detail, args...)})
}

func (l *loader) warn(at hcl.Range, summary, detail string) {
	l.diags = append(l.diags, &hcl.Diagnostic{Severity: hcl.DiagWarning, Summary: summary, Detail: detail, Subject: &at})
}

func (l *loader) report(diags hcl.Diagnostics) {
	l.diags = append(l.diags, diags...)
	if diags.HasErrors() {
		l.errorCount++
	}
}

func (l *loader) failDuplicate(b *hclschema.Body, first hcl.Range) {
	name := len(b.Schema.Labels) - 1
	l.fail(b.LabelRanges[name], "Duplicate "+b.Schema.Type,
		"The %s %q is already declared at %s. Rename or remove one of the two.",
		b.Schema.Type, b.Labels[name], hclfile.Place(first))
}

// failDisabled reports a reference to a block that is switched off.
func (l *loader) failDisabled(at hcl.Range, disabled *hclschema.Body) {
	l.fail(at, "Disabled "+disabled.Schema.Type, "%s", disabled.WhyDisabled())
}
