package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

// InErrorBody is the [Finding.Node] of a finding in error_body, which many routes may share.
const InErrorBody = "error_body"

// Problem returns the type of Weft's own errors, which is that of an inbound.Problem.
func Problem() *types.Type {
	text := types.New(types.String)
	violation := &types.Type{Kind: types.Object, Fields: []types.Field{
		{Name: "parameter", Type: text, Description: "The parameter that breaks the rule. Without it, the body does."},
		{Name: "pointer", Type: text, Required: true},
		{Name: "rule", Type: text, Required: true},
		{Name: "detail", Type: text, Required: true},
	}}
	problem := &types.Type{Kind: types.Object, Description: "An error, as in RFC 9457."}
	add := func(name string, t *types.Type, description string) {
		required := name == "title" || name == "status"
		f := types.Field{Name: name, Type: t.Described(description), Required: required, Description: description}
		problem.Fields = append(problem.Fields, f)
	}
	add("title", text, "")
	add("status", types.New(types.Integer), "")
	add("detail", text, "")
	add("node", text, "The step that failed.")
	add("request_id", text, "")
	add("trace_id", text, "")
	add("undone", types.ListOf(text), "The writes that were taken back.")
	add("not_undone", types.ListOf(text), "The writes that may stand all the same.")
	add("violations", types.ListOf(violation), "Where the parameters or the body break the route's schemas.")
	return problem
}

// errorType returns the type of what error_body reads as error. Three more members are always there.
func errorType() *types.Type {
	t := Problem()
	for i, f := range t.Fields {
		t.Fields[i].Required = f.Required || slices.Contains([]string{"detail", "request_id", "trace_id"}, f.Name)
	}
	return t
}

// ErrorBody returns the type of what the route's error_body gives. It is unknown if there is none.
func (r *Result) ErrorBody() *types.Type {
	s := scope{&node{Result: r, Node: &flow.Node{ID: InErrorBody}}, placeholder.InError}
	return withoutLoneConstants(s.json(r.route.ErrorBody))
}

// ErrorAt returns the type of what error_body reads at a path into error. It is the same in every route.
func ErrorAt(path []string) *types.Type { return follow(errorType(), path, asReference).orNull() }
