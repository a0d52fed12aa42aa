package hclconfig

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/graphql"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

func graphQLSchemaOf(u *model.Upstream) *model.Schema[graphql.Schema] { return u.GraphQLSchema }

func (l *loader) graphQLSchema(b *block) *model.Schema[graphql.Schema] {
	return schemaFile(b, "graphql_schema", graphQLSchemaOf, func(attr attribute, path string) *graphql.Schema {
		text, err := l.ReadFile(attr.Value)
		if err != nil {
			l.fail(attr.Range, "Unreadable file", "%s", hclfile.Sentence(err))
			return nil
		}
		schema, m := graphql.ParseSchema(path, string(text))
		if m != nil {
			l.fail(attr.Range, "Invalid GraphQL schema", "%s is no schema in GraphQL's own language (SDL). %s%s",
				attr.Quoted(), sentence(m.Text), position(*m, "the file"))
		}
		return schema
	})
}

// graphQL loads the graphql block of a call.
func graphQL(b *block, c *model.Call, scope *placeholder.Scope) {
	settle(b.parent, c, "GraphQL", "body grpc")
	b.require("query", `"{ user { name } }"`)
	schema, _ := schemaOf(b, c, "graphql_schema", graphQLSchemaOf)
	var op model.Operation
	if o := graphQLOperation(b, schema); o != nil {
		op = o
		c.Signature = o.Signature()
	}
	operate(b, c, op, "variables", scope)
}

func graphQLOperation(b *block, schema *graphql.Schema) *graphql.Operation {
	name := b.text("operation")
	query, ok := b.typed("query", hcleval.String)
	if !ok {
		return nil
	}
	doc, mistakes := graphql.Parse(query.Plain(), schema)
	for _, m := range mistakes {
		b.queryMistake(query, m)
	}
	if doc == nil || b.meant("operation") {
		return nil
	}
	op, err := doc.Operation(name)
	if err != nil {
		b.fail(b.at("operation"), "Invalid operation", "%s", hclfile.Sentence(err))
	}
	return op
}

func (l *loader) queryMistake(query attribute, m graphql.Mistake) {
	detail := sentence(m.Text)
	// What is masked whole has come from file(). A secret amid other text is a value, which the mistake may quote.
	if strings.Trim(query.Shown(), "* \t\n") != "" {
		detail = "The details are withheld, since this text holds a secret."
	} else if strings.Contains(query.Text, placeholder.Mark("{{")) {
		detail += " A query has no placeholders, so write each brace once."
	}
	at, found := l.locate(query, m)
	if !found {
		detail += position(m, cmp.Or(l.Origin(query.Value), "the query"))
	}
	l.fail(at, "Invalid query", "%s", detail)
}

// locate finds a mistake in the configuration, if its line of the query was written in place.
func (l *loader) locate(query attribute, m graphql.Mistake) (at hcl.Range, found bool) {
	lines := strings.Split(query.Plain(), "\n")
	code := l.Files.Code(query.Range)
	if m.Line < 1 || m.Line > len(lines) {
		return query.Range, false
	}
	line := lines[m.Line-1]
	start := bytes.Index(code, []byte(line))
	if written := bytes.SplitAfter(code, []byte("\n")); bytes.HasPrefix(code, []byte("<<")) && m.Line < len(written) {
		start = bytes.Index(written[m.Line], []byte(line))
		if start >= 0 {
			start += len(bytes.Join(written[:m.Line], nil))
		}
	}
	runes := []rune(line)
	if start < 0 || line == "" || m.Column < 1 || m.Column > len(runes)+1 {
		return query.Range, false
	}
	rest := strings.TrimPrefix(string(runes[m.Column-1:]), "$")
	word := len(rest) - len(strings.TrimLeftFunc(rest, func(r rune) bool { return identifier.MatchString("_" + string(r)) }))
	before := start + len(string(runes[:m.Column-1]))
	through := start + len(line) - len(rest) + word
	return hcl.Range{Filename: query.Range.Filename, Start: after(query.Range.Start, code[:before]), End: after(query.Range.Start, code[:through])}, true
}

// after returns where text ends if it starts at pos.
func after(pos hcl.Pos, text []byte) hcl.Pos {
	for _, r := range string(text) {
		pos.Column++
		if r == '\n' {
			pos.Line = pos.Line + 1
			pos.Column = 1
		}
	}
	pos.Byte += len(text)
	return pos
}

func position(m graphql.Mistake, in string) string {
	if m.Line < 1 {
		return ""
	}
	return fmt.Sprintf(" See line %d, column %d of %s.", m.Line, m.Column, in)
}

func sentence(text string) string { return hclfile.Sentence(errors.New(text)) }
