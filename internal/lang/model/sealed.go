package model

import "github.com/weftgw/weft/internal/lang/placeholder"

// Sealed is how a public type carries its part of the model. Only [Of] opens it, which no other module can call, so
// the model is free to change.
type Sealed[T Part] struct{ part T }

// Part is what stands behind a plan, a route and a node.
type Part interface{ *Config | *Route | Block }

// Seal wraps part.
func Seal[T Part](part T) Sealed[T] { return Sealed[T]{part} }

// Of returns what s holds.
func Of[T Part](s Sealed[T]) T { return s.part }

// Block is what a node of a plan stands for.
type Block struct {
	Call    *Call    // nil for the response
	Backend *Backend // for a backend or a value
	Mapping *Mapping // for a mapping

	// Writes is what [Route.MayWrite] says of the node.
	Writes bool
	// WritesBefore lists the writes that the node waits for, directly or not.
	WritesBefore []int
	// UndoReads lists the nodes that a write waits for because its undo reads them.
	UndoReads []UndoRead
	// UndoSources lists those, and the nodes of which the undo reads only how they ended. The cache answers none of them.
	UndoSources []int
	// WholeRefs lists the references to backends and values whose data a write refuses if it is incomplete.
	WholeRefs []*placeholder.Ref
}

// An UndoRead is a node whose data an undo needs. Its failure blocks the write, even under a fallback.
type UndoRead struct {
	Node int
	// Only is set if the write needs it for nothing else, and so is not skipped along with it.
	Only bool
}

// FanOut returns how the node makes many calls, or nil if it is neither a mapping nor a backend with for_each.
func (b Block) FanOut() *FanOut {
	switch {
	case b.Mapping != nil:
		return &b.Mapping.FanOut
	case b.Backend != nil && b.Backend.ForEach != nil:
		return &b.Backend.ForEach.FanOut
	}
	return nil
}
