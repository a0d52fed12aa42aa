package krakend

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// static translates proxy.static to the response's set. Data that applies after a failure also keeps the route from
// failing, which is what on_failure is for.
func (e *endpoint) static(response draft.Spot, node *source.Node) {
	data := node.Get("data")
	strategy := node.Get("strategy").Text()
	if data == nil {
		return
	}
	onSuccess := strategy != "errored" && strategy != "incomplete"
	onFailure := strategy != "success" && strategy != "complete"
	detailed := slices.ContainsFunc(e.backends, func(b *backend) bool { return b.detailed })
	if detailed && (strategy == "success" || strategy == "errored") {
		e.Differ(node, "Weft counts an error that return_error_details captures as a failure. Check the conditions in set.")
	}

	var outcomes []string
	for _, b := range e.backends {
		outcomes = append(outcomes, "meta."+b.name+".ok")
	}
	complete := strings.Join(outcomes, " && ")
	lone := len(e.backends) == 1 && !detailed
	var set, standIn hclgen.Members
	for _, member := range data.Members() {
		member.Take()
		switch {
		case onSuccess && (onFailure || lone):
			set.Set(member.Key, hclValue(member))
		case onSuccess:
			set.Set(member.Key, hclgen.Quote(fmt.Sprintf("{(%s ? %s : nil)?}", complete, exprValue(member))))
		case lone:
			standIn.Set(member.Key, hclValue(member))
		default:
			set.Set(member.Key, hclgen.Quote(fmt.Sprintf("{(%s ? nil : %s)?}", complete, exprValue(member))))
		}
	}
	response.Block.SetMembers("set", set)
	if !onFailure {
		return
	}
	i := slices.IndexFunc(e.backends, func(b *backend) bool { return !b.detailed && !b.hidden })
	if i == 0 || i > 0 && e.sequential == nil {
		e.backends[i].Block.Set("on_failure", standIn.Object())
	} else {
		e.Differ(node, "If no backend can be reached, the route fails instead of sending this data. "+
			"Set on_failure on a backend.")
	}
}

// hclValue returns a value in HCL, for an attribute whose strings are templates.
func hclValue(n *source.Node) hclgen.Expr { return hclData(n, hclgen.Text) }

func hclData(n *source.Node, quote func(string) hclgen.Expr) hclgen.Expr {
	switch n.Kind {
	case source.Null:
		return "null"
	case source.String:
		return quote(n.Literal)
	case source.List:
		var items []hclgen.Expr
		for _, item := range n.Children {
			items = append(items, hclData(item, quote))
		}
		return hclgen.List(items...)
	case source.Object:
		var members hclgen.Members
		for _, member := range n.Children {
			members.Set(member.Key, hclData(member, quote))
		}
		return members.Quoted(quote)
	default:
		return hclgen.Expr(n.Literal)
	}
}

// exprValue returns a value in the expr language.
func exprValue(n *source.Node) string {
	var parts []string
	for _, child := range n.Children {
		if n.Kind == source.List {
			parts = append(parts, exprValue(child))
		} else {
			parts = append(parts, draft.ExprString(child.Key)+": "+exprValue(child))
		}
	}
	switch n.Kind {
	case source.Null:
		return "nil"
	case source.String:
		return draft.ExprString(n.Literal)
	case source.List:
		return "[" + strings.Join(parts, ", ") + "]"
	case source.Object:
		return "{" + strings.Join(parts, ", ") + "}"
	case source.Number:
		if _, err := strconv.Atoi(n.Literal); err != nil {
			return "fromJSON('" + n.Literal + "')" // keeps its digits
		}
		return n.Literal
	default:
		return n.Literal
	}
}
