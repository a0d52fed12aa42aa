package model

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/placeholder"
)

// SendsUUID reports whether uuid() goes into the call's URL, headers or body, or into those of its later pages.
func (c *Call) SendsUUID() bool {
	inAddress := c.Target.Text().MakesUUID() || c.Link.Text().MakesUUID()
	inBody := c.JSONBody.MakesUUID() || c.TextBody.MakesUUID()
	return inAddress || inBody || makeUUID(c.Query, c.Headers, c.Form) || c.Paginate.sendsUUID()
}

func (p *Paginate) sendsUUID() bool {
	return p != nil && (p.Link.Text().MakesUUID() || p.Body.MakesUUID() || makeUUID(p.Query, p.Headers, p.Form))
}

func makeUUID(entries ...[]placeholder.Entry) bool {
	return slices.ContainsFunc(slices.Concat(entries...), func(e placeholder.Entry) bool { return e.Value.MakesUUID() })
}
