package demo

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"

	"github.com/weftgw/weft/internal/body/rawjson"
)

const placesSchema = `
type Query { destination(id: ID!): Destination }
type Destination { id: Int!, city: String!, terrain: String!, airports: [String!]! }`

// places serves the destinations over as much of GraphQL as that schema needs.
type places struct {
	*store
	schema *ast.Schema
}

func (p places) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	span, waited := p.begin(r.Context(), propagation.HeaderCarrier(r.Header), "query", semconv.GraphQLOperationTypeQuery)
	defer span.End()
	if !waited {
		return
	}
	data, err := p.answer(r)
	body := fmt.Appendf(nil, `{"data":%s}`, data)
	if err != nil {
		body = fmt.Appendf(nil, `{"errors":[{"message":%s}]}`, rawjson.AppendString(nil, err.Error()))
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(body) // a caller that left needs no answer
}

func (p places) answer(r *http.Request) ([]byte, error) {
	var request struct {
		Query, OperationName string
		Variables            map[string]any
	}
	if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
		return nil, err
	}
	doc, mistakes := gqlparser.LoadQueryWithRules(p.schema, request.Query, nil)
	if mistakes != nil {
		return nil, mistakes[0]
	}
	operation := doc.Operations.ForName(request.OperationName)
	if operation == nil {
		return nil, errors.New("the query has no such operation")
	}
	return selected(operation.SelectionSet, func(root *ast.Field) ([]byte, error) {
		found := p.find(url.Values{"id": {fmt.Sprint(root.ArgumentMap(request.Variables)["id"])}})
		if found == nil {
			return []byte("null"), nil
		}
		return selected(root.SelectionSet, func(f *ast.Field) ([]byte, error) { return rawjson.Value(found[0]).Get(f.Name), nil })
	})
}

// selected writes the object that has a value for each of the fields.
func selected(fields ast.SelectionSet, value func(*ast.Field) ([]byte, error)) (object []byte, err error) {
	for _, selection := range fields {
		field, ok := selection.(*ast.Field)
		if !ok || field.Directives != nil || field.Name[0] == '_' {
			return nil, errors.New("the demo takes plain fields, and no fragments, directives or introspection")
		}
		v, failure := value(field)
		object = fmt.Appendf(object, ",%q:%s", field.Alias, v)
		err = cmp.Or(err, failure)
	}
	return fmt.Appendf(nil, "{%s}", object[1:]), err
}
