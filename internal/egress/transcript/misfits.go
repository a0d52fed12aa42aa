package transcript

import (
	"cmp"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/internal/lang/types"
)

// Misfits is a group of places in routes that do not fit the real data, all in the same way.
type Misfits struct {
	Heading  string // as in "Matched nothing"
	Findings []typecheck.Finding
}

// FindMisfits type-checks each route that was requested, with the bodies in the transcripts in place of schemas. So a path
// is reported only if it matches nothing in any response. A path whose call has had no response is never reported.
func FindMisfits(transcripts ...*Transcript) []Misfits {
	var routes []*model.Route
	bodies := map[*model.Route][]rawjson.Value{}
	responses := map[*model.Call][]rawjson.Value{}
	for _, t := range transcripts {
		for _, r := range t.Requests() {
			if bodies[r.Route] == nil {
				routes = append(routes, r.Route)
			}
			bodies[r.Route] = append(bodies[r.Route], r.Body)
		}
		for _, c := range t.Calls() {
			responses[c.Of] = append(responses[c.Of], c.Body)
		}
	}

	findings := unmatchedBatches(transcripts)
	for _, route := range routes {
		response := func(c *model.Call) *types.Type { return typeOf(responses[c]) }
		findings = append(findings, typecheck.CheckWith(flow.Build(route), typeOf(bodies[route]), response).Findings...)
	}
	order := func(a, b typecheck.Finding) int {
		return cmp.Or(
			cmp.Compare(a.Range.Filename, b.Range.Filename),
			a.Range.Start.Byte-b.Range.Start.Byte,
			cmp.Compare(a.Detail, b.Detail),
		)
	}
	slices.SortFunc(findings, order)
	groups := []Misfits{{Heading: "Matched nothing"}, {Heading: "Met the wrong kind of value"}}
	for _, f := range slices.CompactFunc(findings, func(a, b typecheck.Finding) bool { return order(a, b) == 0 }) {
		if f.Path != "" {
			groups[0].Findings = append(groups[0].Findings, f)
		} else if f.Kind == typecheck.WrongKind {
			groups[1].Findings = append(groups[1].Findings, f)
		}
	}
	return slices.DeleteFunc(groups, func(g Misfits) bool { return g.Findings == nil })
}

// typeOf returns the type of the values. It returns nil, the unknown type, if all of them are missing.
func typeOf(values []rawjson.Value) *types.Type {
	if !slices.ContainsFunc(values, func(v rawjson.Value) bool { return v != nil }) {
		return nil
	}
	return types.Of(values...)
}
