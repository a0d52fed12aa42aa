package routetest

import (
	"bytes"
	"cmp"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol/plainhttp"
)

// hasVariables looks only at the input of a call whose protocol wraps that, such as the variables of a GraphQL call. A test
// then need not repeat the query.
func hasVariables(want rawjson.Value) check {
	return func(m *message) string {
		key := plainhttp.ProtocolOf(m.operation).Traits().InputKey
		body, err := rawjson.Parse(bytes.Clone(m.body), maxJSONDepth)
		input := body.Get(cmp.Or(key, "variables"))
		if err != nil || input == nil {
			return "the call has no variables, as one with a graphql block would"
		}
		return hasJSON(want)(&message{body: input, ordered: m.ordered})
	}
}
