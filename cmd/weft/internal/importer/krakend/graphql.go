package krakend

import (
	"net/http"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/lang/graphql"
	"github.com/weftgw/weft/internal/sys/secret"
)

// graphQL translates backend/graphql. KrakenD hands on the whole response, but a graphql block hands on only its data. So
// a backend gets a graphql block only if its target lies in the data. Any other backend sends the same request as a plain
// call.
func (b *backend) graphQL(node *source.Node) {
	if node == nil {
		return
	}
	kind := strings.ToLower(node.Get("type").Text())
	if kind != "query" && kind != "mutation" {
		b.Drop(node, "KrakenD ignores this setting unless its type is query or mutation, so Weft does without it.")
		return
	}
	b.method = http.MethodPost
	b.operation = kind
	if strings.EqualFold(node.Get("method").Text(), http.MethodGet) {
		b.method = http.MethodGet
	}
	query := hclgen.Text(node.Get("query").Text())
	name := node.Get("operationName").Text()
	if path := node.Get("query_path"); path.Text() != "" {
		query = "file(" + b.File(path) + ")"
	}
	variables := b.variables(node.Get("variables"))

	if b.fitsGraphQLBlock(node) {
		b.shaping.target = b.shaping.target[1:]
		block := b.Block.Add("graphql")
		block.Set("query", hclgen.Quote(node.Get("query").Text()))
		block.SetText("operation", name)
		if variables != "" {
			block.Set("variables", variables)
		}
		return
	}
	request := hclgen.Members{{Key: "query", Value: query}}
	if name != "" {
		request.Set("operationName", hclgen.Text(name))
	}
	if variables != "" {
		request.Set("variables", variables)
	}
	if b.method == http.MethodGet {
		b.query = request
		return
	}
	b.Block.Set("body", request.Object())
	if b.reads() {
		b.Block.Set("idempotent", hclgen.True)
	}
}

// variables returns the variables of the operation, or "". The variables of a query may name parameters. Those of a
// mutation are defaults for the client's body.
func (b *backend) variables(node *source.Node) hclgen.Expr {
	if b.operation == "mutation" {
		if node.Take().Empty() {
			return hclgen.Quote("{request.body}")
		}
		return hclgen.Quote("{fromPairs(concat(toPairs(" + exprValue(node) + "), toPairs(request.body)))}")
	}
	var (
		members hclgen.Members
		pairs   []string
	)
	for _, variable := range node.Members() {
		value := hclValue(variable.Take())
		code := exprValue(variable)
		if name, ok := parameterIn(variable); ok {
			code = b.resolve(variable, name)
			if b.endpoint.params[name] == "" {
				code = "string(" + code + ")"
			}
			value = hclgen.Quote("{" + code + "}")
		}
		members.Set(variable.Key, value)
		pairs = append(pairs, draft.ExprString(variable.Key)+": "+code)
	}
	switch {
	case len(members) == 0:
		return ""
	case b.method == http.MethodGet: // a query parameter takes JSON only from a placeholder
		return hclgen.Quote("{({" + strings.Join(pairs, ", ") + "})}")
	}
	return members.Object()
}

func parameterIn(variable *source.Node) (name string, ok bool) {
	name, opens := strings.CutPrefix(variable.Literal, "{")
	name, closes := strings.CutSuffix(name, "}")
	return name, opens && closes
}

func (b *backend) fitsGraphQLBlock(node *source.Node) bool {
	encoding := strings.ToLower(b.node.Peek("encoding").Text())
	plainJSON := (encoding == "" || encoding == "json") && !b.node.Peek("is_collection").Bool() && !b.endpoint.noop
	inData := len(b.shaping.target) > 0 && b.shaping.target[0] == "data"
	if !plainJSON || !inData || b.shadow || b.method != http.MethodPost || node.Get("query_path").Text() != "" {
		return false
	}
	document, mistakes := graphql.Parse(secret.Plain(node.Get("query").Text()), nil)
	if len(mistakes) > 0 {
		return false
	}
	operation, err := document.Operation(node.Get("operationName").Text())
	if err != nil || operation.Reads() != b.reads() {
		return false
	}
	variables := node.Get("variables")
	cursor := fit.Cursor{All: true}
	operation.Encode(nil, variables.JSON(), &cursor)
	if b.operation == "mutation" {
		return !slices.ContainsFunc(cursor.Misfits, func(m fit.Misfit) bool { return m.Unknown })
	}
	return !slices.ContainsFunc(cursor.Misfits, func(m fit.Misfit) bool {
		if m.Unknown || len(m.Path) != 1 || variables.Peek(m.Path[0]) == nil {
			return true
		}
		_, filledIn := parameterIn(variables.Peek(m.Path[0]))
		return !filledIn
	})
}
