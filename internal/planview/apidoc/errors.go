package apidoc

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/internal/lang/types"
)

const (
	problemName   = "Problem"
	errorBodyName = "ErrorBody" // the component for the server's error_body
)

// errorContent returns the content of the errors that Weft itself sends for a route, and whether other routes share it.
func (w *writer) errorContent(r *route) (_ content, shared bool) {
	switch {
	case r.ErrorBody == nil:
		if w.components[problemName] == nil {
			w.define(problemName, marshal(w.add(typecheck.Problem())))
		}
		return content{"application/problem+json": {&schema{Ref: refPrefix + problemName}}}, w.server.ErrorBody == nil
	case r.ErrorBody == w.server.ErrorBody && !slices.ContainsFunc(r.ErrorBody.Refs(), r.givesType):
		if w.errorBodyRef == "" {
			w.errorBodyRef = w.addComponent(r.errorBody, errorBodyName)
		}
		return content{"application/json": {&schema{Ref: w.errorBodyRef}}}, true
	}
	if r.errorBodyRef == "" {
		r.errorBodyRef = w.addComponent(r.errorBody, r.componentName()+"Error")
	}
	return content{"application/json": {&schema{Ref: r.errorBodyRef}}}, false
}

// givesType reports whether the route's parameters change the type of a reference in the server's error_body.
func (r *route) givesType(ref *placeholder.Ref) bool {
	return ref.Root == placeholder.RootQuery && len(r.Parameters) > 0
}

func (s *schemas) addComponent(t *types.Type, name string) (ref string) {
	ref = s.declare(name)
	s.define(ref, marshal(s.add(t)))
	return ref
}

// failureContent returns the content of a route's errors: Weft's own, and those that it passes on from a backend.
func (w *writer) failureContent(r *route) (_ content, shared bool) {
	own, shared := w.errorContent(r)
	passes := r.Proxy != nil || slices.ContainsFunc(r.graph.Backends, func(n *flow.Node) bool { return n.Backend.PassErrors })
	if !passes {
		return own, shared
	}
	if r.ErrorBody != nil { // A backend's error may well be JSON of another shape.
		own = own.or(content{"application/json": {&schema{Description: "An error of the service behind the route."}}})
	}
	return own.or(content{"*/*": {}}), false
}

// errorResponse returns the response for one kind of error, or a reference to it if routes share it.
func (w *writer) errorResponse(r *route, title string) response {
	body, shared := w.failureContent(r)
	if !shared {
		return response{Description: title, Content: body}
	}
	name := identifier(strings.ReplaceAll(title, " ", ""))
	w.errors[name] = response{Description: title, Content: body}
	return response{Ref: "#/components/responses/" + name}
}
