package apidoc

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
)

const (
	problemName = "Problem"
	// problemSchema describes an inbound.Problem.
	problemSchema = `{
		"type": "object",
		"description": "An error, as in RFC 9457.",
		"required": ["title", "status"],
		"properties": {
			"title": {"type": "string"},
			"status": {"type": "integer"},
			"detail": {"type": "string"},
			"node": {"type": "string", "description": "The step that failed."},
			"request_id": {"type": "string"},
			"trace_id": {"type": "string"},
			"undone": {"type": "array", "items": {"type": "string"}, "description": "The writes that were taken back."},
			"not_undone": {"type": "array", "items": {"type": "string"}, "description": "The writes that may stand all the same."},
			"violations": {"type": "array", "description": "Where the body breaks the route's schema.", "items": {
				"type": "object",
				"required": ["pointer", "rule", "detail"],
				"properties": {"pointer": {"type": "string"}, "rule": {"type": "string"}, "detail": {"type": "string"}}
			}}
		}
	}`
)

func (w *writer) responses(r *route, o *operation, method string) map[string]response {
	block := cmp.Or(r.Response, &model.Response{})
	reply := response{Description: "The reply.", Headers: w.headers(r, block), Content: w.content(r, block.Encoding)}

	all := map[string]response{}
	for _, status := range w.errorStatuses(r, o) {
		all[strconv.Itoa(status)] = w.errorResponse(cmp.Or(http.StatusText(status), "Error"))
	}
	other := response{Description: "Any other answer.", Content: problemContent()}
	if r.Proxy != nil || slices.ContainsFunc(r.graph.Backends, func(n *flow.Node) bool { return n.Backend.PassErrors }) {
		other.Content["*/*"] = media{}
	}
	if block.Status.Refs() != nil {
		maps.Copy(other.Content, reply.Content)
	}
	all["default"] = other
	if len(other.Content) == 1 {
		all["default"] = w.errorResponse("Error")
	}
	if r.ETag && method == "get" {
		all["304"] = response{Description: "The reply has the ETag that If-None-Match names."}
	}
	for _, status := range r.successStatuses(method) {
		s := reply
		if status == "204" || status == "205" || status == "304" || method == "head" {
			s.Content = nil
		} else if status >= "400" { // The gateway may also send this status for an error of its own.
			maps.Copy(s.Content, problemContent())
		}
		all[status] = s
	}
	return all
}

func problemContent() content {
	return content{"application/problem+json": {&schema{Ref: refPrefix + problemName}}}
}

// errorResponse returns a reference to the response for one kind of error.
func (w *writer) errorResponse(title string) response {
	name := identifier(strings.ReplaceAll(title, " ", ""))
	w.errors[name] = response{Description: title, Content: problemContent()}
	return response{Ref: "#/components/responses/" + name}
}

// successStatuses lists the statuses that the route replies with when it succeeds.
func (r *route) successStatuses(method string) []string {
	if r.Response != nil && r.Response.Status != nil {
		if r.Response.Status.Refs() != nil {
			return []string{"2XX"}
		}
		status, _ := r.Response.Status.Fill(nil, nil) // The status has no references, so it needs no request.
		if n, err := strconv.Atoi(rawjson.Value(status).Text()); err == nil {
			return []string{strconv.Itoa(n)}
		}
	}
	statuses := []string{"200"}
	if r.graph.StatusFrom == nil {
		return statuses
	}
	source := r.graph.StatusFrom.Call
	routeWrites := method != "get" && method != "head"
	sourceIsPlainPost := source.Method == http.MethodPost && source.Operation == nil
	if routeWrites || sourceIsPlainPost {
		statuses = []string{"2XX"}
	}
	if r.noContent && source.Signature != nil {
		statuses = append(statuses, "204")
	}
	return statuses
}

// errorStatuses lists the statuses with which the route's own guards and conditions refuse a request.
func (w *writer) errorStatuses(r *route, o *operation) (statuses []int) {
	needsParameter := slices.ContainsFunc(o.Parameters, func(p parameter) bool { return p.Required && p.In != "path" })
	if needsParameter || o.RequestBody != nil || !r.FieldsParam.IsEmpty() {
		statuses = append(statuses, http.StatusBadRequest)
	}
	if r.Auth != nil {
		statuses = append(statuses, http.StatusUnauthorized)
	}
	if r.Authorize != nil {
		statuses = append(statuses, http.StatusForbidden)
	}
	if len(r.RateLimits)+len(w.server.RateLimits) > 0 {
		statuses = append(statuses, http.StatusTooManyRequests)
	}
	checks := r.Preconditions
	for _, n := range r.graph.Nodes {
		switch {
		case n.Detached: // Its failure is never the reply.
		case n.Call != nil:
			checks = slices.Concat(checks, n.Call.Preconditions, n.Call.Postconditions)
		default:
			checks = slices.Concat(checks, n.Preconditions)
		}
	}
	for _, check := range checks {
		statuses = append(statuses, check.Status)
	}
	return statuses
}

func (w *writer) headers(r *route, block *model.Response) map[string]parameter {
	if r.Proxy != nil {
		return nil
	}
	header := func(kind, description string) parameter {
		return parameter{Description: description, Schema: &schema{Type: kinds{kind}}}
	}
	all := map[string]parameter{"X-Weft-Missing": header("string", "What failed.")}
	if name := w.server.CompletedHeader; !name.HasSecret() {
		all[name.String()] = header("boolean", "False if the reply lacks something that failed.")
	}
	if r.ETag {
		all["ETag"] = header("string", "")
	}
	for _, e := range block.Headers {
		if e.Name.Reveal() != "Content-Type" && !e.Name.HasSecret() {
			all[e.Name.String()] = header("string", "")
		}
	}
	return all
}

func (w *writer) content(r *route, encoding codec.Encoding) content {
	switch {
	case r.Proxy != nil && !r.reply.Known():
		return content{"*/*": {}}
	case encoding == codec.String:
		return content{"text/plain": {&schema{Type: kinds{"string"}}}}
	case encoding == codec.XML:
		return content{"application/xml": {}}
	}
	reply := media{w.schemaOf(r.reply, 0)}
	switch encoding {
	case codec.YAML:
		return content{"application/yaml": reply}
	case codec.Negotiate:
		return content{"application/json": reply, "application/yaml": reply, "application/xml": {}}
	default:
		return content{"application/json": reply}
	}
}
