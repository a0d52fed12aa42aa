package engine

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/flow"
)

// admit checks a request before any node runs, and returns the fields that the request selects, if it selects any. If admit
// refuses the request, it writes the reply and returns that reply's status.
func (r *route) admit(w http.ResponseWriter, in *inbound.Request) (_ shape.Selector, refusedWith int) {
	selector, err := r.selector(in)
	if err == nil {
		err = r.check(w, in)
	}
	refusal, ok := errors.AsType[*inbound.Refusal](err)
	if !ok {
		return selector, 0
	}
	problem := in.Refuse(w, refusal)
	if t := r.engine.transcript; t != nil {
		t.NoteRefusal(problem.JSON())
	}
	return nil, refusal.Status
}

func (r *route) selector(in *inbound.Request) (shape.Selector, error) {
	if r.config.FieldsParam.IsEmpty() {
		return nil, nil
	}
	selector, err := shape.ParseSelector(inbound.QueryValues(in.HTTP.URL.RawQuery, r.config.FieldsParam.Reveal())...)
	if err != nil {
		detail := fmt.Sprintf("The parameter %s is no valid choice of fields: %v.", r.config.FieldsParam, err)
		return nil, &inbound.Refusal{Status: http.StatusBadRequest, Detail: detail}
	}
	return selector, nil
}

// check holds the parameters against their schemas, asks the route's preconditions, and reads the body if a node needs it. It
// reads no body before the preconditions hold, unless one of them reads the body. Its error is an [*inbound.Refusal].
func (r *route) check(w http.ResponseWriter, in *inbound.Request) error {
	if refusal := in.CheckParameters(); refusal != nil {
		return refusal
	}
	if refusal := r.spellings.refusal(in.HTTP.URL.RawQuery); refusal != nil {
		return refusal
	}
	if r.checksReadBody {
		if err := r.readBody(w, in); err != nil {
			return err
		}
	}
	if unmet := r.unmetPrecondition(r.config.Preconditions, in); unmet != nil {
		if unmet.failure != nil { // That may be the route's mistake as well as the client's.
			r.engine.log.WarnContext(in.Context(), "precondition failed", "route", r.plan.Name, "error", unmet.failure, "request_id", in.ID)
		}
		return &inbound.Refusal{Status: unmet.Status, Detail: cmp.Or(unmet.message, "The request does not meet a precondition.")}
	}
	if !r.checksReadBody {
		if err := r.readBody(w, in); err != nil {
			return err
		}
	}
	for _, c := range r.mustChoose {
		if _, err := c.choose(in); err != nil {
			return &inbound.Refusal{Status: http.StatusNotFound, Detail: "No upstream serves this request."}
		}
	}
	return nil
}

// readBody buffers the client's body, unless a proxy can stream it.
func (r *route) readBody(w http.ResponseWriter, in *inbound.Request) error {
	if r.config.Description.Schema != nil {
		return r.validateBody(w, in)
	}
	if r.sendsBodyAsInput {
		return readInput(w, in)
	}
	if r.nodesReadBody || r.checksReadBody {
		return in.ReadBody(w)
	}
	backends := r.nodes[:len(r.graph.Backends)]
	onlyProxyNeedsIt := r.graph.Last.Kind == flow.Proxy && !slices.ContainsFunc(backends, func(n node) bool { return n.passesBodyOn(in) })
	if onlyProxyNeedsIt {
		return nil
	}
	return in.BufferBody(w)
}
