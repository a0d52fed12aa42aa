package openapi

import (
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/types"
)

// scalar returns the type of the values of one kind that an alternative allows. allowed has all the kinds that it allows.
func (t *typeBuilder) scalar(kind types.Kind, allowed kinds, a alternative) *types.Type {
	result := types.New(kind)
	if kind == types.Null || t.secret {
		return result
	}
	for _, schema := range a.seen {
		if result.Description == "" {
			result.Description = t.description(schema)
		}
		if result.Format == "" {
			result.Format = schema.get("format").text()
		}
	}
	for _, part := range a.parts {
		result.Values = intersect(result.Values, t.listedValues(part, kind, allowed))
	}
	return result
}

// listedValues returns the values of one kind that a schema's const or enum lists. It returns nil if the schema lists none, or
// if the list contradicts the schema's type, as [open, 404] does for a string: such a list cannot be trusted.
func (t *typeBuilder) listedValues(schema *node, kind types.Kind, allowed kinds) (values []string) {
	listed := t.each(schema.get("enum"))
	if constant := schema.get("const"); constant != nil {
		listed = []*node{constant}
	}
	seen := map[string]bool{}
	for _, value := range listed {
		own := kindOfValue(value)
		if own&allowed == 0 && !value.is(rawjson.Null) {
			return nil
		}
		if !own.has(kind) {
			continue
		}
		if text := types.Spell(value.raw); !seen[text] {
			seen[text] = true
			values = append(values, text)
		}
	}
	return values
}

// intersect returns the values that are in both lists, where nil stands for any value. If the lists have no value in common,
// the document has a mistake, and either list may be the true one.
func intersect(a, b []string) []string {
	if a == nil || b == nil {
		return slices.Concat(a, b)
	}
	if common := among(a, b); len(common) > 0 {
		return common
	}
	return slices.Concat(a, b)
}

// among returns those of the values that are allowed.
func among(values, allowed []string) []string {
	isAllowed := make(map[string]bool, len(allowed))
	for _, value := range allowed {
		isAllowed[value] = true
	}
	return slices.DeleteFunc(slices.Clone(values), func(value string) bool { return !isAllowed[value] })
}
