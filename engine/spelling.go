package engine

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/requestschema"
)

// A spellingCheck keeps a client from getting a value past the schema of a parameter, as Page=0 or page[]=0 would beside a
// declared page. Weft takes those for other parameters, but a backend to which they are forwarded may not. They are refused
// rather than dropped, since a list whose filter was dropped looks like a good answer.
type spellingCheck struct {
	declared model.Parameters
	// forwardings are those of the calls that copy some of the client's query. A route without parameters lists none.
	forwardings []forwarding
}

func newSpellingCheck(r *route) spellingCheck {
	c := spellingCheck{declared: r.config.Parameters}
	for i := range r.nodes {
		n := &r.nodes[i]
		if c.declared != nil && n.Sends && (n.Call.ForwardQuery.All || len(n.Call.ForwardQuery.Names) > 0) {
			c.forwardings = append(c.forwardings, newForwarding(r, n))
		}
	}
	return c
}

// refusal returns the refusal of a query that misspells declared parameters, or nil.
func (c *spellingCheck) refusal(query string) *inbound.Refusal {
	if c.forwardings == nil {
		return nil
	}
	unchecked := c.uncheckedPairs(query)
	var violations []inbound.Violation
	for _, p := range c.declared {
		names := []string{p.Name.Reveal()}
		if !p.InPath && slices.ContainsFunc(unchecked, func(pair string) bool { return readsAs(pair, names) }) {
			const detail = "must be written with exactly this name, and not after a semicolon"
			violation := requestschema.Violation{Rule: "spelling", Detail: detail}
			violations = append(violations, inbound.Violation{Parameter: p.Name.String(), Violation: violation})
		}
	}
	return inbound.RefuseParameters(violations)
}

// uncheckedPairs returns the pairs that a call forwards. Of one whose name the configuration has, it returns only what follows
// a semicolon.
func (c *spellingCheck) uncheckedPairs(query string) (unchecked []string) {
	for pair := range strings.SplitSeq(query, "&") {
		if !slices.ContainsFunc(c.forwardings, func(f forwarding) bool { return f.forwardsPair(pair) }) {
			continue
		}
		if c.knows(paramName(pair)) {
			_, pair, _ = strings.Cut(pair, ";")
		}
		if pair != "" {
			unchecked = append(unchecked, pair)
		}
	}
	return unchecked
}

func (c *spellingCheck) knows(name string) bool {
	lists := func(f forwarding) bool { return f.query.Names.Contains(name) }
	return c.declared.InQuery(name) != nil || slices.ContainsFunc(c.forwardings, lists)
}
