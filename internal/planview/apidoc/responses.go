package apidoc

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
)

func (w *writer) responses(r *route, o *operation, method string) map[string]response {
	block := cmp.Or(r.Response, &model.Response{})
	reply := response{Description: "The reply.", Headers: w.headers(r, block), Content: w.content(r, block.Encoding)}

	all := map[string]response{}
	for _, status := range w.errorStatuses(r, o) {
		all[strconv.Itoa(status)] = w.errorResponse(r, cmp.Or(http.StatusText(status), "Error"))
	}
	failure, shared := w.failureContent(r)
	switch {
	case block.Status.Refs() != nil:
		all["default"] = response{Description: "Any other answer.", Content: failure.or(reply.Content)}
	case shared:
		all["default"] = w.errorResponse(r, "Error")
	default:
		all["default"] = response{Description: "Any other answer.", Content: failure}
	}
	if r.ETag && method == "get" {
		all["304"] = response{Description: "The reply has the ETag that If-None-Match names."}
	}
	for _, status := range r.successStatuses(method) {
		s := reply
		if status == "204" || status == "205" || status == "304" || method == "head" {
			s.Content = nil
		} else if status >= "400" { // The gateway may also send this status for an error of its own.
			s.Content = s.Content.or(failure)
		}
		all[status] = s
	}
	return all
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
	if needsParameter || len(r.Parameters) > 0 || o.RequestBody != nil || !r.FieldsParam.IsEmpty() {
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
	header := func(kind, description string) parameter {
		return parameter{Description: description, Schema: &schema{Type: kinds{kind}}}
	}
	all := map[string]parameter{}
	if r.Proxy == nil {
		all["X-Weft-Missing"] = header("string", "What failed.")
	}
	if name := w.server.CompletedHeader; r.Proxy == nil && !name.HasSecret() {
		all[name.String()] = header("boolean", "False if the reply lacks something that failed.")
	}
	if r.ETag {
		all["ETag"] = header("string", "")
	}
	isRemoved := func(e placeholder.Entry) bool { return block.NullHeaders.Contains(e.Name.Reveal()) }
	fromServer := slices.DeleteFunc(slices.Clone(w.server.Headers), isRemoved)
	for _, e := range slices.Concat(fromServer, block.Headers) {
		if e.Name.Reveal() != "Content-Type" && !e.Name.HasSecret() {
			all[e.Name.String()] = header("string", "")
		}
	}
	return all
}

// proxiedContent describes what a proxy passes on, in the media types that its backend's document names. Weft does not read
// the answer, so without a schema it may be anything.
func (w *writer) proxiedContent(r *route) content {
	var all content
	for _, c := range cmp.Or(r.Proxy.Signature, &types.Signature{}).Produces {
		if !c.JSON || !r.reply.Known() {
			all = all.or(w.contentOf(c))
			continue
		}
		// The reply's type may come from response_schema, which wins over the document.
		name := mediaName(c)
		if _, listed := all[name]; !listed {
			all = all.or(content{name: {w.schemaOf(r.reply, 0)}})
		}
	}
	switch {
	case all != nil && (!r.reply.Known() || producesJSON(r.Proxy.Signature)):
		return all
	case r.reply.Known():
		return content{"application/json": {w.schemaOf(r.reply, 0)}}
	}
	return content{"*/*": {}}
}

func producesJSON(s *types.Signature) bool {
	return slices.ContainsFunc(s.Produces, func(c types.Content) bool { return c.JSON })
}

// contentOf describes a body that passes between the client and a backend unread.
func (w *writer) contentOf(c types.Content) content {
	if !c.Type.Known() {
		return content{c.Media: {}}
	}
	return content{mediaName(c): {w.add(c.Type)}}
}

// mediaName returns the media type of a content. Some documents write */* where they mean JSON.
func mediaName(c types.Content) string {
	if c.JSON && strings.Contains(c.Media, "*") {
		return "application/json"
	}
	return c.Media
}

func (w *writer) content(r *route, encoding codec.Encoding) content {
	switch {
	case r.Proxy != nil:
		return w.proxiedContent(r)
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
