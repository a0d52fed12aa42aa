package placeholder

import (
	"maps"
	"sync"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/vm"
	"github.com/hashicorp/hcl/v2"
)

// program is a compiled expression.
type program struct {
	code       *vm.Program
	where      hcl.Range
	sites      sites
	extensions Extensions
	usesBudget bool // it calls a function that takes the budget
	makesUUID  bool

	warnings []*mistake
	// logicAdvice has a warning for each && and || whose value is used, by the location of its right operand. It applies
	// if types show that the operands are no booleans.
	logicAdvice map[file.Location]string
}

// bindings is all that a program sees: the values of its references, in order, and the memory that is left.
type bindings struct {
	Values []any  `expr:"$refs"`
	Budget budget `expr:"$budget"`
}

// compilers holds configurations of expr's compiler. They are costly to make, and cannot be shared between goroutines,
// because they cache types as they are used.
var compilers = sync.Pool{New: func() any {
	c := conf.New(bindings{})
	c.Optimize = false
	maps.Copy(c.Functions, callables())
	return c
}}

// compile parses an expression, rewrites it and compiles it. It returns the references that it found even if there are
// mistakes.
func (s *Scope) compile(code string, extensions Extensions) (*program, []*Ref, []*mistake) {
	if code == "" {
		const detail = "Name a value here. For literal braces, write {{}}."
		return nil, nil, []*mistake{{summary: "Empty expression", detail: detail}}
	}
	code, warnings := s.bracketOddNames(code)
	tree, err := parse(code)
	if err != nil {
		return nil, nil, []*mistake{syntaxMistake(code, err)}
	}
	r := rewriter{scope: s, extensions: extensions, propagatesNull: s.inWhen, sites: sites{}, done: map[ast.Node]ast.Node{}}
	tree.Node = r.exact(tree.Node)
	if r.mistakes != nil {
		return nil, r.refs, r.mistakes
	}
	markOptionalBesideMeta(r.refs)

	c := compilers.Get().(*conf.Config)
	defer compilers.Put(c)
	p := &program{extensions: extensions, sites: r.sites, usesBudget: r.usesBudget, makesUUID: r.makesUUID, warnings: warnings}
	_, err = checker.Check(tree, c)
	if err == nil {
		p.code, err = compiler.Compile(tree, c)
	}
	if err != nil {
		return nil, r.refs, []*mistake{r.sites.typeMistake(code, err)}
	}
	return p, r.refs, nil
}

// markOptionalBesideMeta makes the references to a backend optional if the expression also reads the meta of that
// backend. An expression such as meta.user.ok ? user.name : 'guest' is ready for the failure of the call.
func markOptionalBesideMeta(refs []*Ref) {
	for _, meta := range refs {
		if meta.Root != RootMeta {
			continue
		}
		for _, ref := range refs {
			if ref.Root == RootBackend && ref.Backend == meta.Backend {
				ref.Optional = true
			}
		}
	}
}

// run evaluates the program with the values that env gives its references.
func (p *program) run(env Env, refs []*Ref, blanksUUIDs bool) (Value, error) {
	values := make([]any, len(refs))
	left := env.MemoryLimit()
	for i, ref := range refs {
		v := lookup(env, ref)
		left -= decodedSize(v.json)
		if left < 0 {
			return Value{}, errTooManyValues
		}
		if v.isText {
			values[i] = v.text
		} else {
			values[i] = decode(v.json)
		}
	}
	b := bindings{Values: values}
	if p.usesBudget {
		b.Budget = budget{left: new(left), blanksUUIDs: blanksUUIDs}
	}
	result, err := p.execute(b)
	if err != nil {
		return Value{}, err
	}
	if text, ok := result.(string); ok {
		return TextValue(text), nil
	}
	json, err := encode(nil, result)
	return JSONValue(json), err
}

// execute returns the program's result in its exact form.
func (p *program) execute(b bindings) (any, error) {
	result, err := vm.Run(p.code, b)
	if err != nil {
		return nil, p.sites.explain(err)
	}
	return result, nil
}
