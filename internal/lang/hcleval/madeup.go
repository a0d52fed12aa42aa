package hcleval

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// A command that only describes a configuration shows no secret, so it needs none. There, a sensitive variable without a
// value gets a stand-in, as in an editor. But unlike an editor's, this one is computed with, so that every route is shown.

// madeUp is the state of a load that makes up secrets.
type madeUp struct {
	allowed bool
	missing hcl.Diagnostics // the errors that the stand-ins have replaced
}

// A Holder lets the public options of a load say that secrets may be made up, without showing it. The options embed the
// Holder under an unexported name.
type Holder struct{ makesUp bool }

func (h *Holder) allowMadeUp() { h.makesUp = true }

func (h Holder) allowsMadeUp() bool { return h.makesUp }

// MakeUpSecrets has options, which are those of package hclconfig, load a configuration that is described but never run.
func MakeUpSecrets(options interface{ allowMadeUp() }) { options.allowMadeUp() }

// MakesUpSecrets reports whether [MakeUpSecrets] was called on the options.
func MakesUpSecrets(options interface{ allowsMadeUp() bool }) bool { return options.allowsMadeUp() }

// MissingSecrets returns an error for each variable whose value was made up. It is for a load in which a stand-in would not do.
func (e *Evaluator) MissingSecrets() hcl.Diagnostics { return e.madeUp.missing }

// makeUp returns a stand-in for a sensitive variable, if all diagnostics since the given index say that its value is not set.
// It takes those diagnostics back.
func (e *Evaluator) makeUp(d declaration, since int) (Value, bool) {
	found := e.diags[since:]
	isOther := func(d *hcl.Diagnostic) bool { return !Unset(d) }
	if !e.madeUp.allowed || len(found) == 0 || slices.ContainsFunc(found, isOther) {
		return Value{}, false
	}
	v, err := fromCty(exampleOf(d.want), d.Range)
	if err != nil {
		return Value{}, false
	}
	e.madeUp.missing = append(e.madeUp.missing, found...)
	e.diags = e.diags[:since]
	return v, true
}

// exampleOf returns a value of a type. A collection has one element, since an empty one is often refused.
func exampleOf(t cty.Type) cty.Value {
	switch {
	case t == cty.Number:
		return cty.NumberIntVal(1)
	case t == cty.Bool:
		return cty.True
	case t.IsListType() || t.IsSetType():
		return cty.TupleVal([]cty.Value{exampleOf(t.ElementType())})
	case t.IsMapType():
		return cty.ObjectVal(map[string]cty.Value{standInHost: exampleOf(t.ElementType())})
	case t.IsTupleType():
		var elements []cty.Value
		for _, element := range t.TupleElementTypes() {
			elements = append(elements, exampleOf(element))
		}
		return cty.TupleVal(elements)
	case t.IsObjectType():
		attributes := map[string]cty.Value{}
		for name, attribute := range t.AttributeTypes() {
			attributes[name] = exampleOf(attribute)
		}
		return cty.ObjectVal(attributes)
	}
	return cty.StringVal(standInURL)
}

// readsMadeUp reports whether an expression reads a made-up value. The locals that it reads must have been evaluated.
func (e *Evaluator) readsMadeUp(expr hclsyntax.Expression) bool {
	if e == nil || e.madeUp.missing == nil {
		return false
	}
	return slices.ContainsFunc(expr.Variables(), func(traversal hcl.Traversal) bool {
		b := e.binding(traversal)
		return b != nil && b.madeUp
	})
}

// keepMadeUp notes that v, the value of expr, comes from a made-up value. If HCL has failed to compute it, as jsondecode
// would, the result is a stand-in again, and the diagnostics since the given index are taken back.
func (w *walker) keepMadeUp(expr hclsyntax.Expression, v Value, since int, computed bool) Value {
	w.standIns[expr.Range()] = true
	isUnrelated := func(d *hcl.Diagnostic) bool { return Unset(d) || d.Summary == "Unknown function" }
	if v.Kind != Invalid || !computed || slices.ContainsFunc(w.diags[since:], isUnrelated) {
		return v
	}
	w.diags = w.diags[:since]
	return standIn(standInURL)
}
