package placeholder

import (
	"strings"
	"testing"

	"github.com/expr-lang/expr/builtin"
)

func TestEveryFunctionIsComplete(t *testing.T) {
	for name, f := range library {
		_, isBuiltin := builtin.Index[name]
		from := f.run.origin
		for fault, found := range map[string]bool{
			"has no usage":                               f.usage == "",
			"has no type rule":                           f.types == nil,
			"has no implementation":                      from == 0,
			"must have code unless it is expr's":         (f.run.code == nil) != (from == originExpr),
			"disagrees with expr on whether expr has it": isBuiltin != (from == originExpr || from == originReplaced),
			"does not say how many arguments it takes":   from == originAdded && f.run.maxArgs < max(1, f.run.minArgs) && f.usage != usageNothing,
		} {
			if found {
				t.Errorf("%s %s", name, fault)
			}
		}
		for atLoad, instead := range f.replaces {
			if _, twice := counterparts[atLoad]; twice || !strings.HasPrefix(instead, name+"(") {
				t.Errorf("%s does not replace %s by %s", name, atLoad, instead)
			}
		}
	}
}

func TestEveryBuiltinOfExprHasAnEntry(t *testing.T) {
	for _, b := range builtin.Builtins {
		if f := library[b.Name]; f == nil {
			t.Errorf("%s has no entry", b.Name)
		} else if f.TakesPredicate() != b.Predicate {
			t.Errorf("%s takes a predicate: %t, but expr says %t", b.Name, f.TakesPredicate(), b.Predicate)
		}
	}
}
