package engine

import (
	"fmt"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// runValue works out a value's from.
func (r *nodeRunner) runValue(n *node) ledger.Result {
	env := shapedEnv{r.progress}
	if result, ok := r.mayStart(n, env); !ok {
		return result
	}
	s := r.state(n)
	s.inheritedGap = r.gaps().InInputs(n.Node)

	var err error
	value := r.budget.build(512, func(buf []byte) []byte {
		buf, err = n.From.Fill(buf, env)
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

	s.response.value = shape.Target(value, n.Shaping.Target.Reveal())
	if s.response.value == nil {
		return resultOf(&unusableError{fmt.Errorf("%w %q", errNoTarget, n.Shaping.Target.String())})
	}
	s.extent = whole
	return ledger.Result{}
}
