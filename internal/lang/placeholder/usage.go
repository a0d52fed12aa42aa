package placeholder

import "strings"

// slicing is the name of list[from:to] among the operators.
const slicing = "[from:to]"

// operatorUsages completes the sentence "NAME takes ..." for the operators, as [library] does for the functions.
var operatorUsages = map[string]string{
	"contains":   usageTextOperator,
	"startsWith": usageTextOperator,
	"endsWith":   usageTextOperator,
	"matches":    "text on its left and a regular expression on its right",
	"in":         "a list on its right, or a key on its left and an object on its right",
	"**":         usagePower,
	"^":          usagePower,
	"..":         "a whole number on both sides",
	slicing:      "a list or text, and whole numbers as its bounds",
}

const (
	usageTextOperator = "text on both sides; to look in a list, use in"
	usagePower        = "a number on both sides"
)

// usages has the whole sentence for each function and operator. Weft shows it in place of expr's own messages, which
// name Go's types and may quote a value.
var usages = usageSentences()

func usageSentences() map[string]string {
	sentences := map[string]string{}
	for name, takes := range operatorUsages {
		sentences[name] = name + " takes " + takes
	}
	for name, f := range library {
		sentences[name] = name + " takes " + strings.ReplaceAll(f.usage, "NAME", name)
	}
	return sentences
}

// Usage says what a function takes, or returns "" if there is none of that name.
func Usage(name string) string { return usages[name] }
