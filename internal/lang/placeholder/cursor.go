package placeholder

import (
	"bytes"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/sys/secret"
)

// A Cursor leads from one page to the next. It consists of the placeholders that read self in the request for the next page,
// such as {self.body.next}.
type Cursor struct {
	placeholders []*placeholder
	inLink       int          // the first inLink placeholders stand in the link
	link         *placeholder // the placeholder that the link starts with, if any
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
	presence     presence
	json         []byte // nil unless it is present
	fromResponse bool   // it is taken from the response, and not worked out, for example by counting
	isEmptyText  bool   // it is "", and stands in the link
}

// presence says whether a page has given a placeholder a value.
type presence uint8

const (
	present presence = iota
	// ambiguous is false, {}, or "" inside a link. Some backends end a cursor with such a value. But the value
	// may also be a filter that each page echoes, and then the list goes on.
	ambiguous
	absent // missing, null or ""
)

// Read returns the position of the page in env.
func (c Cursor) Read(env Env) Position {
	position := Position{cursor: c, values: make([]positionValue, len(c.placeholders))}
	for i, p := range c.placeholders {
		v, err := p.present(env)
		if err != nil {
			// Only a missing value can mean the end of the list. Any other failure is reported when the request is rendered.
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
		value.isEmptyText = value.presence == ambiguous && string(v.appendJSON(nil)) == `""`
		if value.presence == present {
			value.json = v.appendJSON(nil)
			isLinkFromResponse := p == c.link && ReadsResponse(p.reads())
			value.fromResponse = isLinkFromResponse || p.quotesResponse(v, env)
		}
	}
	return position
}

// presenceOf classifies v, the value of placeholder i.
func (c Cursor) presenceOf(i int, v Value) presence {
	p := c.placeholders[i]
	isFalseOrEmptyObject := ReadsResponse(p.reads()) && (string(v.json) == "false" || string(v.json) == "{}")
	switch {
	case p == c.link && (isFalseOrEmptyObject || v.Empty()):
		return absent
	case v.emptyList() || !isFalseOrEmptyObject && !v.Empty():
		return present
	case isFalseOrEmptyObject || i < c.inLink:
		return ambiguous
	}
	return absent
}

// readsOnlyEmptyText reports whether all that the placeholder reads of self is "".
func (p *placeholder) readsOnlyEmptyText(env Env) bool {
	return !slices.ContainsFunc(p.reads(), func(ref *Ref) bool {
		return ref.Root == RootSelf && string(env.Lookup(ref).appendJSON(nil)) != `""`
	})
}

// quotesResponse reports whether v, the placeholder's value, occurs in the parts of the response that the placeholder reads.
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
		if v.fromResponse && pos.isNew(i, before) {
			return true
		}
	}
	return false
}

// Advances reports whether any value differs from the page before. Unlike for NamesNext, a counted value such as a page
// number is enough.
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

// Ends reports whether the page is the last. saysMore is set if the response says in another way that there is more.
//
// Only a placeholder without a value can end paging. It does so if:
//   - no other placeholder has a value either;
//   - it had a value on the page before, and no other placeholder advances;
//   - it may not be left out, and is absent; or
//   - it may not be left out, is ambiguous after it had a value, and saysMore is not set.
func (pos Position) Ends(before Position, saysMore bool) bool {
	anyHasValue := slices.ContainsFunc(pos.values, func(v positionValue) bool { return v.presence == present })
	advances := pos.Advances(before)
	for i, v := range pos.values {
		hadValue := before.values != nil && before.values[i].presence == present
		switch {
		case v.presence == present:
		case !anyHasValue, hadValue && !advances:
			return true
		case pos.cursor.placeholders[i].mayDrop():
		case v.presence == absent, hadValue && !saysMore:
			return true
		}
	}
	return false
}

// Restarts reports whether the backend has started the list again: a placeholder that had no value in sent, the position
// before this one, now has the value that it had on the first page.
func (pos Position) Restarts(sent, first Position) bool {
	for i, v := range pos.values {
		if sent.values[i].presence != present && v.presence == present && bytes.Equal(v.json, first.values[i].json) {
			return true
		}
	}
	return false
}

// LacksValueOf reports whether a placeholder that had a value on an earlier page has none on this one.
func (pos Position) LacksValueOf(earlier Position) bool {
	for i, v := range pos.values {
		if v.presence != present && earlier.values[i].presence == present {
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

// OwnQueryNames lists the parameters that are written out in the link. It leaves out a parameter whose value is worked out
// from the client's parameter of the same name. A nil Link has no parameters.
func (l *Link) OwnQueryNames() (names secret.List) {
	if l == nil {
		return nil
	}
	parts := l.text.parts
	for i, p := range parts {
		for _, match := range writtenParameter.FindAllStringSubmatch(p.literal, -1) {
			name, err := url.QueryUnescape(match[1])
			valueFollows := strings.HasSuffix(p.literal, match[0]) && i+1 < len(parts) && parts[i+1].placeholder != nil
			fromClient := valueFollows && ReadsName(parts[i+1].placeholder.reads(), RootQuery, name)
			if err == nil && !fromClient {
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
