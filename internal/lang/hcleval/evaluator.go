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

// The blocks that declare names, for the schema of a configuration.
var (
	VariableBlock = &hclschema.Block{
		Type: "variable", Labels: []string{"NAME"}, Repeats: true,
		Attributes: []string{"default", "type", "description", "sensitive"},
	}
	LocalsBlock = &hclschema.Block{Type: "locals", Repeats: true, Attributes: []string{hclschema.Any}}
)

// Options says where the inputs of a configuration come from.
type Options struct {
	Vars      map[string]string
	FS        fs.FS                       // nil: the operating system's
	LookupEnv func(string) (string, bool) // nil: the process's environment
	Editor    *editor.Load                // nil outside an editor
}

// Evaluator evaluates expressions with the variables and locals of one configuration.
type Evaluator struct {
	Files  *hclfile.Set
	Dir    string            // what relative paths start from
	Bodies []*hclsyntax.Body // of the configuration's files; nil if one of them could not be parsed
	Editor *editor.Load

	lookupEnv func(string) (string, bool)
	functions map[string]function.Function
	names     map[string]map[string]*binding // under "var" and "local"
	origins   map[string]secret.Text         // the path of each text that file() gave
	given     []string                       // Value.given so far, of the expression that is being evaluated
	standIns  map[hcl.Range]bool             // the places of the values that hold a stand-in; see unset.go
	resolving []*binding                     // the locals that are being evaluated, outermost first
	diags     hcl.Diagnostics                // of the declarations
}

// binding is a variable or a local.
type binding struct {
	name     string
	declared hcl.Range
	pending  hclsyntax.Expression // of a local that is yet to be evaluated
	value    Value
	computed cty.Value // value in the form that HCL computes with; it is converted on first use
	unset    bool      // a variable without a value
}

// Load parses the configuration at path, a file or a folder, and evaluates its variables and locals. The caller must check
// the files against the schema, which includes the variable and locals blocks. The Evaluator is never nil.
func Load(path string, opts Options) (*Evaluator, hcl.Diagnostics) {
	e := &Evaluator{
		Files:     hclfile.NewSet(opts.FS),
		Editor:    opts.Editor,
		lookupEnv: opts.LookupEnv,
		standIns:  map[hcl.Range]bool{},
		names:     map[string]map[string]*binding{"var": {}, "local": {}},
		origins:   map[string]secret.Text{},
	}
	if e.lookupEnv == nil {
		e.lookupEnv = os.LookupEnv
	}
	e.functions = e.library()
	e.parse(path)
	if !e.diags.HasErrors() {
		e.declare(opts.Vars)
	}
	return e, e.diags
}

func (e *Evaluator) parse(path string) {
	add := func(body *hclsyntax.Body, diags hcl.Diagnostics) {
		e.Bodies = append(e.Bodies, body)
		e.diags = append(e.diags, diags...)
	}
	if e.Editor != nil {
		e.Dir = path
		for _, file := range e.Editor.Files {
			add(e.Files.Add(file))
		}
	} else {
		for _, name := range e.list(path) {
			add(e.Files.Parse(name))
		}
	}
	if e.diags.HasErrors() {
		e.Bodies = nil
	}
}

// list finds the configuration's files, and its folder.
func (e *Evaluator) list(path string) []string {
	list, err := e.Files.List(path)
	e.Dir = list.Dir
	switch {
	case err != nil:
		e.failWithoutPlace("No configuration", hclfile.Sentence(err))
	case len(list.Configs) == 0 && slices.Contains(list.Tests, path):
		e.failWithoutPlace("No configuration", path+" holds tests. Name the configuration that they test, or its folder.")
	case len(list.Configs) == 0:
		folder := "The folder " + path
		if path == "." {
			folder = "The current folder"
		}
		e.failWithoutPlace("No configuration", folder+" has no *.hcl file, tests aside. "+
			"Name another file or folder with -c.")
	}
	return list.Configs
}

func (e *Evaluator) failWithoutPlace(summary, detail string) {
	e.diags = append(e.diags, hclfile.Failure(summary, detail)...)
}

func (e *Evaluator) fail(at hcl.Range, summary, detail string, args ...any) {
	e.diags = append(e.diags, hclfile.Errorf(at, summary, detail, args...))
}

// declare evaluates all variables and locals. given holds the values from --var.
func (e *Evaluator) declare(given map[string]string) {
	schema := &hclschema.Block{Blocks: []*hclschema.Block{VariableBlock, LocalsBlock}}
	top, _ := schema.Check(e.Bodies...) // the caller of Load reports errors against the schema
	var locals []*binding
	for _, block := range top.Blocks {
		if block.Schema == VariableBlock {
			b := &binding{name: block.Labels[0], declared: block.Range}
			b.value, b.unset = e.variable(block, given)
			e.bind("var", b)
			continue
		}
		for _, attr := range block.Attributes {
			local := &binding{name: attr.Name, declared: attr.NameRange, pending: attr.Expr}
			locals = append(locals, local)
			e.bind("local", local)
		}
	}
	for name := range given {
		if e.names["var"][name] == nil {
			e.failWithoutPlace("Undeclared variable",
				"--var sets \""+name+"\", which no variable block declares."+e.hint("var", name))
		}
	}
	for _, local := range locals {
		e.resolve(local)
	}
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
	outer := e.given
	e.given = nil
	defer func() { e.given = outer }()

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
			if standInRanges(b.value) != nil {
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
