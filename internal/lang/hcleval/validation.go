package hcleval

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/internal/lang/hclschema"
)

var validationBlock = &hclschema.Block{
	Type: "validation", Repeats: true, Attributes: []string{"condition", "error_message"},
	Instead: map[string]string{"message": "Write error_message."},
}

// validation is a validation block of a variable.
type validation struct {
	*hclschema.Body
	variable *binding
	origin   string // of the variable's value
}

// validate runs the validations whose names are declared by now, or all of them. They run as early as they can, because a
// variable that fails one loses its value, so that nothing else is reported about that value.
func (e *Evaluator) validate(all bool) {
	var failed []*binding
	e.validations = slices.DeleteFunc(e.validations, func(v validation) bool {
		waits := func(attr *hclsyntax.Attribute) bool { return attr != nil && !e.canEval(attr.Expr) }
		if !all && (waits(v.Switch) || slices.ContainsFunc(v.Attributes, waits)) {
			return false
		}
		if !e.passes(v) {
			failed = append(failed, v.variable)
		}
		return true
	})
	for _, b := range failed {
		b.value = Value{}
		b.computed = cty.NilVal
	}
}

// passes runs a validation, and reports a value that fails it. It returns true if it cannot tell.
func (e *Evaluator) passes(v validation) bool {
	if v.Switch != nil && e.decide(v.Switch, &e.diags) != hclschema.On {
		return true
	}
	condition := e.validationAttribute(v, "condition", `contains(["dev", "prod"], var.stage)`)
	message := e.validationAttribute(v, "error_message", `"The stage is dev or prod."`)
	if message.Kind != String && message.Kind != Invalid {
		e.fail(message.Range, "Wrong type", "error_message must be a string, not %s.", message.Kind)
	}
	switch {
	case condition.Kind == Invalid || condition.Text == "true" || e.standIns[condition.Range]:
		return true
	case condition.Text != "false":
		e.diags = append(e.diags, notBoolean("condition", condition))
		return true
	}
	text := strings.TrimSpace(message.Unmarked().String())
	if text == "" {
		text = "The condition does not hold."
	}
	e.fail(condition.Range, "Invalid variable value", "%s\nThe value of %s comes from %s.", text, v.variable.name, v.origin)
	return false
}

func (e *Evaluator) validationAttribute(v validation, name, example string) Value {
	for _, attr := range v.Attributes {
		if attr.Name == name {
			value, diags := e.Eval(attr.Expr)
			e.diags = append(e.diags, diags...)
			return value
		}
	}
	if !v.HasSchemaError {
		e.fail(v.Range, "Missing attribute", "The validation block needs %s, as in %[1]s = %s.", name, example)
	}
	return Value{}
}
