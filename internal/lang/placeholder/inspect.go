package placeholder

import (
	"slices"

	"github.com/expr-lang/expr/ast"
	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/sys/secret"
)

// This file shows how templates are built, so that their types can be worked out at load.

// An Expression is a placeholder or a condition.
type Expression struct{ p *placeholder }

// Optional reports whether e ends in a question mark, or reads a param that was given with one.
func (e Expression) Optional() bool { return e.p.mayDrop() }

// Refs lists what e reads.
func (e Expression) Refs() []*Ref { return e.p.reads() }

// Reference returns what e reads if it is a plain path, and else nil.
func (e Expression) Reference() *Ref { return e.p.plain() }

// Written returns e as its author wrote it. If e holds a secret, all of it is masked.
func (e Expression) Written() secret.Text { return e.p.written }

// String returns e as written, or masked.
func (e Expression) String() string { return e.p.written.String() }

// Syntax parses e anew. It returns nil for a plain path, and for what did not compile.
func (e Expression) Syntax() ast.Node {
	if e.p.program == nil {
		return nil
	}
	tree, err := parse(e.p.program.code.Source().String())
	if err != nil {
		return nil
	}
	return tree.Node
}

// RefAt returns the reference that a node of e's syntax stands for, or nil.
func (e Expression) RefAt(node ast.Node) *Ref {
	switch node.(type) {
	case *ast.IdentifierNode, *ast.MemberNode:
		if i := slices.IndexFunc(e.p.refs, func(ref *Ref) bool { return int(ref.offset) == node.Location().From }); i >= 0 {
			return e.p.refs[i]
		}
	}
	return nil
}

// Locate returns the range of a snippet of e, or of all of e if the snippet is not found. It must not be called for an
// expression that did not compile.
func (e Expression) Locate(snippet string) hcl.Range {
	if e.p.program == nil {
		return e.p.refs[0].Range
	}
	where := e.p.program.where
	if where.End.Byte-where.Start.Byte != len(e.p.written.String()) { // it was not written in place
		return where
	}
	return Source{Range: where, Code: []byte(e.p.written.String())}.locate(snippet)
}

// Argument returns, for a reference that was written as param.NAME, the value that with gives for NAME and the path into
// that value. For any other reference it returns nil.
func (ref *Ref) Argument() (value *JSON, path []string) {
	switch {
	case ref.argument == nil:
		return nil, nil
	case ref.Root == rootArgument:
		return ref.argument.value, ref.Path
	}
	// The argument is a plain reference, whose own path comes first in ref.Path.
	given := ref.argument.value.whole().plain()
	return ref.argument.value, ref.Path[len(given.Path):]
}

// Expression returns the condition's expression.
func (c *Condition) Expression() Expression { return Expression{c.placeholder} }

// Expressions lists the placeholders of t, and reports whether it is nothing but one. A nil Text has none.
func (t *Text) Expressions() (all []Expression, whole bool) {
	if t == nil {
		return nil, false
	}
	for _, p := range t.parts {
		if p.placeholder != nil {
			all = append(all, Expression{p.placeholder})
		}
	}
	return all, t.whole() != nil
}

// Text returns the target as one text. That of a nil Target is nil.
func (t *Target) Text() *Text {
	if t == nil {
		return nil
	}
	return t.text
}

// Text returns the link as text. That of a nil Link is nil.
func (l *Link) Text() *Text {
	if l == nil {
		return nil
	}
	return l.text
}

// Parts returns what j consists of. Only one of the first three results is set: a fixed value, a text, or the members of
// an object or an array.
func (j *JSON) Parts() (literal rawjson.Value, text *Text, members []Member, isObject bool) {
	return j.literal, j.text, j.members, j.bracket == '{'
}
