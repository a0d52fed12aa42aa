package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

var (
	errPartial  = errors.New("the backend answered with errors beside its data")
	errNoTarget = errors.New("it has nothing at the target")
)

// judge decides how much the call can use of a response that was obtained with err. If there is something, it sets res.value.
func (p *preparedCall) judge(res *response, err error) (extent, error) {
	if p.node.ResolvesLinks {
		res.url = cmp.Or(res.redirectedTo, p.request.roots[0].RevealURL()+p.req.Target)
	}
	failure, backendFailed := errors.AsType[*backendError](err)
	switch {
	case backendFailed && res.body != nil:
		return p.judgeErrors(res, failure)
	case backendFailed && slices.Contains(p.config.AcceptStatus, res.status):
		res.accepted = true
	case backendFailed && failure.InBody:
		return p.judgeErrors(res, failure)
	case err != nil:
		return nothing, err
	}

	value, takesDefault, err := p.examine(res, p.env)
	if err == nil && takesDefault {
		value, err = p.defaultValue()
	}
	if err != nil {
		return nothing, err
	}
	res.value = value
	return whole, nil
}

// examine holds a successful or accepted response against the call's postconditions, and returns what it has at target.
// takesDefault is set if target_default must stand in for that.
func (c *call) examine(res *response, env placeholder.Env) (value rawjson.Value, takesDefault bool, err error) {
	if unmet := c.unmetBy(res, env); unmet != nil {
		return nil, false, unmet
	}
	target := c.config.Shaping.Target
	value = shape.Target(res.body, target.Reveal())
	switch {
	case value != nil:
		return value, false, c.checkPage(value)
	case c.config.TargetDefault != nil && isData(res):
		return nil, true, nil
	case res.body == nil:
		return nil, false, nil
	}
	err = fmt.Errorf("%w %q; if the backend may leave that out, set target_default", errNoTarget, target.String())
	return nil, false, &unusableError{err}
}

// isData is false for an accepted failure, and for a line of text where data was expected, as from a proxy in trouble.
func isData(res *response) bool {
	return !res.accepted && !isScalarAt(res.body, nil) && !codec.WasText(res.body, res.header.Get("Content-Type"))
}

func (p *preparedCall) defaultValue() (rawjson.Value, error) {
	value, err := p.config.TargetDefault.Append(nil, p.env)
	if err != nil {
		return nil, err
	}
	return value, cmp.Or(p.req.Arena.Charge(len(value)), p.checkPage(value))
}

// judgeErrors judges a response whose body has errors in it. The call has a value unless its target is the very part that
// has failed.
func (p *preparedCall) judgeErrors(res *response, failure *backendError) (extent, error) {
	value := shape.Target(res.body, p.config.Shaping.Target.Reveal())
	hasValue := value != nil && value.Kind() != rawjson.Null
	if !hasValue && !failure.InBody {
		return nothing, failure
	}
	unmet := p.unmetBy(res, p.env)
	switch {
	case unmet != nil && hasValue:
		return nothing, unmet
	case unmet != nil:
		unmet.answer = failure
		return nothing, unmet
	case !hasValue:
		return nothing, failure
	}
	if err := p.checkPage(value); err != nil {
		return nothing, err
	}
	res.value = value
	return withErrors, errPartial
}

// unmetBy returns the first postcondition that a response does not meet. If the author has said that this means a refusal,
// the effect of the last attempt becomes "refused".
func (c *call) unmetBy(res *response, env placeholder.Env) *unmetError {
	if c.config.Postconditions == nil {
		return nil
	}
	unmet := firstUnmet(postcondition, c.config.Postconditions, &selfEnv{Env: env, response: *res})
	if unmet != nil && unmet.meansRefusal() && res.attempts.Effect() != protocol.Unsent {
		res.attempts.Revise(protocol.Refused)
	}
	return unmet
}

// checkPage fails if the call is paged, and a value cannot be one of its pages.
func (c *call) checkPage(value rawjson.Value) error {
	kind := value.Kind()
	if c.config.Paginate == nil || kind == rawjson.Array || kind == rawjson.Null || kind == rawjson.Missing {
		return nil
	}
	return &unusableError{errors.New("a page is no list; set target to the list in it")}
}
