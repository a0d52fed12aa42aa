package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

var errPartial = errors.New("the backend answered with errors beside its data")

// judge decides how much of a response, obtained with err, the call can use, and gives it its value if there is any.
func (p *preparedCall) judge(res *response, err error) (extent, error) {
	if p.locates {
		res.url = cmp.Or(res.header.Get(redirectedTo), p.roots[0].URL()+p.req.Target)
	}
	failure, answered := errors.AsType[*statusError](err)
	switch {
	case answered && res.body != nil:
		return p.judgeErrors(res, failure)
	case answered && slices.Contains(p.AcceptStatus, res.status):
	case answered && failure.graphQL:
		return p.judgeErrors(res, failure)
	case err != nil:
		return nothing, err
	}
	if unmet := p.unmetBy(res, p.env); unmet != nil {
		return nothing, unmet
	}
	value, err := p.valueOf(res)
	if err = cmp.Or(err, p.checkPage(value)); err != nil {
		return nothing, err
	}
	res.value = value
	return whole, nil
}

// judgeErrors judges a response with the errors of GraphQL. It has a value unless that is the very part which has failed.
func (p *preparedCall) judgeErrors(res *response, failure *statusError) (extent, error) {
	value := shape.Target(res.body, p.Shaping.Target)
	hasValue := value != nil && value.Kind() != rawjson.Null
	if !hasValue && !failure.graphQL {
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
// that becomes the effect of the last attempt.
func (c *call) unmetBy(res *response, env placeholder.Env) *unmetError {
	if c.Postconditions == nil {
		return nil
	}
	unmet := firstUnmet(postcondition, c.Postconditions, &selfEnv{Env: env, response: *res})
	if unmet != nil && unmet.meansRefusal() && res.attempts.Effect() != upstream.Unsent {
		res.attempts.Revise(upstream.Refused)
	}
	return unmet
}

// valueOf returns what a sound response has at target, or else target_default.
func (p *preparedCall) valueOf(res *response) (rawjson.Value, error) {
	value := shape.Target(res.body, p.Shaping.Target)
	switch {
	case value != nil:
		return value, nil
	case p.takesDefault(res):
		value, err := p.TargetDefault.Append(nil, p.env)
		return value, cmp.Or(err, p.req.Arena.Charge(len(value)))
	case res.body == nil:
		return nil, nil
	}
	return nil, &unusableError{fmt.Errorf("%w %q; if the backend may leave that out, set target_default",
		errNoTarget, p.Shaping.Target.String())}
}

// takesDefault reports whether target_default stands in for a response that lacks target. A line of text where data was
// expected, as from a proxy in trouble, is no sound response.
func (c *call) takesDefault(res *response) bool {
	return c.TargetDefault != nil && res.successful() && !isScalarAt(res.body, nil) && !codec.WasText(res.body, res.header.Get("Content-Type"))
}

// checkPage fails if the call is paged, and a value cannot be one of its pages.
func (c *call) checkPage(value rawjson.Value) error {
	kind := value.Kind()
	if c.Paginate == nil || kind == rawjson.Array || kind == rawjson.Null || kind == rawjson.Missing {
		return nil
	}
	return &unusableError{errors.New("a page is no list; set target to the list in it")}
}

var errNoTarget = errors.New("it has nothing at the target")
