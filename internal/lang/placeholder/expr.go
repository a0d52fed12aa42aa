package placeholder

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"
	"github.com/hashicorp/hcl/v2"
)

// program is a compiled expression.
type program struct {
	code       *vm.Program
	where      hcl.Range
	sites      sites
	usesBudget bool // it calls a function that takes the budget
}

// bindings is all that a program sees: the values of its references, in order, and the memory that is left.
type bindings struct {
	Values []any  `expr:"$refs"`
	Budget budget `expr:"$budget"`
}

// compilers holds configurations, which are costly to make and cache types as they are used.
var compilers = sync.Pool{New: func() any {
	c := conf.New(bindings{})
	c.Optimize = false
	maps.Copy(c.Functions, callables())
	return c
}}

func (s *Scope) compile(code string) (*program, []*Ref, []*mistake) {
	if code == "" {
		const detail = "Name a value here. For literal braces, write {{}}."
		return nil, nil, []*mistake{{summary: "Empty expression", detail: detail}}
	}
	code = s.bracketOddNames(code)
	tree, err := parser.Parse(code)
	if err != nil {
		return nil, nil, []*mistake{syntaxMistake(code, err)}
	}
	r := rewriter{scope: s, nullable: s.inWhen, sites: sites{}, done: map[ast.Node]ast.Node{}}
	tree.Node = r.kept(tree.Node)
	if r.mistakes != nil {
		return nil, r.refs, r.mistakes
	}
	// An expression that asks how a call went is ready for its failure.
	for _, ref := range r.refs {
		ref.Optional = ref.Optional || ref.Root == RootBackend && slices.ContainsFunc(r.refs, func(other *Ref) bool {
			return other.Root == RootMeta && other.Backend == ref.Backend
		})
	}

	c := compilers.Get().(*conf.Config)
	defer compilers.Put(c)
	p := &program{sites: r.sites, usesBudget: r.usesBudget}
	_, err = checker.Check(tree, c)
	if err == nil {
		p.code, err = compiler.Compile(tree, c)
	}
	if err != nil {
		return nil, r.refs, []*mistake{r.sites.typeMistake(code, err)}
	}
	return p, r.refs, nil
}

var (
	// exprToken matches a string, a number, or a name or pointer with the steps that follow it.
	exprToken = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|` + "`[^`]*`" +
			`|\d[\w.]*|(?:[\pL_][\pL\pN_-]*|[#\])])?(?:\.` + key + `)+|[\pL_][\pL\pN_-]*`)
	})
	identifier = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^[\pL_][\pL\pN_]*`)
	})
)

// bracketOddNames rewrites what a plain path allows and expr does not: rooms.0 becomes rooms["0"],
// header.X-Tenant becomes header["X-Tenant"], and the backend user-info becomes $["user-info"].
func (s *Scope) bracketOddNames(code string) string {
	return exprToken().ReplaceAllStringFunc(code, func(token string) string {
		if _, err := strconv.ParseFloat(token, 64); err == nil || strings.ContainsAny(token[:1], "\"'`0123456789") {
			return token
		}
		steps := strings.Split(token, ".")
		known := func(name string) bool { return slices.Contains(s.Backends, name) || slices.Contains(s.Params, name) }
		out := steps[0]
		if strings.Contains(out, "-") && known(out) {
			out = "$[" + strconv.Quote(out) + "]"
		}
		for i, step := range steps[1:] {
			name := identifier().FindString(step)
			subtraction := name != "" && strings.HasPrefix(step[len(name):], "-") &&
				!namesFollow(steps[:i+1]) && !known(step)
			switch {
			case name == step || subtraction:
				out += "." + step
			case out == "":
				out = "#[" + strconv.Quote(step) + "]"
			default:
				out += "[" + strconv.Quote(step) + "]"
			}
		}
		return out
	})
}

func (p *program) run(env Env, refs []*Ref) (Value, error) {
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
		b.Budget.left = new(left)
	}
	result, err := vm.Run(p.code, b)
	if err != nil {
		return Value{}, p.sites.explain(err)
	}
	if text, ok := result.(string); ok {
		return TextValue(text), nil
	}
	json, err := encode(nil, result)
	return JSONValue(json), err
}
