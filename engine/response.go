package engine

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// noResponseBlock stands in for the response block of a route that has none.
var noResponseBlock model.Response

// A composition is a reply that is being put together from the results of the nodes.
type composition struct {
	*reply
	node   *node // the response
	config *model.Response
	// assembly shapes the body, and keeps the first error of an expression.
	assembly assembly
}

// runResponse decides between a complete reply, a partial one and an error, and writes it.
func (r *reply) runResponse(n *node) ledger.Result {
	if result, failed := r.failEarly(n); failed {
		return result
	}
	if unmet := r.route.unmetPrecondition(n.Preconditions, shapedEnv{r.progress}); unmet != nil {
		return r.failUnmet(n, unmet)
	}
	c := composition{
		reply: r, node: n, config: cmp.Or(r.route.config.Response, &noResponseBlock),
		assembly: assembly{progress: r.progress, budget: r.budget},
	}
	hasData := c.shapeShownNodes()
	missing := r.failures()
	if source := r.route.graph.NotModifiedFrom; source != nil && missing == nil && r.isNotModified(r.route.nodeOf(source)) {
		r.sent.status = http.StatusNotModified
		r.passHeaders(&r.states[source.Index].response, validators)
		return c.send("", nil, nil)
	}

	body := c.body()
	switch {
	case r.budget.arena.Exceeded():
		return r.failLast(n, arena.ErrLimit)
	case len(missing) > 0 && (body == nil || !hasData && !r.omitsData()):
		return r.failWith(r.firstCause(missing), missing)
	case body == nil:
		err := fmt.Errorf("the reply has nothing at the target %q", n.Shaping.Target.String())
		return r.failLast(n, &unusableError{err})
	}
	encoded, contentType := codec.Encode(&r.budget.arena, body, c.config.Encoding, c.negotiate())
	if r.budget.arena.Exceeded() {
		return r.failLast(n, arena.ErrLimit)
	}
	r.sent.status = c.status(len(missing) == 0)
	return c.send(contentType, encoded, missing)
}

// shapeShownNodes shapes each node that the reply shows, and reports whether any of them has something to show.
func (c *composition) shapeShownNodes() (hasData bool) {
	for _, shown := range c.route.graph.Shown {
		n := c.route.nodeOf(shown)
		if c.shaped(n) != nil || c.failureNote(n) != nil {
			hasData = true
		}
	}
	for _, n := range c.route.graph.Backends {
		if !n.Detached {
			c.assembly.note(c.states[n.Index].shapeErr)
		}
	}
	return hasData
}

// failureNote returns the on_failure of a backend that has failed, unless a value in that note is missing.
func (c *composition) failureNote(backend *node) rawjson.Value {
	note := backend.Backend.OnFailure
	if note == nil || !c.lost(backend.Node) {
		return nil
	}
	value, err := note.Append(nil, c.progress)
	if err != nil {
		return nil
	}
	return value
}

// send writes a reply that is no error of the gateway's, and returns the result of the response node.
func (c *composition) send(contentType string, body []byte, missing []int) ledger.Result {
	c.setHeaders(contentType)
	if c.assembly.err != nil {
		missing = append(missing, c.node.Index)
	}
	c.markCompleteness(missing)
	if c.route.config.ETag {
		c.addETag(body)
	}
	c.in.AddServerHeaders(c.w.Header(), c.setsHeader)
	inbound.RemoveHeaders(c.w.Header(), c.config.NullHeaders)
	c.write(body)
	return resultOf(c.assembly.err)
}

// body merges the backends, or fills in the response block's body. It then applies that block's shaping, and the client's
// choice of fields.
func (c *composition) body() (body rawjson.Value) {
	env := shapedEnv{c.progress}
	if c.route.graph.MergesReply {
		body = c.mergeVisibleNodes()
	} else {
		body = c.budget.build(512, func(buf []byte) []byte {
			buf, err := c.config.Body.Fill(buf, env)
			c.assembly.note(err)
			return buf
		})
	}
	if target := c.node.Shaping.Target.Reveal(); len(target) > 0 {
		body = shape.Target(body, target)
	}
	body = c.assembly.shape(c.node.shaping, shape.Item{Value: body}, env, nil)
	if !c.config.Group.IsEmpty() && body != nil {
		body = c.merge([]shape.Part{{Group: c.config.Group.Reveal(), Value: body}})
	}
	if c.selector != nil && body != nil {
		body = c.budget.build(len(body), func(buf []byte) []byte { return c.selector.Append(buf, body) })
	}
	return body
}

func (c *composition) mergeVisibleNodes() rawjson.Value {
	parts := make([]shape.Part, 0, 8)
	for _, n := range c.route.graph.Visible {
		part := shape.Part{Group: n.Backend.Group.Reveal(), Value: c.states[n.Index].shaped}
		if note := c.failureNote(c.route.nodeOf(n)); note != nil {
			part = shape.Part{Value: note}
		}
		parts = append(parts, part)
	}
	if len(parts) == 1 && len(parts[0].Group) == 0 && parts[0].Value != nil {
		return parts[0].Value
	}
	return c.merge(parts)
}

func (c *composition) merge(parts []shape.Part) rawjson.Value {
	size := len("{}")
	for _, p := range parts {
		size += len(p.Value) + len(`"collection":,`)
		for _, key := range p.Group {
			size += len(key) + len(`{"":}`)
		}
	}
	return c.budget.build(size, func(buf []byte) []byte { return shape.Merge(&c.budget.arena, buf, parts, c.route.config.DeepMerge) })
}

var errStatus = errors.New("response.status is no number from 200 to 599")

// status returns the response block's status, or else the one that the reply passes on from its backend, or else 200.
func (c *composition) status(complete bool) int {
	if status, isSet := c.configuredStatus(); isSet {
		return status
	}
	source := c.route.graph.StatusFrom
	if !complete || source == nil {
		return http.StatusOK
	}
	res := &c.states[source.Index].response
	if res.status/100 != 2 || hasNoBody(res.status) && c.route.graph.AddsBody() {
		return http.StatusOK
	}
	c.passHeaders(res, essentialHeaders[res.status])
	return res.status
}

func (c *composition) configuredStatus() (status int, isSet bool) {
	if c.config.Status == nil {
		return 0, false
	}
	json, err := c.config.Status.Fill(nil, shapedEnv{c.progress})
	c.assembly.note(err)
	value := rawjson.Value(json)
	if value.Kind() == rawjson.Null {
		return 0, false
	}
	status, err = strconv.Atoi(value.Text())
	if err != nil || status < 200 || status > 599 {
		c.assembly.note(errStatus)
		return 0, false
	}
	return status, true
}

// negotiate returns the client's Accept header if the encoding depends on it, and says so in the reply.
func (c *composition) negotiate() (accept string) {
	if c.config.Encoding != codec.Negotiate {
		return ""
	}
	c.w.Header().Add("Vary", "Accept")
	return strings.Join(c.in.HTTP.Header["Accept"], ",")
}
