package inbound

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/requestschema"
)

// Problem is an error reply, as RFC 9457 has it. Clients read it, so it names no backend's address and quotes no backend's body.
type Problem struct {
	Status    int    `json:"status"`
	Detail    string `json:"detail,omitempty"`
	Node      string `json:"node,omitempty"`
	RequestID string `json:"request_id,omitempty"`
	TraceID   string `json:"trace_id,omitempty"`

	// The writes whose undo succeeded, and those whose undo did not.
	Undone    []string `json:"undone,omitempty"`
	NotUndone []string `json:"not_undone,omitempty"`

	Violations []Violation `json:"violations,omitempty"`
}

// A Violation is a rule of a schema that the request breaks: in a parameter, or else in its body.
type Violation struct {
	Parameter string `json:"parameter,omitempty"`
	requestschema.Violation
}

// A Refusal is an error that the request itself is to blame for, with the status and the detail of the reply.
type Refusal struct {
	Status int
	Detail string
	// Violations may name the client's keys, so they are not in the error's text, and only the client gets them.
	Violations []Violation
}

func (r *Refusal) Error() string { return r.Detail }

// JSON returns the problem document.
func (p Problem) JSON() rawjson.Value {
	// Without a type, a problem means no more than its status, whose name is then the title.
	document, _ := json.Marshal(struct { // strings and an int always encode
		Title string `json:"title"`
		Problem
	}{title(p.Status), p})
	return document
}

// Write sends p as the whole reply of a server that is no gateway. A gateway calls [Request.WriteProblem].
func (p Problem) Write(w http.ResponseWriter) { writeError(w, p.Status, problemType, p.JSON()) }

const problemType = "application/problem+json"

func writeError(w http.ResponseWriter, status int, contentType string, body []byte) {
	h := w.Header()
	h.Set("Content-Type", contentType)
	h.Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that left needs no reply
}

// Problem starts an error reply to r.
func (r *Request) Problem(status int, detail string) Problem {
	return Problem{Status: status, Detail: detail, RequestID: r.ID, TraceID: r.TraceID()}
}

// Fail answers r with an error.
func (r *Request) Fail(w http.ResponseWriter, status int, detail string) {
	r.WriteProblem(w, r.Problem(status, detail))
}

// Refuse answers a request that its route does not take, and returns the problem that it has told the client of.
func (r *Request) Refuse(w http.ResponseWriter, refusal *Refusal) Problem {
	w.Header().Set(r.server.CompletedHeader.Reveal(), "false")
	problem := r.Problem(refusal.Status, refusal.Detail)
	problem.Violations = refusal.Violations
	r.WriteProblem(w, problem)
	return problem
}

// WriteProblem sends p as the whole reply: as error_body has it, or else as a problem document.
func (r *Request) WriteProblem(w http.ResponseWriter, p Problem) {
	contentType := problemType
	body := p.JSON()
	template := r.server.ErrorBody
	if r.route != nil {
		template = r.route.ErrorBody
	}
	if template != nil && !r.reply.triedErrorBody {
		r.reply.triedErrorBody = true
		filled, err := template.Fill(nil, errorEnv{r, body})
		r.NoteReplyError(err)
		contentType = "application/json"
		body = filled
	}
	r.AddServerHeaders(w.Header(), nil)
	writeError(w, p.Status, contentType, body)
}

// An errorEnv adds error, the problem document, to the request.
type errorEnv struct {
	*Request
	document rawjson.Value
}

func (e errorEnv) Lookup(ref *placeholder.Ref) placeholder.Value {
	if ref.Root == placeholder.RootError {
		return placeholder.JSONValue(e.document.At(ref.Path...))
	}
	return e.Request.Lookup(ref)
}

// title returns the name that RFC 9110 gives a status; net/http keeps older names for a few. A status without a name takes
// the name of its class, so 499 is "Bad Request".
func title(status int) string {
	switch status {
	case http.StatusRequestEntityTooLarge:
		return "Content Too Large"
	case http.StatusRequestURITooLong:
		return "URI Too Long"
	case http.StatusRequestedRangeNotSatisfiable:
		return "Range Not Satisfiable"
	case http.StatusUnprocessableEntity:
		return "Unprocessable Content"
	}
	return cmp.Or(http.StatusText(status), http.StatusText(status/100*100))
}
