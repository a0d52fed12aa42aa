// Package problem writes error replies as RFC 9457 problem details.
package problem

import (
	"encoding/json"
	"net/http"
	"strconv"
)

// Problem is an error reply. Clients read it, so it names no backend's address and quotes no backend's body.
type Problem struct {
	Title     string `json:"title"` // the status text by default
	Status    int    `json:"status"`
	Detail    string `json:"detail,omitempty"`
	Node      string `json:"node,omitempty"`
	RequestID string `json:"request_id,omitempty"`
	TraceID   string `json:"trace_id,omitempty"`
}

// Write sends p as the whole reply.
func (p Problem) Write(w http.ResponseWriter) {
	if p.Title == "" {
		p.Title = http.StatusText(p.Status)
	}
	body, _ := json.Marshal(p) // strings and an int always encode
	h := w.Header()
	h.Set("Content-Type", "application/problem+json")
	h.Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(p.Status)
	_, _ = w.Write(body) // a client that left needs no reply
}
