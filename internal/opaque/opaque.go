// Package opaque lets a public type carry what only Weft's own packages may see, and so keeps that out of the API.
//
// The type embeds a [Box] through an unexported alias. No other package can then name the field or its methods, but
// the methods are still promoted, and [Get] and [Put] reach the box through them.
package opaque

// Box holds a T.
type Box[T any] struct{ value T }

func (b Box[T]) get() T       { return b.value }
func (b *Box[T]) put(value T) { b.value = value }

// Holder is a type that embeds a Box.
type Holder[T any] interface{ get() T }

// Get returns what h holds.
func Get[T any, H Holder[T]](h H) T { return h.get() }

// Put makes h, a pointer to a [Holder], hold value.
func Put[T any](h interface{ put(T) }, value T) { h.put(value) }
