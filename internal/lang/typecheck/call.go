package typecheck

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

func (r *Result) checkGuards() {
	s := scope{&node{Result: r, Node: &flow.Node{}}, placeholder.InGuard}
	s.guard(r.route.Authorize)
	s.checks(r.route.Preconditions)
}

// checkCall checks each template and path of a backend, value, mapping, undo or proxy.
func (n *node) checkCall() {
	c := n.Call
	s := scope{n, placeholder.InCall}
	// Working out a type reports what is wrong with it, so some types are asked for here and not used.
	n.item()
	n.each()
	s.batchKey()
	s.condition(n.When)
	if n.Kind == flow.Value {
		scope{n, placeholder.InResponse}.checks(c.Preconditions)
	} else {
		s.checks(c.Preconditions)
	}
	s.url(c.Target.Text())
	s.link(c.Link)
	s.query(c.Query)
	s.entries(slices.Concat(c.Headers, c.Form))
	s.text(c.TextBody)
	s.json(c.JSONBody)
	if n.signature != nil {
		n.checkSignature()
	}
	s.checks(c.Postconditions)
	if p := c.Paginate; p != nil {
		s.condition(p.While)
		s.link(p.Link)
		s.query(p.Query)
		s.entries(slices.Concat(p.Headers, p.Form))
		s.json(p.Body)
	}
	if n.Backend != nil {
		scope{n, placeholder.InFallback}.json(n.Backend.OnFailure)
	}
	n.shaped()
}

func (s scope) condition(c *placeholder.Condition) *types.Type {
	if c == nil {
		return nil
	}
	return s.expression(c.Expression())
}

// guard checks a condition that holds only when it gives true.
func (s scope) guard(c *placeholder.Condition) {
	if t := s.condition(c); never(t, types.Bool) {
		s.report(WrongKind, c.Expression().Locate(""),
			"This gives %s, but only true meets the condition. Compare it, as with != nil.", phrase(t))
	}
}

func (s scope) checks(checks []*model.Check) {
	for _, c := range checks {
		s.guard(c.Condition)
		s.text(c.Message)
	}
}

func (s scope) query(entries []placeholder.Entry) {
	for _, e := range entries {
		s.url(e.Value)
	}
}

// url checks text that goes into a URL, where an object would be written as JSON.
func (s scope) url(text *placeholder.Text) {
	all, _ := text.Expressions()
	for _, e := range all {
		t := s.expression(e)
		if leaves := t.ThroughLists(); !leaves.Is(types.Null) && leaves.Is(types.Object, types.Null) {
			what := "an object"
			if t.May(types.List) {
				what = "a list of objects"
			}
			s.report(WrongKind, e.Locate(""),
				"%s is %s, which a URL gets as JSON. Name a field of it, or write toJSON() if that is meant.", e, what)
		}
	}
}

func (s scope) link(link *placeholder.Link) {
	all, whole := link.Text().Expressions()
	if !whole {
		s.url(link.Text())
	} else if t := s.expression(all[0]); never(t, types.String, types.Number) {
		s.report(WrongKind, all[0].Locate(""), "%s is %s, where the text of a link is needed.", all[0], phrase(t))
	}
}
