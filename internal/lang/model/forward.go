package model

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// This file says which parameters and headers the configuration sets, so that the client's values for them are not forwarded.

// EntryNames returns the name of each entry.
func EntryNames(entries []placeholder.Entry) secret.List {
	names := make(secret.List, len(entries))
	for i, e := range entries {
		names[i] = e.Name
	}
	return names
}

// OwnParams lists the parameters that the call sets or removes. None of them is ever forwarded.
func (c *Call) OwnParams() secret.List {
	names := slices.Concat(EntryNames(c.Query), c.NullQuery)
	if c.Target != nil {
		names = append(names, c.Target.QueryNames()...)
	}
	return names
}

// OwnHeaders lists the headers that the call sets or removes. None of them is ever forwarded.
func (c *Call) OwnHeaders() secret.List {
	return slices.Concat(EntryNames(c.Headers), c.NullHeaders)
}

// PageParams lists the parameters that paginate sets, which "*" does not forward. It leaves out a parameter that paginate
// works out from the client's own value, such as an offset that adds to the client's offset. The later pages are then right
// only if the first page was sent the client's value.
func (c *Call) PageParams() secret.List {
	if c.Paginate == nil {
		return nil
	}
	names := c.Paginate.Link.OwnQueryNames()
	for _, e := range c.Paginate.Query {
		if !placeholder.ReadsName(e.Value.Refs(), placeholder.RootQuery, e.Name.Reveal()) {
			names = append(names, e.Name)
		}
	}
	return names
}

// PageHeaders lists the headers in which paginate sends a cursor. Like [Call.PageParams], it leaves out a header that is
// worked out from the client's own value.
func (c *Call) PageHeaders() (names secret.List) {
	if c.Paginate == nil {
		return nil
	}
	for _, e := range c.Paginate.Headers {
		refs := e.Value.Refs()
		if placeholder.Reads(refs, placeholder.RootSelf) && !placeholder.ReadsName(refs, placeholder.RootHeader, e.Name.Reveal()) {
			names = append(names, e.Name)
		}
	}
	return names
}
