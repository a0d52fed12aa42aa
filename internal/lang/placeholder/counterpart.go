package placeholder

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/suggest"
)

// counterparts has the functions of ${ } that no function of { } replaces, each with what to write in { } instead.
// The advice is empty if nothing will do. For the other functions of ${ }, see the field replaces in [library].
var counterparts = map[string]string{
	"alltrue":      "all(list, #)",
	"anytrue":      "any(list, #)",
	"can":          "a != nil",
	"coalesce":     "a ?? b",
	"coalescelist": "a != [] ? a : b",
	"contains":     "a in list",
	"csvdecode":    "",
	"element":      "list[index]",
	"env":          "",
	"file":         "",
	"range":        "from..to",
	"regexall":     "",
	"slice":        "list[from:to]",
	"strcontains":  "text contains part",
	"substr":       "text[from:to]",
	"title":        "",
	"tobool":       "text == 'true'",
	"tolist":       "",
	"tomap":        "",
	"try":          "a ?? b",
}

// counterpartOf returns what to write in { } in place of a function of ${ }, and whether ${ } has that function.
func counterpartOf(name string) (instead string, ok bool) {
	for _, f := range library {
		if instead, ok := f.replaces[name]; ok {
			return instead, true
		}
	}
	instead, ok = counterparts[name]
	return instead, ok
}

// noSuchFunction is the detail for a name that is no function of { }.
func noSuchFunction(name string, extensions Extensions) string {
	switch instead, atLoad := counterpartOf(name); {
	case !atLoad:
		names := slices.Concat(functionNames(), slices.Sorted(maps.Keys(extensions)))
		return fmt.Sprintf("Expressions have no function %q.%s", name, suggest.Hint(name, names))
	case instead == "":
		return fmt.Sprintf("%s() runs at load, with a dollar sign: write ${%[1]s(...)}.", name)
	default:
		return fmt.Sprintf("%s() runs at load, in ${ }. Here, write %s.", name, instead)
	}
}

// AtLoad says what to write in place of a function of { } that is called in ${ }. It returns "" for any other name.
func AtLoad(name string) string {
	f := library[name]
	if f == nil {
		return ""
	}
	instead := f.atLoad
	if instead == "" && f.replaces != nil {
		instead = strings.Join(slices.Sorted(maps.Keys(f.replaces)), "() or ") + "()"
	}
	advice := fmt.Sprintf(`%s() runs for each request, in a placeholder without a dollar sign: "{%[1]s(...)}".`, name)
	if instead != "" {
		advice += " At load, use " + instead + "."
	}
	return advice
}
