package planview

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/ingress/router"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/pathpattern"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/planview/cells"
	"github.com/weftgw/weft/planner"
)

// maxChoices is the most routes that an error lists.
const maxChoices = 12

// queryForm takes the method and the path from "GET http://host/path?query", in which all else is optional.
var queryForm = regexp.MustCompile(`(?s)^\s*(?:([A-Za-z]+)\s+)?(?:https?://[^/?#]*)?/?([^?#]*)`)

// Select returns the routes that query names. The query may be a route's label. It may be a path pattern, with or without
// a method, and with any names for its parameters. Or it may be the URL of a request, which selects the route that would
// serve it.
func Select(routes []*planner.Route, query string) ([]*planner.Route, error) {
	if i := slices.IndexFunc(routes, func(r *planner.Route) bool { return r.Name == query }); i >= 0 {
		return routes[i : i+1], nil
	}
	parts := queryForm.FindStringSubmatch(query)
	method := strings.ToUpper(parts[1])
	path := "/" + strings.TrimSpace(parts[2])
	if found := find(routes, method, path); len(found) > 0 {
		return found, nil
	}

	near := find(routes, "", path)
	if len(near) == 0 {
		near = resembling(routes, path)
	}
	heading := "Did you mean:"
	if len(near) == 0 {
		heading = "The routes are:"
		near = routes
	}
	if len(near) == 0 || len(near) > maxChoices {
		return nil, fmt.Errorf("no route matches %q", query)
	}
	for _, r := range near {
		heading += "\n  " + cells.Printable(r.Name)
	}
	return nil, fmt.Errorf("no route matches %q. %s", query, heading)
}

// chosenFields returns the fields that a request's URL chooses of a route, or nil.
func chosenFields(r *planner.Route, request string) (shape.Selector, error) {
	param := flow.Of(r).Route.FieldsParam
	request, _, _ = strings.Cut(request, "#")
	_, query, _ := strings.Cut(request, "?")
	if param.IsEmpty() {
		return nil, nil
	}
	fields, err := shape.ParseSelector(inbound.QueryValues(query, param.Reveal())...)
	if err != nil {
		return nil, fmt.Errorf("the parameter %s is no valid choice of fields: %w", param, err)
	}
	return fields, nil
}

// find looks for path as a pattern if it has parameters, and otherwise as the path of a request. An empty method matches
// any.
func find(routes []*planner.Route, method, path string) []*planner.Route {
	if strings.Contains(path, "{") {
		return findByPattern(routes, method, path)
	}
	return findByRequest(routes, method, path)
}

func findByPattern(routes []*planner.Route, method, path string) (found []*planner.Route) {
	wanted, err := pathpattern.Parse(path)
	if err != nil {
		return nil
	}
	for _, r := range routes {
		p := flow.Of(r).Route.Pattern
		wanted.Method = p.Method
		takesMethod := method == "" || cmp.Or(p.Method, method) == method
		if takesMethod && p.Key() == wanted.Key() {
			found = append(found, r)
		}
	}
	return found
}

func findByRequest(routes []*planner.Route, method, path string) (found []*planner.Route) {

	entries := make([]router.Route, len(routes))
	methods := []string{method}
	for i, r := range routes {
		entries[i].Pattern = flow.Of(r).Route.Pattern
		if m := flow.Of(r).Route.Pattern.Method; method == "" && !slices.Contains(methods, m) {
			methods = append(methods, m)
		}
	}
	table := router.New(entries)
	serves := make([]bool, len(routes))
	for _, m := range methods {
		if i, err := table.Match(m, path); err == nil {
			serves[i] = true
		}
	}
	for i, r := range routes {
		if serves[i] {
			found = append(found, r)
		}
	}
	return found
}

// resembling returns the routes that path would select but for a typing mistake. If there are none, it returns the routes
// whose labels contain path.
func resembling(routes []*planner.Route, path string) (near []*planner.Route) {
	spellings := make([]string, len(routes))
	given := strings.Split(path[1:], "/")
	for i, r := range routes {
		for k, s := range flow.Of(r).Route.Pattern.Segments {
			switch {
			case s.Kind == pathpattern.Literal || k >= len(given):
				spellings[i] += "/" + s.Text
			case s.Kind == pathpattern.Rest:
				spellings[i] += "/" + strings.Join(given[k:], "/")
			default:
				spellings[i] += "/" + given[k]
			}
		}
	}
	closest := suggest.Closest(path, spellings)
	for i, r := range routes {
		if spellings[i] == closest || closest == "" && strings.Contains(r.Name, path[1:]) {
			near = append(near, r)
		}
	}
	return near
}
