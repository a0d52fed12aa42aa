// Package fit holds what the encoders of typed requests share: reading a JSON value as the scalar that a field wants, and
// saying where a value does not fit.
package fit

import (
	"iter"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// A Misfit is a value that its field cannot take, or a field that is unknown or missing.
type Misfit struct {
	Path   []string // keys and indexes
	Field  string   // Path as an error may show it: without the keys of maps, which are data
	Reason string   // follows Field in a sentence, and quotes no value

	// Unknown is set if Path ends in a name that is none of Choices.
	Unknown bool
	Choices []string
}

// A Cursor follows an encoder through a value, and notes the misfits. The zero Cursor keeps only the first.
type Cursor struct {
	All     bool
	Misfits []Misfit

	path []step
}

type step struct {
	key   rawjson.Value // missing for an element
	index int
	inMap bool
}

// Fields yields the name and the value of each member of an object, with the cursor on it.
func (c *Cursor) Fields(object rawjson.Value) iter.Seq2[rawjson.Value, rawjson.Value] {
	return c.members(object, false)
}

// Entries is [Cursor.Fields] for an object whose keys are data.
func (c *Cursor) Entries(object rawjson.Value) iter.Seq2[rawjson.Value, rawjson.Value] {
	return c.members(object, true)
}

func (c *Cursor) members(object rawjson.Value, inMap bool) iter.Seq2[rawjson.Value, rawjson.Value] {
	return func(yield func(rawjson.Value, rawjson.Value) bool) {
		for key, value := range object.Members() {
			c.path = append(c.path, step{key: key, inMap: inMap})
			more := yield(key, value)
			c.path = c.path[:len(c.path)-1]
			if !more {
				return
			}
		}
	}
}

// Elements yields each element of a list, with the cursor on it. Any other value counts as a list of one element, since
// that is how a query parameter arrives when the client gives it only once.
func (c *Cursor) Elements(list rawjson.Value) iter.Seq[rawjson.Value] {
	return func(yield func(rawjson.Value) bool) {
		if list.Kind() != rawjson.Array {
			yield(list)
			return
		}
		index := 0
		for element := range list.Elements() {
			c.path = append(c.path, step{index: index})
			index++
			more := yield(element)
			c.path = c.path[:len(c.path)-1]
			if !more {
				return
			}
		}
	}
}

// Want notes that the value at the cursor is not what its field takes, such as "a string".
func (c *Cursor) Want(what string) { c.Refuse("must be " + what) }

// Refuse notes another reason for which the value at the cursor cannot be sent.
func (c *Cursor) Refuse(reason string) { c.note(Misfit{Reason: reason}) }

// Unknown notes that the member at the cursor is none of choices. what is "field of User" or the like.
func (c *Cursor) Unknown(what string, choices []string) {
	c.note(Misfit{Reason: "is no " + what, Unknown: true, Choices: choices})
}

// Missing notes that the object at the cursor lacks a member.
func (c *Cursor) Missing(name string) {
	c.path = append(c.path, step{key: rawjson.AppendString(nil, name)})
	c.Refuse("is required")
	c.path = c.path[:len(c.path)-1]
}

// maxShownName bounds what an error repeats of a name that a client has made up.
const maxShownName = 64

func (c *Cursor) note(m Misfit) {
	if !c.All && c.Misfits != nil {
		return
	}
	shown := make([]string, len(c.path))
	for i, s := range c.path {
		name := s.key.Text()
		if s.key == nil {
			name = strconv.Itoa(s.index)
		}
		m.Path = append(m.Path, name)
		shown[i] = name
		switch {
		case s.inMap:
			shown[i] = "*"
		case len(name) > maxShownName:
			shown[i] = strings.ToValidUTF8(name[:maxShownName], "") + "…"
		}
	}
	m.Field = strings.Join(shown, ".")
	c.Misfits = append(c.Misfits, m)
}
