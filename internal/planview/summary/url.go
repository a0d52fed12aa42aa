package summary

import (
	"cmp"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/planview/cells"
)

// describeCall fills in where the node's call goes.
func (n *Node) describeCall(r *model.Route, c *model.Call) {
	path := "{request.path}"
	if c.Target != nil {
		path = c.Target.String()
	} else if c.Link != nil {
		path = c.Link.String()
	}
	for _, e := range c.Query {
		separator := "?"
		if hasQuery(path) {
			separator = "&"
		}
		path += separator + e.Name.String() + "=" + e.Value.String()
	}
	n.Path = cells.Printable(cmp.Or(path, "/"))
	n.URL = n.Path
	switch {
	case c.Choice != nil:
		n.Upstream = cells.Printable(c.Choice.Name)
	case !c.Upstream.Implied:
		n.Upstream = cells.Printable(c.Upstream.Name)
	case c.Link == nil:
		n.URL = cells.Printable(c.Upstream.Name) + n.Path
	}
	n.Method = cells.Printable(cmp.Or(c.Method, r.Pattern.Method, "ANY"))
	n.Cached = c.Cache != nil
	n.Link = c.Link != nil
	if c.Operation != nil {
		n.spelling = c.Operation.Spelling()
	}
}

// hasQuery reports whether target has a question mark outside its placeholders. Inside a placeholder, ? is an operator.
func hasQuery(target string) bool {
	depth := 0
	for _, c := range target {
		switch {
		case c == '{':
			depth++
		case c == '}':
			depth--
		case c == '?' && depth <= 0:
			return true
		}
	}
	return false
}
