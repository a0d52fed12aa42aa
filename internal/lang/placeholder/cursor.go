package placeholder

import (
	"bytes"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// A Cursor leads from one page to the next. It consists of those placeholders of the next request that read self.
type Cursor struct {
	placeholders []*placeholder
	link         *placeholder // the one that the link starts with, if any
}

// NewCursor finds the cursor in the parts of a request. The link and the body may be nil.
func NewCursor(link *Link, entries []Entry, body *JSON) Cursor {
	var c Cursor
	parts := []*JSON{body}
	if link != nil {
		parts = append(parts, &JSON{text: link.text})
		if len(link.text.parts) > 0 {
			c.link = link.text.parts[0].placeholder
		}
	}
	for _, e := range entries {
		parts = append(parts, &JSON{text: e.Value})
	}
	for _, part := range parts {
		for p := range part.placeholders {
			if Reads(p.reads(), RootSelf) {
				c.placeholders = append(c.placeholders, p)
			}
		}
	}
	return c
}

// Ended reports whether the page in env is the last: a placeholder that is needed has no value, or none has one.
func (c Cursor) Ended(env Env) bool {
	blanks := 0
	for _, p := range c.placeholders {
		if !c.blank(p, env) {
			continue
		}
		if !p.mayDrop() {
			return true
		}
		blanks++
	}
	return blanks > 0 && blanks == len(c.placeholders)
}

// blank reports whether the page gives a placeholder nothing, null, "" or false. Any other failure is left for the
// rendering of the request to report, since it must not pass for the end of the list.
func (c Cursor) blank(p *placeholder, env Env) bool {
	v, err := p.present(env)
	switch {
	case err != nil:
		return err.Missing && (err.Ref == nil || err.Ref.Root == RootSelf || err.Ref.Optional)
	case v.emptyList():
		return p == c.link
	case string(v.json) == "false":
		return ReadsResponse(p.reads())
	}
	return v.Empty()
}

// Named returns what the page in env itself says of the next one: its link, and the values that the next request takes from
// it unchanged. It returns nothing if the next request is only worked out, as by counting.
func (c Cursor) Named(env Env) (values []byte) {
	for _, p := range c.placeholders {
		v, err := p.present(env)
		if err != nil {
			continue
		}
		value := v.appendJSON(nil)
		givesValue := func(ref *Ref) bool {
			return ref.readsResponse() && (p == c.link || bytes.Equal(env.Lookup(ref).appendJSON(nil), value))
		}
		if slices.ContainsFunc(p.reads(), givesValue) {
			values = append(append(values, value...), ',')
		}
	}
	return values
}

// ReadsResponse reports whether one of the references reads the response that self stands for, and not merely how many
// pages and items there have been.
func ReadsResponse(refs []*Ref) bool { return slices.ContainsFunc(refs, (*Ref).readsResponse) }

func (ref *Ref) readsResponse() bool {
	return ref.Root == RootSelf && ref.Path[0] != "page" && ref.Path[0] != "count"
}

var writtenParameter = regexp.MustCompile(`[?&]([^?&=]+)=`)

// OwnQueryNames lists the parameters that are written out in the link, but for those whose value comes from the client's
// query. A nil Link has none.
func (l *Link) OwnQueryNames() (names []string) {
	if l == nil {
		return nil
	}
	parts := l.text.parts
	for i, p := range parts {
		for _, match := range writtenParameter.FindAllStringSubmatch(p.literal, -1) {
			valueFollows := strings.HasSuffix(p.literal, match[0]) && i+1 < len(parts) && parts[i+1].placeholder != nil
			if valueFollows && Reads(parts[i+1].placeholder.reads(), RootQuery) {
				continue
			}
			if name, err := url.QueryUnescape(match[1]); err == nil {
				names = append(names, name)
			}
		}
	}
	return names
}
