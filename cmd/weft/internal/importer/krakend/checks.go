package krakend

import (
	"slices"
	"strings"

	"github.com/expr-lang/expr/parser"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// checks translates a backend's validation/cel.
func (b *backend) checks() {
	switch conditions := b.endpoint.checks(b.Spot, extra(b.node, "validation/cel"), b); {
	case len(conditions) == 0:
	case b.failsEndpoint():
		b.endpoint.conditions = append(b.endpoint.conditions, conditions...)
	default:
		b.Block.Set("when", hclgen.Quote(allOf(conditions)))
		b.conditional = true
	}
}

// checks translates a list of checks. A check of a response becomes a postcondition. For the checks of the request, it
// returns the conditions. b is nil for the checks of the endpoint.
func (e *endpoint) checks(spot draft.Spot, list *source.Node, b *backend) (conditions []string) {
	for _, check := range list.Items() {
		text := check.Get("check_expr").Text()
		c := &cel{endpoint: e, backend: b}
		var condition string
		// The plain part of CEL has the syntax of expr, though not quite its meaning.
		if tree, err := parser.Parse(text); err != nil {
			c.fail()
		} else {
			condition = c.condition(tree.Node, true)
		}
		spot.SweepGuard(check)
		if c.failed || c.splits && c.commas {
			spot.Close(check, "This check has no plain equivalent. Write one on the request as authorize or when, "+
				"and one on a response as a postcondition.")
			spot.Block.Comment("Still to be written: " + text)
			continue
		}
		c.noteDifferences(spot, check, text)
		c.requireResponses()
		switch {
		case condition == "true":
		case c.judged == nil:
			conditions = append(conditions, condition)
		default:
			c.judged.Block.Add("postcondition").Set("condition", hclgen.Quote(condition))
			c.judged.conditional = true
		}
	}
	return conditions
}

// requireResponses makes the route fail without the responses that a check of the endpoint is about.
func (c *cel) requireResponses() {
	for _, b := range c.endpoint.backends {
		concerned := b == c.judged || c.completed
		if c.backend == nil && concerned && (len(c.endpoint.backends) > 1 || b.detailed) {
			b.require()
		}
	}
}

func (c *cel) noteDifferences(spot draft.Spot, check *source.Node, text string) {
	words := slices.DeleteFunc(slices.Clone(celSubjects), func(word string) bool { return !strings.Contains(text, word) })
	switch {
	case len(words) == 0, c.backend != nil && slices.Equal(words, []string{"JWT"}):
		spot.Differ(check, "KrakenD never runs this check, since it reads neither the request nor the response. Weft does.")
	case len(words) > 1:
		spot.Differ(check, "KrakenD runs a check once for each of the words req, resp and JWT in it, with only those "+
			"variables, so this one may always have failed. Weft runs it once, with all of them.")
	case c.metadata && !c.judged.hidden:
		spot.Differ(check, "KrakenD has no status or headers of a response that it has decoded. Weft checks the real ones.")
	case c.backend == nil && slices.Contains(c.subjects, "resp") && len(c.endpoint.backends) > 1:
		spot.Differ(check, "KrakenD skips this check when a backend has failed. In Weft the backends that it is about "+
			"are required.")
	case c.completed && c.backend != nil && c.backend.detailed:
		spot.Differ(check, "The details of an error now reach the client, where this check withheld them.")
	}
}
