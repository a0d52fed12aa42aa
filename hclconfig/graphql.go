package hclconfig

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"

	graphqlprotocol "github.com/weftgw/weft/internal/egress/protocol/graphql"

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
				attr.Quoted(), sentence(m.Text), describePosition(*m, "the file"))
		}
		return schema
	})
}

// loadGraphQL loads the graphql block of a call.
func (*route) loadGraphQL(call *block, c *model.Call, site callSite) {
	applyProtocol(call, c, "GraphQL", "body")
	b := call.child("graphql")
	b.require("query", `"{ user { name } }"`)
	schema, _ := schemaOf(b, c, "graphql_schema", graphQLSchemaOf)
	var op model.Operation
	if o := graphQLOperation(b, schema); o != nil {
		op = graphqlprotocol.Call{Operation: o}
		c.Signature = o.Signature()
	}
	loadOperation(b, c, op, "variables", inBody(*site.scope))
}

func graphQLOperation(b *block, schema *graphql.Schema) *graphql.Operation {
	name := b.text("operation")
	query, ok := b.getOfKind("query", hcleval.String)
	if !ok {
		return nil
	}
	doc, mistakes := graphql.Parse(b.Published(query.Value), schema)
	for _, m := range mistakes {
		b.failQuery(query, m)
	}
	if doc == nil || b.hasErrorIn("operation") {
		return nil
	}
	op, err := doc.Operation(name.Reveal())
	if err != nil {
		b.fail(b.rangeOf("operation"), "Invalid operation", "%s", hclfile.Sentence(err))
	}
	return op
}

func (l *loader) failQuery(query attribute, m graphql.Mistake) {
	detail := sentence(m.Text)
	if l.Published(query.Value).HasSecret() { // The text of the mistake might quote the secret.
		detail = "The details are withheld, since this text holds a secret."
	} else if strings.Contains(query.Text, placeholder.Mark("{{")) {
		detail += " A query has no placeholders, so write each brace once."
	}
	at, found := l.locateMistake(query, m)
	if !found {
		detail += describePosition(m, cmp.Or(l.Origin(query.Value).String(), "the query"))
	}
	l.fail(at, "Invalid query", "%s", detail)
}

// locateMistake returns the range in the configuration of the word that a mistake is about. It finds none unless that line
// of the query is written out in the attribute.
func (l *loader) locateMistake(query attribute, m graphql.Mistake) (at hcl.Range, found bool) {
	lines := strings.Split(query.Plain(), "\n")
	code := l.Files.Code(query.Range)
	if m.Line < 1 || m.Line > len(lines) {
		return query.Range, false
	}
	line := lines[m.Line-1]
	start := bytes.Index(code, []byte(line))
	written := bytes.SplitAfter(code, []byte("\n"))
	isHeredoc := bytes.HasPrefix(code, []byte("<<"))
	if isHeredoc && m.Line < len(written) {
		// The marker takes the first line, so line n of the query is written[n].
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
	inWord := func(r rune) bool { return identifier.MatchString("_" + string(r)) }
	afterWord := strings.TrimLeftFunc(rest, inWord)
	wordStart := start + len(string(runes[:m.Column-1]))
	wordEnd := start + len(line) - len(afterWord)
	return hcl.Range{
		Filename: query.Range.Filename,
		Start:    advance(query.Range.Start, code[:wordStart]),
		End:      advance(query.Range.Start, code[:wordEnd]),
	}, true
}

// advance returns where text ends if it starts at pos.
func advance(pos hcl.Pos, text []byte) hcl.Pos {
	for _, r := range string(text) {
		pos.Column++
		if r == '\n' {
			pos.Line++
			pos.Column = 1
		}
	}
	pos.Byte += len(text)
	return pos
}

func describePosition(m graphql.Mistake, in string) string {
	if m.Line < 1 {
		return ""
	}
	return fmt.Sprintf(" See line %d, column %d of %s.", m.Line, m.Column, in)
}

func sentence(text string) string { return hclfile.Sentence(errors.New(text)) }
