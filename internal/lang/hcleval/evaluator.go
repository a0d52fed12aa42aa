// Package hcleval evaluates the load-time part of the language: variables, locals, functions and ${ }.
//
// It tracks two things about each string. First, the braces that the author wrote are marked with [placeholder.Mark], so
// that a brace which came as data never opens a placeholder. Second, the text of env(), file() and sensitive variables
// is a secret, which no diagnostic quotes.
package hcleval

import (
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/sys/secret"
)

// The blocks that this package reads itself, for the schema of a configuration.
var (
	VariableBlock = &hclschema.Block{
		Type: "variable", Labels: []string{"NAME"}, Repeats: true, AlwaysEnabled: true,
		Attributes: []string{"default", "type", "description", "sensitive"},
		Blocks:     []*hclschema.Block{validationBlock},
		Instead:    map[string]string{hclschema.Enabled: "To declare it for one stage only, put it in a file that an include block enables."},
	}
	LocalsBlock  = &hclschema.Block{Type: "locals", Repeats: true, AlwaysEnabled: true, Attributes: []string{hclschema.Any}}
	IncludeBlock = &hclschema.Block{
		Type: hclfile.IncludeType, Labels: []string{"PATH"}, Repeats: true,
		Instead: map[string]string{"path": includeAdvice, "source": includeAdvice},
	}

	ownBlocks = &hclschema.Block{Blocks: []*hclschema.Block{VariableBlock, LocalsBlock, IncludeBlock}}
)

const includeAdvice = `The path is the label, as in include "routes" {}.`

// Options says where the inputs of a configuration come from.
type Options struct {
	Paths     []string // further files and folders of the configuration
	Vars      map[string]string
	VarFiles  []string
	FS        fs.FS                       // nil: the operating system's
	LookupEnv func(string) (string, bool) // nil: the process's environment
	Editor    *editor.Load                // nil outside an editor
	// Functions and Variants are what a Go program adds to the language.
	Functions map[string]function.Function
	Variants  hclschema.Variants
	// MakesUpSecrets gives each sensitive variable that has no value a stand-in. See madeup.go.
	MakesUpSecrets bool
}

// Evaluator evaluates expressions with the variables and locals of one configuration.
type Evaluator struct {
	Files  *hclfile.Set
	Dir    string            // the folder of the configuration's first path
	Bodies []*hclsyntax.Body // of the configuration's files; nil if one of them could not be found or parsed
	Editor *editor.Load

	lookupEnv func(string) (string, bool)
	functions map[string]function.Function
	variants  hclschema.Variants
	names     map[string]map[string]*binding // under "var" and "local"
	origins   map[string]secret.Text         // the path of each text that file() gave
	given     []string                       // Value.given so far, of the expression that is being evaluated
	current   hcl.Range                      // of the expression that is being evaluated
	standIns  map[hcl.Range]bool             // the places of the values that hold a stand-in; see unset.go
	resolving []*binding                     // the locals that are being evaluated, outermost first
	diags     hcl.Diagnostics                // of the declarations

	tree        tree
	overrides   overrides
	locals      []*binding   // in written order
	validations []validation // those that are yet to run
	madeUp      madeUp
	undecided   bool   // some enabled attribute has no value
	copyDir     string // see CopyCodeTo
}

// binding is a variable or a local.
type binding struct {
	name     string
	declared hcl.Range
	pending  hclsyntax.Expression // of a local that is yet to be evaluated
	value    Value
	computed cty.Value // value in the form that HCL computes with; it is converted on first use
	unset    bool      // a variable without a value
	madeUp   bool      // its value is or comes from the stand-in of a sensitive variable
}

// Load parses the configuration at path, a file or a folder, with all that it includes, and evaluates its variables and
// locals. The caller must [Evaluator.Check] the files against the schema, which has the blocks of this package too. The
// Evaluator is never nil.
func Load(path string, opts Options) (*Evaluator, hcl.Diagnostics) {
	e := &Evaluator{
		Files:     hclfile.NewSet(opts.FS),
		Editor:    opts.Editor,
		lookupEnv: opts.LookupEnv,
		variants:  opts.Variants,
		standIns:  map[hcl.Range]bool{},
		names:     map[string]map[string]*binding{"var": {}, "local": {}},
		origins:   map[string]secret.Text{},
		tree:      tree{byIdentity: map[string]*source{}, dirs: map[string]bool{}, disabledNames: map[string]*source{}},
		overrides: overrides{flags: opts.Vars, identities: map[string]bool{}},
		madeUp:    madeUp{allowed: opts.MakesUpSecrets},
	}
	if e.lookupEnv == nil {
		e.lookupEnv = os.LookupEnv
	}
	e.functions = e.library()
	for name, f := range opts.Functions {
		e.functions[name] = adapt(f, keepNone)
	}
	e.readVarFiles(opts.VarFiles)
	if !e.readTree(append([]string{path}, opts.Paths...)) {
		e.Bodies = nil
		return e, e.diags
	}
	e.validate(true)
	for _, local := range e.locals {
		e.resolve(local)
	}
	e.checkOverrides()
	return e, e.diags
}

func (e *Evaluator) failWithoutPlace(summary, detail string) {
	e.diags = append(e.diags, hclfile.Failure(summary, detail)...)
}

func (e *Evaluator) fail(at hcl.Range, summary, detail string, args ...any) {
	e.diags = append(e.diags, hclfile.Errorf(at, summary, detail, args...))
}

// declare evaluates the variables of a file, and notes its locals. A local is evaluated when it is first read.
func (e *Evaluator) declare(file *source) {
	for _, block := range file.own {
		switch block.Schema {
		case VariableBlock:
			e.declareVariable(block)
		case LocalsBlock:
			for _, attr := range block.Attributes {
				local := &binding{name: attr.Name, declared: attr.NameRange, pending: attr.Expr}
				e.locals = append(e.locals, local)
				e.bind("local", local)
			}
		}
	}
}

// canEval reports whether every name that expr reads is declared by now, also those that it reads through locals.
func (e *Evaluator) canEval(expr hclsyntax.Expression) bool {
	seen := map[*binding]bool{}
	queue := expr.Variables()
	for len(queue) > 0 {
		b := e.binding(queue[0])
		queue = queue[1:]
		if b == nil {
			return false
		}
		if b.pending != nil && !seen[b] {
			seen[b] = true
			queue = append(queue, b.pending.Variables()...)
		}
	}
	return true
}

func (e *Evaluator) bind(root string, b *binding) {
	if first := e.names[root][b.name]; first != nil {
		e.fail(b.declared, "Duplicate "+noun(root),
			"%s.%s is already declared at %s. Rename or remove one of the two.", root, b.name, hclfile.Place(first.declared))
		return
	}
	e.names[root][b.name] = b
}

func noun(root string) string {
	if root == "var" {
		return "variable"
	}
	return root
}

func (e *Evaluator) hint(root, name string) string {
	return suggest.Hint(name, slices.Sorted(maps.Keys(e.names[root])))
}

// resolve evaluates a local, after the locals that it reads. It reports a local that reads itself.
func (e *Evaluator) resolve(b *binding) {
	if b.pending == nil {
		return
	}
	if i := slices.Index(e.resolving, b); i >= 0 {
		var loop strings.Builder
		for _, step := range e.resolving[i:] {
			loop.WriteString("local." + step.name + " -> ")
		}
		e.fail(b.declared, "Cycle in locals", "This local needs its own value: %slocal.%s.", loop.String(), b.name)
		return
	}
	e.resolving = append(e.resolving, b)
	value, diags := e.Eval(b.pending)
	e.resolving = e.resolving[:len(e.resolving)-1]
	b.value = value
	b.madeUp = e.readsMadeUp(b.pending)
	b.pending = nil
	e.diags = append(e.diags, diags...)
}

// Eval evaluates an expression. The value is [Invalid] after an error, and also, without a further error, when the
// expression reads a variable or local that had one.
func (e *Evaluator) Eval(expr hclsyntax.Expression) (Value, hcl.Diagnostics) {
	markLiterals(expr)
	return e.eval(expr)
}

func (e *Evaluator) eval(expr hclsyntax.Expression) (Value, hcl.Diagnostics) {
	// A local is evaluated in the middle of the expression that first reads it.
	outerGiven := e.given
	outerRange := e.current
	e.given = nil
	e.current = expr.Range()
	defer func() {
		e.given = outerGiven
		e.current = outerRange
	}()

	w := walker{Evaluator: e}
	if !isLiteral(expr) {
		w.context, w.diags = e.context(expr)
		if w.diags.HasErrors() {
			return Value{Range: expr.Range()}, w.diags.Extend(e.unknownFunctions(expr))
		}
	}
	v := w.value(expr)
	slices.Sort(e.given)
	v.given = slices.Compact(e.given)
	if e.Editor != nil {
		for _, place := range standInRanges(v) {
			e.standIns[place] = true
		}
	}
	return v, w.diags
}

func isLiteral(expr hclsyntax.Expression) bool {
	if text, ok := expr.(*hclsyntax.TemplateExpr); ok {
		return text.IsStringLiteral()
	}
	_, ok := expr.(*hclsyntax.LiteralValueExpr)
	return ok
}

// context returns the context in which HCL evaluates expr. It holds only the names that expr reads, so its cost does not
// grow with the configuration.
func (e *Evaluator) context(expr hclsyntax.Expression) (*hcl.EvalContext, hcl.Diagnostics) {
	var diags hcl.Diagnostics
	read := map[string]map[string]cty.Value{}
	for _, traversal := range expr.Variables() {
		b := e.binding(traversal)
		root := traversal.RootName()
		if b == nil {
			diags = append(diags, e.unknownName(traversal))
			continue
		}
		e.resolve(b)
		e.given = append(e.given, b.value.given...)
		if b.computed == cty.NilVal {
			b.computed = b.value.toCty()
			if e.Editor != nil && standInRanges(b.value) != nil {
				b.computed = cty.DynamicVal
			}
		}
		if read[root] == nil {
			read[root] = map[string]cty.Value{}
		}
		read[root][b.name] = b.computed
	}
	context := &hcl.EvalContext{Functions: e.functions, Variables: map[string]cty.Value{}}
	for root, values := range read {
		context.Variables[root] = cty.ObjectVal(values)
	}
	return context, diags
}

func (e *Evaluator) binding(traversal hcl.Traversal) *binding {
	if len(traversal) < 2 {
		return nil
	}
	name, _ := stepKey(traversal[1])
	return e.names[traversal.RootName()][name]
}
