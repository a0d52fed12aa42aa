package hcleval

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// overrides holds the values that variables get from the command line.
type overrides struct {
	flags       map[string]string // from --var
	assignments []*hcl.Attribute  // from each --var-file, in order
	identities  map[string]bool   // of those files
}

// inFiles returns the last assignment to a variable.
func (o overrides) inFiles(name string) (*hcl.Attribute, bool) {
	for _, a := range slices.Backward(o.assignments) {
		if a.Name == name {
			return a, true
		}
	}
	return nil, false
}

func (e *Evaluator) readVarFiles(names []string) {
	for _, name := range names {
		assignments, diags := e.Files.ParseValues(name)
		e.diags = append(e.diags, diags...)
		e.overrides.assignments = append(e.overrides.assignments, assignments...)
		e.overrides.identities[e.Files.Identity(name)] = true
		e.tree.dirs[e.Files.Dir(name)] = true
		e.tree.incomplete = e.tree.incomplete || diags.HasErrors()
	}
}

// convertAssignment returns the value that a --var-file gives a variable, in the variable's type. Braces in it are plain
// text.
func (e *Evaluator) convertAssignment(d declaration, a *hcl.Attribute) Value {
	v := e.evalAssignment(a)
	converted, ok := convertTo(v, d.want)
	converted.given = v.given
	if !ok {
		e.fail(a.Expr.Range(), "Invalid variable value", "The value of %s must be of the type %s.", d.name, typeexpr.TypeString(d.want))
	}
	return converted
}

func (e *Evaluator) evalAssignment(a *hcl.Attribute) Value {
	at := a.Expr.Range()
	expr, isHCL := a.Expr.(hclsyntax.Expression)
	if !isHCL {
		v, ok := decodeJSON(Value{Kind: String, Text: string(e.Files.Code(at)), Range: at})
		if !ok {
			e.fail(at, "Invalid variable value", "The value of %s is nested too deep, or %s.", a.Name, notText)
			return Value{}
		}
		return v
	}
	if len(expr.Variables()) > 0 {
		e.fail(at, "Invalid variable value", "A --var-file takes only constants and functions. Put the text of %s in quotes.", a.Name)
		return Value{}
	}
	v, diags := e.eval(expr)
	e.diags = append(e.diags, diags...)
	return v
}

// checkOverrides reports the values that are meant for a variable, but reach none.
func (e *Evaluator) checkOverrides() {
	for name := range e.overrides.flags {
		if !e.isVariable(name) {
			e.failWithoutPlace("Undeclared variable",
				"--var sets \""+name+"\", which no variable block declares."+e.hint("var", name))
		}
	}
	for _, a := range e.overrides.assignments {
		if !e.isVariable(a.Name) {
			e.fail(a.NameRange, "Undeclared variable", "This sets %q, which no variable block declares.%s", a.Name, e.hint("var", a.Name))
		}
	}
	e.warnOfCase()
}

// isVariable accepts a variable of a disabled file too, so that one set of values can serve every stage.
func (e *Evaluator) isVariable(name string) bool {
	return e.names["var"][name] != nil || e.tree.disabledNames["var."+name] != nil
}

// warnOfCase finds WEFT_VAR_STAGE where the variable is named stage.
func (e *Evaluator) warnOfCase() {
	var inProcess []string
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(strings.ToUpper(name), envPrefix) {
			inProcess = append(inProcess, name)
		}
	}
	for name, b := range e.names["var"] {
		right := envPrefix + name
		rightValue, rightIsSet := e.lookupEnv(right)
		// An environment that a program gives cannot be listed, so the usual spellings are tried too.
		spellings := append([]string{strings.ToUpper(right), envPrefix + strings.ToLower(name)}, inProcess...)
		slices.Sort(spellings)
		for _, wrong := range slices.Compact(spellings) {
			if !strings.EqualFold(wrong, right) || e.isVariable(strings.TrimPrefix(wrong, envPrefix)) {
				continue
			}
			// Windows ignores the case, and gives the same value for both names.
			if value, set := e.lookupEnv(wrong); !set || rightIsSet && value == rightValue {
				continue
			}
			e.diags = append(e.diags, &hcl.Diagnostic{
				Severity: hcl.DiagWarning, Summary: "Variable in another case", Subject: &b.declared,
				Detail: fmt.Sprintf("%s is set, but has no effect. This variable reads %s, in the case of its own name.", wrong, right),
			})
		}
	}
}
