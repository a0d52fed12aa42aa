package types

import (
	"slices"
	"strings"
)

func (k Kind) String() string {
	return [...]string{"unknown", "null", "boolean", "integer", "number", "string", "list", "object", "union"}[k]
}

// String describes t in a few words, as in "list of User or null". An object without a name shows its first keys.
func (t *Type) String() string { return t.describe(3) }

func (t *Type) describe(depth int) string {
	const maxWords = 4
	switch {
	case t == nil:
		return Unknown.String()
	case t.Name != "" && t.Kind >= Object:
		return t.Name
	case t.isEmptyList():
		return "empty list"
	case t.Kind == List && depth > 0 && t.Element.Known():
		element := t.Element.describe(depth - 1)
		if strings.Contains(element, " or ") {
			element = "(" + element + ")"
		}
		return "list of " + element
	case t.Kind == Object && len(t.Fields) > 0:
		return "{" + strings.Join(abridge(t.Names(), maxWords), ", ") + "}"
	case t.Kind != Union:
		return t.Kind.String()
	}
	var words []string
	for _, a := range t.Alternatives() {
		if len(words) > maxWords {
			break
		}
		if word := a.describe(depth); !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	if words == nil {
		return "nothing"
	}
	return strings.Join(abridge(words, maxWords), " or ")
}

func abridge(words []string, maxWords int) []string {
	if len(words) > maxWords {
		return append(words[:maxWords], "…")
	}
	return words
}
