package placeholder

import (
	"bytes"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/sys/secret"
)

// A Cursor leads from one page to the next. It consists of those placeholders of the next request that read self.
type Cursor struct {
	placeholders []*placeholder
	inLink       int          // how many of those, from the first, stand in the link
	link         *placeholder // the one that the link starts with, if any
}

// NewCursor finds the cursor in the parts of a request. The link and the body may be nil.
func NewCursor(link *Link, entries []Entry, body *JSON) Cursor {
	var c Cursor
	if link != nil {
		c.add(&JSON{text: link.text})
		c.inLink = len(c.placeholders)
		if len(link.text.parts) > 0 {
			c.link = link.text.parts[0].placeholder
		}
	}
	for _, e := range entries {
		c.add(&JSON{text: e.Value})
	}
	c.add(body)
	return c
}

func (c *Cursor) add(part *JSON) {
	for p := range part.placeholders {
		if Reads(p.reads(), RootSelf) {
			c.placeholders = append(c.placeholders, p)
		}
	}
}

// A Position is what one page gives the placeholders of a cursor. The zero value is the position before the first page.
type Position struct {
	cursor Cursor
	values []positionValue // by placeholder
}

type positionValue struct {
	presence    presence
	json        []byte // nil unless it is present
	named       bool   // it is taken from the response, and not worked out, as by counting
	isEmptyText bool   // it is "", and stands in the link
}

// presence says whether a page has given a placeholder a value.
type presence uint8

const (
	present presence = iota
	// doubtful is false, {}, or "" inside a link. That is how a cursor ends, but a page may also echo a filter so.
	doubtful
	absent // missing, null or ""
)

// Read returns the position of the page in env.
func (c Cursor) Read(env Env) Position {
	position := Position{cursor: c, values: make([]positionValue, len(c.placeholders))}
	for i, p := range c.placeholders {
		v, err := p.present(env)
		if err != nil {
			// Any other failure is left for the rendering of the request to report. It must not pass for the end of the list.
			if err.Missing && (err.Ref == nil || err.Ref.Root == RootSelf || err.Ref.Optional) {
				position.values[i].presence = absent
			}
			continue
		}
		value := &position.values[i]
		value.presence = c.presenceOf(i, v)
		if p == c.link && p.readsOnlyEmptyText(env) { // as in '/list?after=' + self.body.next
			value.presence = absent
		}
		value.isEmptyText = value.presence == doubtful && string(v.appendJSON(nil)) == `""`
		if value.presence == present {
			value.json = v.appendJSON(nil)
			value.named = p == c.link && ReadsResponse(p.reads()) || p.quotesResponse(v, env)
		}
	}
	return position
}

func (c Cursor) presenceOf(i int, v Value) presence {
	p := c.placeholders[i]
	isNothing := ReadsResponse(p.reads()) && (string(v.json) == "false" || string(v.json) == "{}")
	switch {
	case p == c.link && (isNothing || v.Empty()):
		return absent
	case v.emptyList() || !isNothing && !v.Empty():
		return present
	case isNothing || i < c.inLink:
		return doubtful
	}
	return absent
}

// readsOnlyEmptyText reports whether all that the placeholder reads of self is "".
func (p *placeholder) readsOnlyEmptyText(env Env) bool {
	return !slices.ContainsFunc(p.reads(), func(ref *Ref) bool {
		return ref.Root == RootSelf && string(env.Lookup(ref).appendJSON(nil)) != `""`
	})
}

// quotesResponse reports whether v, the placeholder's value, stands in what that reads of the response.
func (p *placeholder) quotesResponse(v Value, env Env) bool {
	text := v.appendText(nil, verbatim)
	return slices.ContainsFunc(p.reads(), func(ref *Ref) bool {
		return ref.readsResponse() && !p.counts() && env.Lookup(ref).holdsText(text)
	})
}

// holdsText reports whether text is a part of v, or of a value anywhere in it.
func (v Value) holdsText(text []byte) bool {
	if bytes.Contains(v.appendText(nil, verbatim), text) {
		return true
	}
	for _, member := range v.json.Members() {
		if JSONValue(member).holdsText(text) {
			return true
		}
	}
	for element := range v.json.Elements() {
		if JSONValue(element).holdsText(text) {
			return true
		}
	}
	return false
}

// counts reports whether the placeholder reads how many pages or items there have been.
func (p *placeholder) counts() bool {
	return slices.ContainsFunc(p.reads(), func(ref *Ref) bool { return ref.Root == RootSelf && !ref.readsResponse() })
}

// NamesNext reports whether the page itself names a next one, by a link or a value that the page before did not give.
func (pos Position) NamesNext(before Position) bool {
	for i, v := range pos.values {
		if v.named && pos.isNew(i, before) {
			return true
		}
	}
	return false
}

// Advances reports whether any value is new, also one that is only counted.
func (pos Position) Advances(before Position) bool {
	for i := range pos.values {
		if pos.isNew(i, before) {
			return true
		}
	}
	return false
}

func (pos Position) isNew(i int, before Position) bool {
	json := pos.values[i].json
	return json != nil && (before.values == nil || !bytes.Equal(json, before.values[i].json))
}

// Ends reports whether the page is the last. It is if a placeholder has no value, unless that may be left out or is only
// doubtful, and another leads on. saysMore is set if the response says in another way that there is more.
func (pos Position) Ends(before Position, saysMore bool) bool {
	hasValue := slices.ContainsFunc(pos.values, func(v positionValue) bool { return v.presence == present })
	advances := pos.Advances(before)
	for i, v := range pos.values {
		ranOut := before.values != nil && before.values[i].presence == present
		switch {
		case v.presence == present:
		case !hasValue, ranOut && !advances:
			return true
		case pos.cursor.placeholders[i].mayDrop():
		case v.presence == absent, ranOut && !saysMore:
			return true
		}
	}
	return false
}

// Restarts reports whether a value that was blank in sent, the position before, is again what it was on the first page.
func (pos Position) Restarts(sent, first Position) bool {
	for i, v := range pos.values {
		if sent.values[i].presence != present && v.presence == present && bytes.Equal(v.json, first.values[i].json) {
			return true
		}
	}
	return false
}

// HasBlank reports whether some placeholder has no value.
func (pos Position) HasBlank() bool {
	return slices.ContainsFunc(pos.values, func(v positionValue) bool { return v.presence != present })
}

// HasEmptyText reports whether some placeholder in the link is "".
func (pos Position) HasEmptyText() bool {
	return slices.ContainsFunc(pos.values, func(v positionValue) bool { return v.isEmptyText })
}

// ReadsResponse reports whether one of the references reads the response that self stands for, and not merely how many
// pages and items there have been.
func ReadsResponse(refs []*Ref) bool { return slices.ContainsFunc(refs, (*Ref).readsResponse) }

func (ref *Ref) readsResponse() bool {
	return ref.Root == RootSelf && ref.Field != FieldPage && ref.Field != FieldCount
}

var writtenParameter = regexp.MustCompile(`[?&]([^?&=]+)=`)

// OwnQueryNames lists the parameters that are written out in the link, but for those whose value is worked out from the
// client's parameter of that name. A nil Link has none.
func (l *Link) OwnQueryNames() (names secret.List) {
	if l == nil {
		return nil
	}
	parts := l.text.parts
	for i, p := range parts {
		for _, match := range writtenParameter.FindAllStringSubmatch(p.literal, -1) {
			name, err := url.QueryUnescape(match[1])
			valueFollows := strings.HasSuffix(p.literal, match[0]) && i+1 < len(parts) && parts[i+1].placeholder != nil
			if err == nil && (!valueFollows || !ReadsName(parts[i+1].placeholder.reads(), RootQuery, name)) {
				names = append(names, l.text.written.Excerpt(name))
			}
		}
	}
	return names
}

// ReadsName reports whether one of the references reads the client's parameter or header of that name.
func ReadsName(refs []*Ref, root Root, name string) bool {
	return slices.ContainsFunc(refs, func(ref *Ref) bool { return ref.Root == root && (len(ref.Path) == 0 || ref.Path[0] == name) })
}
