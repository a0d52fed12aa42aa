package hcleval

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// An editor seldom has the gateway's environment. So in an editor, an env() or a variable without a value gets a made-up
// secret, its stand-in, and the configuration around it is still checked. Nothing is computed from a stand-in, and
// diagnostics about the stand-in itself are dropped.
const (
	standInHost = "not-set-in-this-environment.invalid"
	standInURL  = "https://" + standInHost // most attributes that take text accept a URL

	envNotSet      = "Environment variable not set"
	variableNotSet = "Variable without a value"
)

// Unset reports whether a diagnostic is about an env() or a variable that has no value.
func Unset(d *hcl.Diagnostic) bool { return d.Summary == envNotSet || d.Summary == variableNotSet }

func (e *Evaluator) unsetSeverity() hcl.DiagnosticSeverity {
	if e.Editor != nil {
		return hcl.DiagWarning
	}
	return hcl.DiagError
}

// lacksValue reports whether expr, which has just given an invalid value, is an env() or a variable that has no value.
func (w *walker) lacksValue(expr hclsyntax.Expression) bool {
	switch expr := expr.(type) {
	case *hclsyntax.FunctionCallExpr:
		return expr.Name == "env" && len(w.diags) > 0 && Unset(w.diags[len(w.diags)-1])
	case *hclsyntax.ScopeTraversalExpr:
		b := w.binding(expr.Traversal)
		return b != nil && b.unset
	}
	return false
}

func standIn(text string) Value { return Value{Kind: String, Text: text}.concealed() }

// fitStandIn returns v unless it is a stand-in. A stand-in is replaced by a port or a host name, whichever can follow the
// text before it in a URL.
func fitStandIn(before string, v Value) Value {
	switch {
	case v.Text != standInURL || before == "":
		return v
	case strings.HasSuffix(before, ":"):
		return standIn("443")
	}
	return standIn(standInHost)
}

// standInRanges lists the places of v and of its parts that hold a stand-in.
func standInRanges(v Value) (places []hcl.Range) {
	if strings.Contains(v.Text, standInHost) {
		places = append(places, v.Range)
	}
	for _, item := range v.Items {
		places = append(places, standInRanges(item.Value)...)
	}
	return places
}

// HoldsStandIn reports whether a part of v stands in for a value that is not set.
func (e *Evaluator) HoldsStandIn(v Value) bool { return e.standIns[v.Range] || standInRanges(v) != nil }

// DropStandInDiagnostics drops the diagnostics about values that hold a stand-in, since the author did not write those values. It keeps
// the warnings that a value is not set.
//
// If an enabled attribute has no value, it also drops the errors that something is disabled, which may not be so. It keeps
// them if no other diagnostic can be the cause, as when that attribute itself reads a disabled variable.
func (e *Evaluator) DropStandInDiagnostics(diags hcl.Diagnostics) hcl.Diagnostics {
	diags = slices.DeleteFunc(diags, func(d *hcl.Diagnostic) bool {
		return d.Subject != nil && e.standIns[*d.Subject] && !Unset(d)
	})
	saysDisabled := func(d *hcl.Diagnostic) bool { return strings.HasPrefix(d.Summary, disabledPrefix) }
	mayBeCause := func(d *hcl.Diagnostic) bool { return Unset(d) || d.Severity == hcl.DiagError && !saysDisabled(d) }
	if e.undecided && slices.ContainsFunc(diags, mayBeCause) {
		return slices.DeleteFunc(diags, saysDisabled)
	}
	return diags
}
