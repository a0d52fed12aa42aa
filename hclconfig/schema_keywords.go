package hclconfig

import (
	"fmt"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/requestschema"
)

// warnOfKeywords warns of the parts of a schema that check nothing. written is the schema as a map or as text, and text is
// its JSON. Text may come from a file that other tools read too, so their words are passed over there.
func (l *loader) warnOfKeywords(written hcleval.Value, text rawjson.Value, compiled *requestschema.Schema) {
	source := schemaText(written)
	isText := written.Kind == hcleval.String
	if isText {
		source = l.Published(written)
	}
	for _, m := range requestschema.Mistakes(text) {
		if isText && m.Foreign {
			continue
		}
		detail := fmt.Sprintf("%q %s", m.Word, m.Problem)
		switch {
		case !source.Shows(m.Word):
			detail = "A keyword or format that comes from a secret checks nothing here."
		case isText && !source.HasSecret():
			detail = fmt.Sprintf("At %s, %s", strings.Join(m.Path, "."), detail)
		}
		l.warn(placeOfKey(written, m.Path), "Ineffective keyword", detail)
	}
	l.warnOfReferredKeywords(written.Range, compiled, source.HasSecret())
}

// warnOfReferredKeywords does the same for the files that a schema refers to. The name of one is shown unless the schema holds a secret.
func (l *loader) warnOfReferredKeywords(at hcl.Range, compiled *requestschema.Schema, hasSecret bool) {
	for _, m := range compiled.ReferredMistakes() {
		if hasSecret {
			m.File = "a file that this refers to"
		}
		if !m.Foreign {
			l.warn(at, "Ineffective keyword", fmt.Sprintf("In %s at %s, %q %s", m.File, strings.Join(m.Path, "."), m.Word, m.Problem))
		}
	}
}

// placeOfKey returns where the key at the end of a path is written, or else the nearest value around it.
func placeOfKey(v hcleval.Value, path []string) hcl.Range {
	for i, step := range path {
		for _, item := range v.Items {
			if i == len(path)-1 && item.Key.Is(step) && !item.KeyRange.Empty() {
				return item.KeyRange
			}
		}
		inner, ok := v.Get(step)
		if !ok {
			break
		}
		v = inner
	}
	return v.Range
}
