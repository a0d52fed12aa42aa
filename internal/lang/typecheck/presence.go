package typecheck

import (
	"net/http"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/types"
)

// This file says when a backend or value may have nothing to show in a reply that succeeds.

// mayLack reports whether there may be a reply in which the node has no shaped value.
func (n *node) mayLack() bool {
	replyOutlivesFailure := !n.Essential && !n.HasFallback
	return replyOutlivesFailure || n.MaySkip || n.mayBeEmpty()
}

// mayBeEmpty reports whether the node may succeed without a value, or whether allow may drop its whole value.
func (n *node) mayBeEmpty() bool {
	switch {
	case n.Shaping.Rules.Allow != nil && !n.value().Is(types.Object, types.List):
		return true
	case n.Kind == flow.Value:
		return n.body().May(types.Null)
	case n.Fan == flow.PerElement:
		return false
	}
	return n.mayHaveNoBody()
}

func (n *node) mayHaveNoBody() bool {
	return n.signature == nil || n.signature.MayBeEmpty || n.Call.AcceptStatus != nil || n.Call.Method == http.MethodHead
}
