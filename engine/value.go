package engine

import (
	"fmt"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// runValue works out a value's from.
func (x *execution) runValue(n *node, s *state) ledger.Result {
	if result, ok := x.mayStart(n, shapedEnv{x}); !ok {
		return result
	}
	s.gap = x.gapAmongShaped(n.inputs)
	var err error
	value := x.build(512, func(buf []byte) []byte {
		buf, err = n.Backend.From.Fill(buf, shapedEnv{x})
		return buf
	})
	switch {
	case err != nil:
		return resultOf(err)
	case value == nil:
		return resultOf(arena.ErrLimit)
	case value.Kind() == rawjson.Null:
		return ledger.Result{}
	}
	target := n.Call.Shaping.Target
	s.response.value = shape.Target(value, target)
	if s.response.value == nil {
		return resultOf(&unusableError{fmt.Errorf("%w %q", errNoTarget, target.String())})
	}
	s.extent = whole
	return ledger.Result{}
}
