package hcleval

import (
	"encoding/json"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/sys/secret"
)

// walker evaluates one expression. It handles the constructs that only assemble or select values itself, because HCL would
// lose the order of keys, the digits of numbers, and which parts of a string are secret. It leaves all computing, and
// every doubtful case, to HCL.
type walker struct {
	*Evaluator
	context *hcl.EvalContext
	diags   hcl.Diagnostics
}

func (w *walker) value(expr hclsyntax.Expression) Value {
	before := len(w.diags)
	v, ok := w.assemble(expr)
	if !ok {
		v = w.compute(expr)
	}
	if w.readsMadeUp(expr) {
		v = w.keepMadeUp(expr, v, before, !ok)
	}
	if v.Kind == Invalid && w.Editor != nil && w.lacksValue(expr) {
		v = standIn(standInURL)
	}
	v.Range = expr.Range()
	return v
}

// assemble evaluates an expression that only assembles or selects values. It returns false if HCL must compute the value.
func (w *walker) assemble(expr hclsyntax.Expression) (Value, bool) {
	switch expr := expr.(type) {
	case *hclsyntax.LiteralValueExpr:
		if expr.Val.Type() == cty.String {
			return Value{Kind: String, Text: expr.Val.AsString()}, true
		}
		return w.numberAsWritten(expr)
	case *hclsyntax.UnaryOpExpr:
		return w.numberAsWritten(expr)
	case *hclsyntax.ParenthesesExpr:
		return w.value(expr.Expression), true
	case *hclsyntax.TemplateWrapExpr:
		return w.value(expr.Wrapped), true
	case *hclsyntax.TemplateExpr:
		return w.text(expr)
	case *hclsyntax.TupleConsExpr:
		return w.list(expr.Exprs), true
	case *hclsyntax.ObjectConsExpr:
		return w.object(expr)
	case *hclsyntax.ConditionalExpr:
		return w.conditional(expr)
	case *hclsyntax.ScopeTraversalExpr:
		if b := w.binding(expr.Traversal); b != nil {
			v, ok := traverse(b.value, expr.Traversal[2:])
			return v.movedTo(expr.Range()), ok
		}
	case *hclsyntax.RelativeTraversalExpr:
		return traverse(w.value(expr.Source), expr.Traversal)
	case *hclsyntax.IndexExpr:
		collection := w.value(expr.Collection)
		key := w.value(expr.Key)
		if collection.Kind == Invalid || key.Kind == Invalid {
			return Value{}, true
		}
		if key.Scalar() && !collection.isSet() {
			return collection.Get(key.Plain())
		}
	case *hclsyntax.FunctionCallExpr:
		return w.call(expr)
	}
	return Value{}, false
}

func (v Value) isSet() bool { return v.source != cty.NilVal && v.source.Type().IsSetType() }

// numberAsWritten returns a number as it was written, if JSON can spell it that way.
func (w *walker) numberAsWritten(expr hclsyntax.Expression) (Value, bool) {
	code := w.Files.Code(expr.Range())
	if len(code) == 0 {
		return Value{}, false
	}
	startsAsNumber := code[0] == '-' || ('0' <= code[0] && code[0] <= '9')
	ok := startsAsNumber && json.Valid(code)
	return Value{Kind: Number, Text: string(code)}, ok
}

func (w *walker) text(expr *hclsyntax.TemplateExpr) (Value, bool) {
	text := Value{Kind: String}
	for _, part := range expr.Parts {
		v := fitStandIn(text.Text, w.value(part))
		if v.Kind == Invalid {
			text.Kind = Invalid
		} else if !v.Scalar() {
			return Value{}, false
		}
		for _, s := range v.secrets {
			text.secrets = append(text.secrets, secret.Span{Start: len(text.Text) + s.Start, End: len(text.Text) + s.End})
		}
		text.Text += v.Text
	}
	return text, true
}

func (w *walker) list(elements []hclsyntax.Expression) Value {
	list := Value{Kind: List, Items: make([]Item, len(elements))}
	for i, element := range elements {
		list.Items[i].Value = w.value(element)
		if list.Items[i].Kind == Invalid {
			list.Kind = Invalid
		}
	}
	return list
}

func (w *walker) object(expr *hclsyntax.ObjectConsExpr) (Value, bool) {
	var object members
	kind := Object
	for _, item := range expr.Items {
		key := w.value(item.KeyExpr)
		v := w.value(item.ValueExpr)
		if key.Kind == Invalid || v.Kind == Invalid {
			kind = Invalid
			continue
		}
		if !key.Scalar() {
			return Value{}, false
		}
		member := Item{Key: key.Unmarked(), KeyRange: key.Range, Value: v, markedKey: key.Marked()}
		if first, repeated := object.put(member); repeated {
			w.diags = append(w.diags, hclfile.Errorf(key.Range, "Duplicate key",
				"The key %s is already set at %s. Remove one of the two.", key.Quoted(), hclfile.Place(first.KeyRange)))
		}
	}
	return Value{Kind: kind, Items: object.items}, true
}

func (w *walker) conditional(expr *hclsyntax.ConditionalExpr) (Value, bool) {
	switch condition := w.value(expr.Condition); {
	case condition.Kind == Invalid:
		return Value{}, true
	case condition.Text == "true":
		return w.value(expr.TrueResult), true
	case condition.Text == "false":
		return w.value(expr.FalseResult), true
	}
	return Value{}, false
}

func traverse(v Value, steps hcl.Traversal) (Value, bool) {
	for _, step := range steps {
		if v.Kind == Invalid {
			break
		}
		key, ok := stepKey(step)
		if !ok || v.isSet() {
			return Value{}, false
		}
		v, ok = v.Get(key)
		if !ok {
			return Value{}, false
		}
	}
	return v, true
}

func stepKey(step hcl.Traverser) (string, bool) {
	switch step := step.(type) {
	case hcl.TraverseAttr:
		return step.Name, true
	case hcl.TraverseIndex:
		key, err := fromCty(step.Key, step.SrcRange)
		return key.Text, err == nil && key.Scalar()
	}
	return "", false
}

// call evaluates merge, concat and jsondecode, the functions with which bodies and headers are put together. It returns
// false for any other call.
func (w *walker) call(expr *hclsyntax.FunctionCallExpr) (Value, bool) {
	if expr.ExpandFinal || len(expr.Args) == 0 || !slices.Contains([]string{"merge", "concat", "jsondecode"}, expr.Name) {
		return Value{}, false
	}
	args := w.list(expr.Args)
	all := func(kinds ...Kind) bool {
		return !slices.ContainsFunc(args.Items, func(arg Item) bool { return !slices.Contains(kinds, arg.Kind) })
	}
	var items []Item
	for _, arg := range args.Items {
		items = append(items, arg.Items...)
	}
	switch {
	case args.Kind == Invalid:
		return Value{}, true
	case expr.Name == "concat" && all(List):
		return Value{Kind: List, Items: items}, true
	case expr.Name == "merge" && all(Object, Null):
		var object members
		for _, item := range items {
			object.put(item)
		}
		return Value{Kind: Object, Items: object.items}, true
	case expr.Name == "jsondecode" && all(String) && len(args.Items) == 1:
		return decodeJSON(args.Items[0].Value)
	}
	return Value{}, false
}

func decodeJSON(text Value) (Value, bool) {
	raw, err := rawjson.Parse([]byte(text.Plain()), rawjson.DefaultDepth)
	if err != nil {
		return Value{}, false
	}
	v := fromJSON(raw, text.Range)
	if text.Secret() {
		v = v.concealed()
	}
	return v, !holdsMarkedBraces(v.toCty())
}

// compute has HCL evaluate the expression.
func (w *walker) compute(expr hclsyntax.Expression) (v Value) {
	fail := func(detail string) {
		w.diags = append(w.diags, hclfile.Errorf(expr.Range(), "Invalid expression", "%s", detail))
	}
	defer func() {
		// cty reports some misuse by panicking, and a reload must survive any file.
		if recover() != nil {
			v = Value{}
			fail("HCL cannot evaluate this expression with these values.")
		}
	}()
	result, diags := expr.Value(w.context)
	for _, d := range diags {
		w.diags = append(w.diags, w.rewordDiagnostic(d))
	}
	if diags.HasErrors() || !result.IsWhollyKnown() {
		return Value{}
	}
	v, err := fromCty(result, expr.Range())
	if err != nil {
		fail(hclfile.Sentence(err))
	}
	return v
}

// rewordDiagnostic returns one of HCL's diagnostics without the values that it carries or quotes, which may be secrets.
func (e *Evaluator) rewordDiagnostic(d *hcl.Diagnostic) *hcl.Diagnostic {
	if call, ok := hcl.DiagnosticExtra[hclsyntax.FunctionCallUnknownDiagExtra](d); ok && d.Subject != nil {
		return e.unknownFunction(call.CalledFunctionNamespace()+call.CalledFunctionName(), *d.Subject)
	}
	detail := d.Detail
	if call, ok := hcl.DiagnosticExtra[hclsyntax.FunctionCallDiagExtra](d); ok {
		if r, ok := call.FunctionCallError().(*diagnosticError); ok { //nolint:errorlint // cty hands the error on as it is
			refused := &hcl.Diagnostic{Severity: d.Severity, Summary: r.summary, Detail: r.detail, Subject: d.Context}
			if Unset(refused) {
				refused.Severity = e.unsetSeverity()
			}
			return refused
		}
	}
	if d.Summary == "Duplicate object key" {
		detail = "Two items of this for expression give the same key. To group them, put ... after the value."
	}
	return &hcl.Diagnostic{
		Severity: d.Severity, Summary: d.Summary, Detail: detail, Subject: d.Subject, Extra: hclfile.InvalidExpression,
	}
}
