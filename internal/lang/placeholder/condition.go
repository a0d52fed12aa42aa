package placeholder

import (
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/sys/secret"
)

// Condition is a compiled when, while, authorize or condition.
type Condition struct {
	placeholder *placeholder
	written     secret.Text
	strict      bool
}

// Condition compiles an expression that has no braces around it.
func (s *Scope) Condition(src Source) (*Condition, hcl.Diagnostics) {
	s.observe(src, true)
	code := strings.TrimSpace(Unmark(src.Text.Reveal()))
	if strings.HasPrefix(code, "{") && strings.HasSuffix(code, "}") {
		const detail = "A condition is an expression already: leave the braces out."
		return nil, src.report(&mistake{summary: "Braces around a condition", detail: detail}, code)
	}
	scope := *s
	scope.inWhen = !s.strict()
	p, diags := scope.placeholder(src, code, code)
	if ref := p.plain(); ref != nil {
		ref.Written = ref.Written.Map(func(part string) string { return strings.Trim(part, "{}") }).Between("{", "}")
	}
	return &Condition{placeholder: p, written: src.written(), strict: s.strict()}, diags
}

// strict reports whether a condition here guards something, so that nothing missing may let it hold.
func (s *Scope) strict() bool { return s.Place == InGuard || s.Guards }

// Holds evaluates the condition. The condition of a guard holds only if it gives true. Any other condition holds unless
// it gives false or null.
func (c *Condition) Holds(env Env) (bool, error) {
	v, err := c.placeholder.value(env)
	switch {
	case err != nil:
		return false, err
	case c.strict:
		return string(v.json) == "true", nil
	default:
		return !v.Absent() && string(v.json) != "false", nil
	}
}

// Refs lists what the condition reads. A nil Condition reads nothing.
func (c *Condition) Refs() []*Ref {
	if c == nil {
		return nil
	}
	return c.placeholder.reads()
}

// String returns the condition as written, with its secrets masked.
func (c *Condition) String() string { return c.written.String() }
