// Package graphql reads GraphQL queries and schemas at load, and writes the requests that carry a query.
package graphql

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/parser"
	"github.com/vektah/gqlparser/v2/validator"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/sys/secret"
)

// A Mistake is what is wrong at one place of a query or a schema.
type Mistake struct {
	Line, Column int // from 1, in characters; 0 if it has no place
	Text         string
}

func mistakeOf(err error) Mistake {
	e, ok := errors.AsType[*gqlerror.Error](err)
	switch {
	case !ok:
		return Mistake{Text: err.Error()}
	case e.Locations == nil:
		return Mistake{Text: e.Message}
	}
	return Mistake{e.Locations[0].Line, e.Locations[0].Column, e.Message}
}

// A Schema is what a server offers.
type Schema struct{ ast *ast.Schema }

// ParseSchema reads the schema definition language. file is where the text is from.
func ParseSchema(file, text string) (*Schema, *Mistake) {
	s, err := gqlparser.LoadSchema(&ast.Source{Name: file, Input: text})
	switch {
	case err != nil:
		return nil, new(mistakeOf(err))
	case s.Query == nil:
		return nil, &Mistake{Text: "It has no type Query"}
	}
	return &Schema{s}, nil
}

// A Document is a valid query text, which has at least one operation.
type Document struct {
	text   secret.Text
	ast    *ast.QueryDocument
	schema *ast.Schema // empty if there is none
}

// Parse reads a query and validates it, as far as that can be done if schema is nil.
func Parse(text secret.Text, schema *Schema) (*Document, []Mistake) {
	doc, err := parser.ParseQuery(&ast.Source{Input: text.Reveal()})
	if err != nil {
		return nil, []Mistake{mistakeOf(err)}
	}
	if len(doc.Operations) == 0 {
		return nil, []Mistake{{Text: "It has no operation. Write one such as { user { name } }"}}
	}
	d := &Document{text, doc, new(ast.Schema)}
	checks := rules.NewRules(
		rules.KnownFragmentNamesRule, rules.LoneAnonymousOperationRule, rules.NoFragmentCyclesRule,
		rules.NoUndefinedVariablesRule, rules.NoUnusedFragmentsRule, rules.NoUnusedVariablesRule,
		rules.UniqueArgumentNamesRule, rules.UniqueFragmentNamesRule, rules.UniqueInputFieldNamesRule,
		rules.UniqueOperationNamesRule, rules.UniqueVariableNamesRule,
	)
	if schema != nil {
		d.schema = schema.ast
		checks = rules.NewDefaultRules()
	}
	var mistakes []Mistake
	for _, err := range validator.ValidateWithRules(d.schema, doc, checks) {
		mistakes = append(mistakes, mistakeOf(err))
	}
	if mistakes != nil {
		return nil, mistakes
	}
	return d, nil
}

// An Operation is a query or a mutation. It is safe for concurrent use.
type Operation struct {
	Type string      // "query" or "mutation"
	Name secret.Text // may be empty

	ast        *ast.OperationDefinition
	schema     *ast.Schema
	variables  ast.FieldList
	document   secret.Text
	bodyPrefix []byte // of each request, up to its variables
}

// Operation returns the operation with that name or, if name is "", the document's only operation. Its error is a sentence.
func (d *Document) Operation(name string) (*Operation, error) {
	var names secret.List
	for _, op := range d.ast.Operations {
		names = append(names, d.text.Excerpt(op.Name))
	}
	i := slices.Index(names.Reveal(), name)
	switch {
	case name == "" && len(names) > 1:
		return nil, fmt.Errorf("the query has several operations, so set operation to one of %s", names)
	case name == "":
		i = 0
	case names[0].IsEmpty():
		return nil, errors.New("the query's only operation has no name, so remove operation")
	case i < 0:
		return nil, fmt.Errorf("the query has no operation of this name.%s", suggest.Hint(name, names.Public()))
	}
	op := d.ast.Operations[i]
	if op.Operation == ast.Subscription {
		return nil, errors.New("a subscription is a stream, and a call has one response. Use a query, or a proxy block")
	}
	o := &Operation{Type: string(op.Operation), Name: names[i], document: d.text, ast: op, schema: d.schema}
	for _, v := range op.VariableDefinitions {
		o.variables = append(o.variables, &ast.FieldDefinition{Name: v.Variable, Type: v.Type, DefaultValue: v.DefaultValue})
	}
	o.bodyPrefix = rawjson.AppendString([]byte(`{"query":`), d.text.Reveal())
	if !o.Name.IsEmpty() {
		o.bodyPrefix = rawjson.AppendString(append(o.bodyPrefix, `,"operationName":`...), o.Name.Reveal())
	}
	o.bodyPrefix = append(o.bodyPrefix, `,"variables":`...)
	return o, nil
}

// Reads reports whether the operation is a query.
func (o *Operation) Reads() bool { return o.ast.Operation == ast.Query }

// Alters reports whether the operation is a mutation.
func (o *Operation) Alters() bool { return !o.Reads() }

// Identity is the query and the operation's name.
func (o *Operation) Identity() []byte { return o.bodyPrefix }

// String names the operation. An operation without a name is shown by its top-level fields, as in "query { user }".
func (o *Operation) String() string {
	if !o.Name.IsEmpty() {
		return o.Type + " " + o.Name.String()
	}
	var fields []string
	for _, selection := range o.ast.SelectionSet {
		name := "..."
		if field, ok := selection.(*ast.Field); ok {
			name = o.document.Excerpt(field.Name).String()
		}
		fields = append(fields, name)
	}
	return o.Type + " { " + strings.Join(slices.Compact(fields), " ") + " }"
}
