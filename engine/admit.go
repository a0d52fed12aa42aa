package engine

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
)

// admit returns the fields that a request selects, if it does. One that is to make no call it answers, and returns the
// status of that.
func (r *route) admit(w http.ResponseWriter, in *inbound.Request) (_ shape.Selector, status int) {
	selector, err := r.selector(in)
	if err == nil {
		err = r.check(w, in)
	}
	refusal, ok := errors.AsType[*inbound.Refusal](err)
	if !ok {
		return selector, 0
	}
	w.Header()[r.server.CompletedHeader] = headerFalse
	problem := in.Problem(refusal.Status, refusal.Detail)
	if invalid, ok := errors.AsType[*invalidBodyError](err); ok {
		problem.Violations = invalid.violations
	}
	problem.Write(w)
	return nil, refusal.Status
}

func (r *route) selector(in *inbound.Request) (shape.Selector, error) {
	if r.cfg.FieldsParam == "" {
		return nil, nil
	}
	selector, err := shape.ParseSelector(inbound.QueryValues(in.HTTP.URL.RawQuery, r.cfg.FieldsParam)...)
	if err != nil {
		detail := fmt.Sprintf("The parameter %s is no valid choice of fields: %v.", r.cfg.FieldsParam, err)
		return nil, &inbound.Refusal{Status: http.StatusBadRequest, Detail: detail}
	}
	return selector, nil
}

// check reads no body before the preconditions hold, unless one of them needs it. Its error wraps an [*inbound.Refusal].
func (r *route) check(w http.ResponseWriter, in *inbound.Request) error {
	if r.checksBody {
		if err := r.readBody(w, in); err != nil {
			return err
		}
	}
	if unmet := r.unmetPrecondition(r.cfg.Preconditions, in); unmet != nil {
		if unmet.failure != nil { // which may be the route's mistake as well as the client's
			r.engine.log.WarnContext(in.Context(), "precondition failed", "route", r.plan.Name, "error", unmet.failure, "request_id", in.ID)
		}
		return &inbound.Refusal{Status: unmet.Status, Detail: cmp.Or(unmet.message, "The request does not meet a precondition.")}
	}
	if !r.checksBody {
		if err := r.readBody(w, in); err != nil {
			return err
		}
	}
	for _, c := range r.choosers {
		if _, err := c.choose(in); err != nil {
			return &inbound.Refusal{Status: http.StatusNotFound, Detail: "No upstream serves this request."}
		}
	}
	return nil
}

// readBody buffers the client's body, unless a proxy can stream it.
func (r *route) readBody(w http.ResponseWriter, in *inbound.Request) error {
	if r.cfg.Description.Schema != nil {
		return r.validateBody(w, in)
	}
	if r.sendsBodyAsMessage {
		return readMessage(w, in)
	}
	if r.decodesBody || r.checksBody {
		return in.ReadBody(w)
	}
	needed := r.cfg.Proxy == nil
	for i := range r.cfg.Backends {
		c := r.nodes[i].call
		needed = needed || c != nil && c.takesClientBody && !wire.Reads(c.method(in))
	}
	if !needed {
		return nil
	}
	return in.BufferBody(w)
}
