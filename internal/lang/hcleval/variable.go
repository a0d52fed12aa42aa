package hcleval

import (
	"slices"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

const envPrefix = "WEFT_VAR_"

// declaration is a variable block.
type declaration struct {
	*hclschema.Body
	name        string
	want        cty.Type
	defaultExpr hclsyntax.Expression // nil without a default
	sensitive   bool
}

// declareVariable binds a variable to its value, and queues its validations.
func (e *Evaluator) declareVariable(block *hclschema.Body) {
	d := e.declaration(block)
	b := &binding{name: d.name, declared: block.Range}
	before := len(e.diags)
	v, origin := e.variable(d)
	b.unset = origin == "" && !block.HasSchemaError
	if b.unset {
		missing := hclfile.Errorf(block.Range, variableNotSet,
			"Pass --var %s=VALUE, set %s%[1]s, or give the variable a default.", d.name, envPrefix)
		missing.Severity = e.unsetSeverity()
		e.diags = append(e.diags, missing)
	}
	if d.sensitive {
		if made, ok := e.makeUp(d, before); ok {
			v = made
			b.madeUp = true
		}
		v = v.concealed()
		if v.Kind != Invalid {
			v.given = []string{string(v.JSON())}
		}
	}
	b.value = v
	e.bind("var", b)
	for _, child := range block.Blocks {
		e.validations = append(e.validations, validation{child, b, origin})
	}
}

// variable returns the value of a variable: from --var, else from a --var-file, else from the environment, else its
// default. origin says which of those it was, and is empty if there is no value.
func (e *Evaluator) variable(d declaration) (v Value, origin string) {
	if text, set := e.overrides.flags[d.name]; set {
		origin = "--var " + d.name
		return e.parseOverride(d, origin, text), origin
	}
	if a, set := e.overrides.inFiles(d.name); set {
		return e.convertAssignment(d, a), hclfile.Place(a.NameRange)
	}
	origin = envPrefix + d.name
	if text, set := e.lookupEnv(origin); set {
		return e.parseOverride(d, origin, text), origin
	}
	if d.defaultExpr == nil {
		return Value{}, ""
	}
	v, diags := e.evalData(d.defaultExpr)
	e.diags = append(e.diags, diags...)
	converted, ok := convertTo(v, d.want)
	converted.given = v.given
	if !ok {
		e.fail(d.defaultExpr.Range(), "Invalid default", "The default is not of the type %s.", typeexpr.TypeString(d.want))
	}
	return converted, "its default"
}

func (e *Evaluator) declaration(block *hclschema.Body) declaration {
	d := declaration{Body: block, name: block.Labels[0], want: cty.DynamicPseudoType}
	d.sensitive = slices.Contains(block.NamesWithErrors, "sensitive")
	if !hclsyntax.ValidIdentifier(d.name) {
		e.fail(block.LabelRanges[0], "Invalid name",
			"A variable's name starts with a letter or _, and goes on with those, digits and -.")
	}
	setting := func(attr *hclsyntax.Attribute, kind Kind) Value {
		v, diags := e.evalData(attr.Expr)
		e.diags = append(e.diags, diags...)
		if v.Kind != kind && v.Kind != Invalid {
			e.fail(v.Range, "Wrong type", "%s must be %s, not %s.", attr.Name, kind, v.Kind)
		}
		return v
	}
	for _, attr := range block.Attributes {
		switch attr.Name {
		case "default":
			d.defaultExpr = attr.Expr
		case "description":
			setting(attr, String)
		case "sensitive":
			d.sensitive = setting(attr, Bool).Text != "false"
		case "type":
			var diags hcl.Diagnostics
			d.want, diags = typeexpr.TypeConstraint(attr.Expr)
			if diags.HasErrors() {
				d.want = cty.DynamicPseudoType
				e.fail(attr.Expr.Range(), "Invalid type",
					"A type is written without quotes: string, number, bool, any, "+
						"list(TYPE), map(TYPE) or object({ NAME = TYPE }).")
			}
		}
	}
	if d.sensitive && d.defaultExpr != nil {
		e.Files.Conceal(d.defaultExpr.Range())
	}
	return d
}

// evalData evaluates an expression of a variable block, in which braces are plain text.
func (e *Evaluator) evalData(expr hclsyntax.Expression) (Value, hcl.Diagnostics) {
	if read := expr.Variables(); len(read) > 0 {
		e.fail(read[0].SourceRange(), "Name in a variable block",
			"A variable block takes only constants and functions. Put text in quotes; to derive a value, use a locals block.")
		return Value{}, nil
	}
	return e.eval(expr)
}

// parseOverride reads the text of --var or the environment as the declared type, or else as the type of the default.
func (e *Evaluator) parseOverride(d declaration, origin, text string) Value {
	if placeholder.Marked(text) || !utf8.ValidString(text) {
		e.fail(d.Range, "Invalid variable value", "The value of %s %s.", origin, notText)
		return Value{}
	}
	like := d.want
	if like == cty.DynamicPseudoType && d.defaultExpr != nil {
		// A default that is overridden may fail without harm, as an env() that is not set does.
		defaultValue, _ := e.evalData(d.defaultExpr)
		like = defaultValue.toCty().Type()
	}
	v := Value{Kind: String, Text: text}
	ok := true
	expected := "a list or map in HCL syntax, such as [\"a\", \"b\"]"
	switch like {
	case cty.String, cty.DynamicPseudoType:
	case cty.Number, cty.Bool:
		v, ok = convertTo(v, like)
		expected = "of the type " + typeexpr.TypeString(like)
	default:
		v, ok = parseConstant(text)
		if ok {
			v, ok = convertTo(v, d.want)
			expected = "of the type " + typeexpr.TypeString(d.want)
		}
	}
	if !ok {
		e.fail(d.Range, "Invalid variable value", "The value of %s must be %s.", origin, expected)
	}
	return v
}

// parseConstant evaluates text that reads no name and calls no function.
func parseConstant(text string) (Value, bool) {
	if v, ok := decodeJSON(Value{Kind: String, Text: text}); ok {
		return v, true
	}
	expr, diags := hclsyntax.ParseExpression([]byte(text), "", hcl.InitialPos)
	if diags.HasErrors() {
		return Value{}, false
	}
	v := new(walker).compute(expr)
	if v.Kind == Invalid || holdsMarkedBraces(v.toCty()) {
		return Value{}, false
	}
	return v, true
}

// convertTo converts v to a type. If the conversion changes nothing, v keeps the order of its keys and the digits of its
// numbers.
func convertTo(v Value, want cty.Type) (Value, bool) {
	if v.Kind == Invalid || want == cty.DynamicPseudoType {
		return v, true
	}
	converted, err := convert.Convert(v.toCty(), want)
	if err != nil || !converted.IsWhollyKnown() {
		return Value{}, false
	}
	result, err := fromCty(converted, v.Range)
	before, _ := fromCty(v.toCty(), v.Range)
	if err == nil && slices.Equal(before.JSON(), result.JSON()) {
		v.source = converted
		return v, true
	}
	return result, err == nil
}
