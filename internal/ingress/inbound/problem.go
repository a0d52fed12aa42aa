package inbound

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"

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

	Violations []requestschema.Violation `json:"violations,omitempty"`
}

// Write sends p as the whole reply.
func (p Problem) Write(w http.ResponseWriter) {
	// Without a type, a problem means no more than its status, whose name is then the title.
	body, _ := json.Marshal(struct { // strings and an int always encode
		Title string `json:"title"`
		Problem
	}{title(p.Status), p})
	h := w.Header()
	h.Set("Content-Type", "application/problem+json")
	h.Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(p.Status)
	_, _ = w.Write(body) // a client that left needs no reply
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
