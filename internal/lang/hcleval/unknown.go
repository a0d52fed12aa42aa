package hcleval

import (
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/suggest"
)

func (e *Evaluator) unknownName(traversal hcl.Traversal) *hcl.Diagnostic {
	root := traversal.RootName()
	at := traversal.SourceRange()
	if e.names[root] != nil && len(traversal) > 1 {
		name, _ := stepKey(traversal[1])
		if file := e.disabledFileOf(traversal); file != nil {
			return hclfile.Errorf(at, disabledPrefix+noun(root), "The %s %q is declared in %s, whose include block is disabled at %s.",
				noun(root), name, file.name, hclfile.Place(file.disabledBy.SrcRange))
		}
		return hclfile.Errorf(at, "Unknown "+noun(root), "No %s %q is declared.%s", noun(root), name, e.hint(root, name))
	}
	return hclfile.Errorf(at, "Unknown name", "At load there are only var.NAME and local.NAME. %s", e.adviceOnName(traversal))
}

// adviceOnName says what the author probably meant by a name that does not exist at load.
func (e *Evaluator) adviceOnName(traversal hcl.Traversal) string {
	root := traversal.RootName()
	switch {
	case e.names["var"][root] != nil:
		return "Did you mean var." + root + "?"
	case e.names["local"][root] != nil:
		return "Did you mean local." + root + "?"
	case root == "var", root == "vars", root == "variable", root == "local", root == "locals":
		return "Write one of those two forms."
	case root == "env":
		return `For an environment variable, write env("NAME").`
	}
	const byLabel = "To name a block, put its label in quotes: %q."
	code := func(from int) string {
		return string(e.Files.Code(hcl.RangeBetween(traversal[from].SourceRange(), traversal.SourceRange())))
	}
	last, _ := stepKey(traversal[len(traversal)-1])
	switch isNode := root == "backend" || root == "value"; {
	case isNode && len(traversal) > 2 && code(1)[0] == '.':
		return fmt.Sprintf(`What a %s gives is read by a placeholder, without a dollar sign: "{%s}".`, root, code(1)[1:])
	case len(traversal) > 1 && (isNode || root == "upstream" || root == "auth" || root == "call"):
		return fmt.Sprintf(byLabel, last)
	case len(traversal) == 1 && slices.ContainsFunc(e.Bodies, func(b *hclsyntax.Body) bool { return hasLabel(b, root) }):
		return fmt.Sprintf(byLabel+` A value of the request is a placeholder without a dollar sign: "{%[1]s}".`, root)
	}
	return "Text and conditions go in quotes, and a value of the request is a placeholder without a dollar sign: " +
		`"{` + code(0) + `}".`
}

// hasLabel reports whether a block in body, at any depth, has name as a label.
func hasLabel(body *hclsyntax.Body, name string) bool {
	return slices.ContainsFunc(body.Blocks, func(b *hclsyntax.Block) bool {
		return slices.Contains(b.Labels, name) || hasLabel(b.Body, name)
	})
}

// unknownFunction returns the error for a call of a function that does not exist at load.
func (e *Evaluator) unknownFunction(name string, at hcl.Range) *hcl.Diagnostic {
	detail := placeholder.AtLoad(name)
	if detail == "" {
		detail = fmt.Sprintf("There is no function %q.%s", name, suggest.Hint(name, slices.Sorted(maps.Keys(e.functions))))
	}
	return hclfile.Errorf(at, "Unknown function", "%s", detail)
}

// unknownFunctions reports each call of an unknown function in expr. It is for an expression that reads an unknown name,
// and is therefore never evaluated.
func (e *Evaluator) unknownFunctions(expr hclsyntax.Expression) hcl.Diagnostics {
	return hclsyntax.VisitAll(expr, func(node hclsyntax.Node) hcl.Diagnostics {
		if call, ok := node.(*hclsyntax.FunctionCallExpr); ok {
			if _, known := e.functions[call.Name]; !known {
				return hcl.Diagnostics{e.unknownFunction(call.Name, call.NameRange)}
			}
		}
		return nil
	})
}
