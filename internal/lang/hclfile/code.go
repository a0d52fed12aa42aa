package hclfile

import (
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2"
)

// A Code names a kind of diagnostic for tools and for weft:ignore comments. As the Extra of a diagnostic, it takes the
// place of the code that the summary gives.
type Code string

// The codes of HCL's own messages, whose summaries vary with the input and with HCL's version.
const (
	InvalidSyntax     Code = "invalid-syntax"
	InvalidExpression Code = "invalid-expression"
)

// warningCodes are the codes that a weft:ignore comment may name. Configurations contain them, so no code may be changed
// or removed.
var warningCodes = []string{
	"argument-that-does-nothing",
	"cache-after-a-write",
	"cache-with-a-uuid",
	"cached-write",
	"call-that-depends-on-a-write",
	"call-that-never-runs",
	"condition-that-is-always-true",
	"deprecated",
	"empty-include",
	"enabled-by-null",
	"expression-that-always-fails",
	"hyphen-that-subtracts",
	"ineffective-keyword",
	"invalid-ignore-comment",
	"line-break-in-a-secret",
	"mapping-that-reads-no-item",
	"mapping-without-items",
	"missing-parameter",
	"mistake-in-a-disabled-file",
	"needless-sequential",
	"no-such-field",
	"no-such-operation",
	"operator-that-gives-a-boolean",
	"origin-that-no-browser-sends",
	"page-that-drops-keys",
	"parameter-with-a-colon",
	"postcondition-without-undo",
	"reference-to-a-shaped-key",
	"setting-lost-beside-use",
	"short-secret",
	"timeout-past-the-routes",
	"undeclared-parameter",
	"undo-with-another-uuid",
	"unresolved-reference",
	"unused-backend",
	"unused-discover-block",
	"unused-tls-block",
	"variable-in-another-case",
	"wildcard-with-credentials",
	"wrong-kind",
}

// CodeOf returns the code of a diagnostic: the words of its summary up to a colon, so "Unused backend" gives
// unused-backend. Whatever varies in a summary must therefore follow a colon.
func CodeOf(d *hcl.Diagnostic) string {
	if code, ok := d.Extra.(Code); ok {
		return string(code)
	}
	kind, _, _ := strings.Cut(strings.ToLower(d.Summary), ":")
	words := strings.FieldsFunc(strings.ReplaceAll(kind, "'", ""), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	return strings.Join(words, "-")
}
