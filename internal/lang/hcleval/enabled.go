package hcleval

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// disabledPrefix starts the summary of each error about a reference to something that is disabled.
const disabledPrefix = "Disabled "

// Check compares files with the schema of their top level, and returns their contents without the blocks that are disabled.
// In those it checks only the names: of attributes, blocks, variables, locals and functions.
func (e *Evaluator) Check(schema *hclschema.Block, files ...*hclsyntax.Body) (*hclschema.Body, hcl.Diagnostics) {
	var ofSwitches hcl.Diagnostics
	decide := func(enabled *hclsyntax.Attribute) hclschema.State { return e.decide(enabled, &ofSwitches) }
	top, diags := schema.CheckSwitched(decide, e.variants, files...)
	e.Files.Conceal(top.Strays...)
	return top, slices.Concat(diags, ofSwitches, e.unknownNames(top, false))
}

// CheckConfig is Check for the files of the configuration. The blocks in the files of a disabled include count as disabled
// blocks. A mistake in those files is only a warning, since they are no part of the configuration.
func (e *Evaluator) CheckConfig(schema *hclschema.Block) (*hclschema.Body, hcl.Diagnostics) {
	top, diags := e.Check(schema, e.Bodies...)
	for _, file := range e.tree.disabled {
		mistakes := file.diags
		if file.body != nil {
			own, more := schema.CheckSwitched(hclschema.Always(hclschema.Off), e.variants, file.body)
			e.Files.Conceal(own.Strays...)
			mistakes = slices.Concat(mistakes, more, e.unknownNames(own, true))
			for _, block := range slices.Concat(own.Blocks, own.Disabled) {
				block.Switch = file.disabledBy
				top.Disabled = append(top.Disabled, block)
			}
		}
		for _, d := range mistakes {
			diags = append(diags, &hcl.Diagnostic{
				Severity: hcl.DiagWarning, Summary: "Mistake in a disabled file: " + d.Summary, Detail: d.Detail, Subject: d.Subject,
			})
		}
	}
	return top, diags
}

// Disables reports whether a block is switched off by its own enabled attribute. It is for a configuration that has loaded.
func (e *Evaluator) Disables(block *hclsyntax.Block) bool {
	enabled := block.Body.Attributes[hclschema.Enabled]
	return enabled != nil && block.Type != LocalsBlock.Type && e.decide(enabled, new(hcl.Diagnostics)) == hclschema.Off
}

// decide evaluates an enabled attribute, and adds its mistakes to diags.
func (e *Evaluator) decide(enabled *hclsyntax.Attribute, diags *hcl.Diagnostics) hclschema.State {
	v, more := e.Eval(enabled.Expr)
	*diags = append(*diags, more...)
	e.Editor.Note(editor.Note{Range: enabled.Expr.Range(), Kind: editor.Boolean})
	switch {
	case e.enablesAll():
		return hclschema.On
	case more.HasErrors() || v.Kind == Invalid:
	case v.Kind == Null:
		*diags = append(*diags, &hcl.Diagnostic{
			Severity: hcl.DiagWarning, Summary: "Enabled by null", Subject: enabled.Expr.Range().Ptr(),
			Detail: "This is null, which means not set, so the block is enabled. Make it true or false, as in coalesce(var.debug, false).",
		})
		return hclschema.On
	case v.Text == "true":
		return hclschema.On
	case v.Text == "false":
		return hclschema.Off
	case e.standIns[v.Range]:
		*diags = append(*diags, e.MissingSecrets()...)
	default:
		*diags = append(*diags, notBoolean(hclschema.Enabled, v))
	}
	e.undecided = true
	return hclschema.Undecided
}

// notBoolean returns the error for an attribute that must be true or false at load.
func notBoolean(name string, v Value) *hcl.Diagnostic {
	given := v.Kind.String()
	advice := ""
	if v.Kind == String {
		given = v.Quoted()
		advice = ` Write a comparison without quotes, as in var.stage == "prod".`
	}
	if name == hclschema.Enabled && placeholder.Marked(v.Text) {
		advice = " It is decided at load. To decide for each request, use when or a precondition."
	}
	return hclfile.Errorf(v.Range, "Invalid value", "%s must be true or false, not %s.%s", name, given, advice)
}

// unknownNames reports the variables, locals and functions that do not exist, in the disabled blocks below body. If
// disabled is set, body counts as disabled itself.
func (e *Evaluator) unknownNames(body *hclschema.Body, disabled bool) (diags hcl.Diagnostics) {
	if disabled && body.Schema != VariableBlock { // a variable's type is no expression
		for _, attr := range body.Attributes {
			diags = append(diags, e.unknownNamesIn(attr.Expr)...)
		}
	}
	for _, child := range body.Blocks {
		diags = append(diags, e.unknownNames(child, disabled)...)
	}
	for _, child := range body.Disabled {
		if disabled { // otherwise the attribute has been evaluated
			diags = append(diags, e.unknownNamesIn(child.Switch.Expr)...)
		}
		diags = append(diags, e.unknownNames(child, true)...)
	}
	return diags
}

// unknownNamesIn accepts the names of disabled files too, since one stage may enable both the expression and the file.
func (e *Evaluator) unknownNamesIn(expr hclsyntax.Expression) hcl.Diagnostics {
	diags := e.unknownFunctions(expr)
	for _, traversal := range expr.Variables() {
		if e.binding(traversal) == nil && e.disabledFileOf(traversal) == nil {
			diags = append(diags, e.unknownName(traversal))
		}
	}
	return diags
}

// disabledFileOf returns the disabled file that declares a variable or a local, or nil.
func (e *Evaluator) disabledFileOf(traversal hcl.Traversal) *source {
	if len(traversal) < 2 {
		return nil
	}
	name, _ := stepKey(traversal[1])
	return e.tree.disabledNames[traversal.RootName()+"."+name]
}
