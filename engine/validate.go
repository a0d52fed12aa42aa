package engine

import (
	"bytes"
	"net/http"

	"github.com/weftgw/weft/internal/ingress/inbound"
)

// readInput reads a body that an operation is to take as its input. A body that cannot be decoded must not pass for none.
func readInput(w http.ResponseWriter, in *inbound.Request) error {
	if err := in.ReadBody(w); err != nil {
		return err
	}
	if sent, _ := in.Body(); in.DecodedBody() == nil && len(bytes.TrimSpace(sent)) > 0 {
		return inbound.ErrMediaType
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
		return inbound.ErrMediaType
	}
	violations, err := r.config.Description.Schema.Validate(body, r.server.Limits.RequestMemory)
	switch {
	case err != nil:
		const detail = "To check the request's body would take more than limits.request_memory allows."
		return &inbound.Refusal{Status: http.StatusRequestEntityTooLarge, Detail: detail}
	case violations != nil:
		refusal := &inbound.Refusal{Status: http.StatusBadRequest, Detail: "The request's body does not meet the route's schema."}
		for _, v := range violations {
			refusal.Violations = append(refusal.Violations, inbound.Violation{Violation: v})
		}
		return refusal
	}
	in.RelabelBody()
	return nil
}
