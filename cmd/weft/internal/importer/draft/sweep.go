package draft

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// A Verdict is what an importer has to say about a setting that it did not read.
type Verdict struct {
	Advice  string // empty for an unknown setting
	Guard   bool   // its routes must not run without it
	Comment bool   // it is no setting but a comment
}

// An Explainer judges a setting that was not read.
type Explainer func(*source.Node) Verdict

// guardWords are the words that the names of checks, scripts and plugins are made of, even when misspelt a little.
var guardWords = regexp.MustCompile(`(?i)auth|valid|secur|protect|polic|permission|jwt|jose|oidc|api.?key|role|scope|` +
	`revok|bloom|lua|script|plugin|mtls|firewall|bot.?detect|ip.?filter|signature|hmac|captcha|csrf|guard|` +
	`(allow|deny|block|white|black).?list|access.?control|(\b|_)(acl|cel|opa|rbac|waf)(\b|_)`)

// mayGuard reports whether an unknown setting, or one inside it, has a name that a guard might have.
func mayGuard(n *source.Node) bool {
	for node := range n.All() {
		disable := node.Peek("disable", "disabled")
		onlyDisabled := len(node.Children) == 1 && disable != nil && disable.Literal == "true"
		off := onlyDisabled || node.Kind != source.Object && node.Empty()
		if !off && SuggestsGuard(node.Key) {
			return true
		}
	}
	return false
}

// SuggestsGuard reports whether a name is one that a guard might have.
func SuggestsGuard(name string) bool {
	return guardWords.MatchString(strings.ReplaceAll(strings.ToLower(name), "description", ""))
}

// Sweep makes a note of each setting inside n that has not been read, and closes the route if the setting may be a guard.
func (s Spot) Sweep(n *source.Node) { s.sweep(n, false) }

// SweepGuard is [Spot.Sweep] for the settings of a guard. There any unknown setting that has a value closes the route.
func (s Spot) SweepGuard(n *source.Node) { s.sweep(n, true) }

func (s Spot) sweep(n *source.Node, inGuard bool) {
	const unknown = "The importer does not know this setting here. Look for its equivalent in the language reference."
	for _, left := range n.Unread() {
		verdict := s.draft.explain(left)
		suspect := verdict.Advice == "" && (mayGuard(left) || inGuard && !left.Empty())
		if left.Overridden() {
			verdict.Advice = "A later key of the same name overrides this one. Merge the two."
			suspect = mayGuard(left)
		}
		switch advice := cmp.Or(verdict.Advice, unknown); {
		case verdict.Comment:
			for node := range left.All() {
				s.Block.Comment(node.Literal)
			}
		case verdict.Guard:
			s.Close(left, "%s", advice)
		case suspect:
			s.Close(left, "%s It may be a guard.", advice)
		case !left.Empty() || left.Kind == source.Object && strings.Contains(left.Key, "/"):
			s.Drop(left, "%s", advice)
		}
		left.Settle()
	}
}
