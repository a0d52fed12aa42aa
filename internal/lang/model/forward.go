package model

import (
	"slices"

	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// This file says which names of a request are the configuration's, and so not the client's to send.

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

// OwnHeaders is OwnParams for headers.
func (c *Call) OwnHeaders() secret.List {
	return slices.Concat(EntryNames(c.Headers), c.NullHeaders)
}

// PageParams lists the parameters that paginate sets, which "*" does not forward. It leaves out those that are worked out
// from the client's own value, since they count on the first page having had that.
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

// PageHeaders is PageParams for the headers that carry a cursor.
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
