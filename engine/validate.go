package engine

import (
	"bytes"
	"net/http"

	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/requestschema"
)

// invalidBodyError refuses a body that does not meet request_schema. The violations may name the client's keys, so
// they are not in its text, and only the client gets them.
type invalidBodyError struct {
	inbound.Refusal
	violations []requestschema.Violation
}

func (e *invalidBodyError) Unwrap() error { return &e.Refusal }

var errUndecodedBody = &inbound.Refusal{Status: http.StatusUnsupportedMediaType, Detail: "This route takes a body of JSON, or a form."}

// readInput reads a body that an operation is to take as its input. A body that cannot be decoded must not pass for none.
func readInput(w http.ResponseWriter, in *inbound.Request) error {
	if err := in.ReadBody(w); err != nil {
		return err
	}
	if sent, _ := in.Body(); in.DecodedBody() == nil && len(bytes.TrimSpace(sent)) > 0 {
		return errUndecodedBody
	}
	return nil
}

// validateBody reads the client's body, and holds it against request_schema.
func (r *route) validateBody(w http.ResponseWriter, in *inbound.Request) error {
	if err := in.ReadBody(w); err != nil {
		return err
	}
	sent, _ := in.Body()
	body := in.DecodedBody()
	method := in.HTTP.Method
	switch {
	case len(sent) == 0 && (method == http.MethodGet || method == http.MethodHead || method == http.MethodOptions):
		return nil // on a route for every method
	case len(sent) > 0 && body == nil:
		return errUndecodedBody
	}
	violations, err := r.config.Description.Schema.Validate(body, r.server.Limits.RequestMemory)
	switch {
	case err != nil:
		const detail = "To check the request's body would take more than limits.request_memory allows."
		return &inbound.Refusal{Status: http.StatusRequestEntityTooLarge, Detail: detail}
	case violations != nil:
		const detail = "The request's body does not meet the route's schema."
		return &invalidBodyError{inbound.Refusal{Status: http.StatusBadRequest, Detail: detail}, violations}
	}
	in.RelabelBody()
	return nil
}
