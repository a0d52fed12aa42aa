package secret

import (
	"slices"
	"strings"
)

// List is a configured list of strings.
type List []Text

// PlainList returns a list that has no secret.
func PlainList(elements ...string) List {
	var list List
	for _, s := range elements {
		list = append(list, Plain(s))
	}
	return list
}

// Reveal returns the elements with their secrets. It allocates, so call it at load.
func (l List) Reveal() []string { return l.each(Text.Reveal) }

// Strings returns the elements with their secrets masked.
func (l List) Strings() []string { return l.each(Text.String) }

func (l List) each(spell func(Text) string) []string {
	if l == nil {
		return nil
	}
	elements := make([]string, len(l))
	for i, t := range l {
		elements[i] = spell(t)
	}
	return elements
}

// String returns the masked elements with commas between them.
func (l List) String() string { return strings.Join(l.Strings(), ", ") }

// Public returns the elements that have no secret, for a place where a mask would pass for a name.
func (l List) Public() []string {
	return slices.DeleteFunc(slices.Clone(l), Text.HasSecret).Strings()
}

// Contains reports whether one of the revealed elements equals s.
func (l List) Contains(s string) bool {
	return slices.ContainsFunc(l, func(t Text) bool { return t.Is(s) })
}

// HasSecret reports whether some element has a secret.
func (l List) HasSecret() bool { return slices.ContainsFunc(l, Text.HasSecret) }
