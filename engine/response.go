package engine

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// Header values that every reply may share: net/http only reads them.
var (
	headerTrue  = []string{"true"}
	headerFalse = []string{"false"}
	headerJSON  = []string{"application/json"}
)

// noResponseBlock stands in for a response block that the route does not have.
var noResponseBlock model.Response

// runResponse decides between a complete reply, a partial one and an error, and writes it.
func (x *execution) runResponse(n *node) ledger.Result {
	if result, failed := x.failEarly(n); failed {
		return result
	}
	cfg := x.route.cfg.Response
	if cfg == nil {
		cfg = &noResponseBlock
	}
	if unmet := x.route.unmetPrecondition(n.preconditions, shapedEnv{x}); unmet != nil {
		return x.failUnmet(n, unmet)
	}
	a := assembly{execution: x}
	hasData := false
	for _, i := range x.route.shown {
		shaped := x.shaped(i)
		hasData = hasData || shaped != nil || x.failureNote(i) != nil
	}
	for i := range x.route.cfg.Backends {
		if x.route.nodes[i].awaited() {
			a.note(x.states[i].shapeErr)
		}
	}
	if unchanged := x.unchanged(); unchanged != nil {
		x.status = http.StatusNotModified
		x.passHeaders(unchanged, validators)
		return a.send(n, cfg, "", nil, nil)
	}
	body := a.body(n, cfg)

	missing := x.failures()
	switch {
	case x.arena.Exceeded():
		return x.failLast(n, arena.ErrLimit)
	case len(missing) > 0 && (body == nil || !hasData && !x.omitsData()):
		return x.failWith(x.firstCause(missing), missing)
	case body == nil:
		err := fmt.Errorf("the reply has nothing at the target %q", cfg.Shaping.Target.String())
		return x.failLast(n, &unusableError{err})
	}

	encoded, contentType := codec.Encode(&x.arena, body, cfg.Encoding, x.accept(cfg))
	if x.arena.Exceeded() {
		return x.failLast(n, arena.ErrLimit)
	}
	x.status = a.replyStatus(cfg, len(missing) == 0)
	return a.send(n, cfg, contentType, encoded, missing)
}

// unchanged returns the response by which the route's only source has told the client that it has the reply already.
func (x *execution) unchanged() *response {
	if len(x.route.shown) != 1 {
		return nil
	}
	i := x.route.shown[0]
	if s := &x.states[i]; x.route.nodes[i].validates && notModified(&s.request, x.in, s.response.status) && x.failures() == nil {
		return &s.response
	}
	return nil
}

// send writes a reply that is no error of the gateway's, and returns the result of the response node.
func (a *assembly) send(n *node, cfg *model.Response, contentType string, body []byte, missing []int) ledger.Result {
	a.setHeaders(cfg, contentType)
	if a.err != nil {
		missing = append(missing, n.index)
	}
	a.markCompleteness(missing)
	if a.route.cfg.ETag {
		a.tag(body)
	}
	a.removeHeaders(cfg.NullHeaders)
	a.write(body)
	return resultOf(a.err)
}

// body merges the backends, or fills in the response block's body, and applies that block's shaping.
func (a *assembly) body(n *node, cfg *model.Response) (body rawjson.Value) {
	env := shapedEnv{a.execution}
	if cfg.Body == nil {
		body = a.merge()
	} else {
		body = a.build(512, func(buf []byte) []byte {
			buf, err := cfg.Body.Fill(buf, env)
			a.note(err)
			return buf
		})
	}
	if len(cfg.Shaping.Target) > 0 {
		body = shape.Target(body, cfg.Shaping.Target)
	}
	body = a.shape(n.shaping, body, env, nil)
	if len(cfg.Group) > 0 && body != nil {
		body = a.mergeParts([]shape.Part{{Group: cfg.Group, Value: body}})
	}
	if a.selector != nil && body != nil {
		body = a.build(len(body), func(buf []byte) []byte { return a.selector.Append(buf, body) })
	}
	return body
}

func (a *assembly) merge() rawjson.Value {
	parts := make([]shape.Part, 0, 8)
	for _, i := range a.route.visible {
		part := shape.Part{Group: a.route.nodes[i].Backend.Group, Value: a.states[i].shaped}
		if note := a.failureNote(i); note != nil {
			part = shape.Part{Value: note}
		}
		parts = append(parts, part)
	}
	if len(parts) == 1 && len(parts[0].Group) == 0 && parts[0].Value != nil {
		return parts[0].Value
	}
	return a.mergeParts(parts)
}

func (a *assembly) mergeParts(parts []shape.Part) rawjson.Value {
	size := len("{}")
	for _, p := range parts {
		size += len(p.Value) + len(`"collection":,`)
		for _, key := range p.Group {
			size += len(key) + len(`{"":}`)
		}
	}
	return a.build(size, func(buf []byte) []byte { return shape.Merge(&a.arena, buf, parts, a.route.cfg.DeepMerge) })
}

var errStatus = errors.New("response.status is no number from 200 to 599")

func (a *assembly) replyStatus(cfg *model.Response, complete bool) int {
	if cfg.Status != nil {
		json, err := cfg.Status.Fill(nil, shapedEnv{a.execution})
		a.note(err)
		if value := rawjson.Value(json); value.Kind() != rawjson.Null {
			if status, err := strconv.Atoi(value.Text()); err == nil && status >= 200 && status <= 599 {
				return status
			}
			a.note(errStatus)
		}
	}
	if !complete || len(a.route.visible) != 1 {
		return http.StatusOK
	}
	only := a.route.visible[0]
	res := &a.states[only].response
	addsBody := cfg.Body != nil || len(cfg.Shaping.Set) > 0
	if !res.successful() || bodiless(res.status) && addsBody || a.route.nodes[only].Call.Paginate != nil {
		return http.StatusOK
	}
	a.passHeaders(res, essentialHeaders[res.status])
	return res.status
}

func bodiless(status int) bool {
	return status == http.StatusNoContent || status == http.StatusResetContent || status == http.StatusNotModified
}

func (x *execution) accept(cfg *model.Response) string {
	if cfg.Encoding != codec.Negotiate {
		return ""
	}
	x.w.Header().Add("Vary", "Accept")
	return strings.Join(x.in.HTTP.Header["Accept"], ",")
}

// bufferedBySender is how much of a body net/http holds back. It works out the length of no more than that.
const bufferedBySender = 2048

func (x *execution) write(body []byte) {
	if bodiless(x.status) {
		body = nil
	}
	if len(body) >= bufferedBySender {
		x.w.Header()["Content-Length"] = []string{strconv.Itoa(len(body))}
	}
	x.w.WriteHeader(x.status)
	if len(body) > 0 {
		_, _ = x.w.Write(body) // a client that left needs no reply
	}
}
