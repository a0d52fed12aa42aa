// Package admin is the listener for operators: health, metrics, the live plan, its OpenAPI document, the state of its
// upstreams, and profiles.
package admin

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/planview"
	"github.com/weftgw/weft/internal/planview/apidoc"
	"github.com/weftgw/weft/planner"
)

// Handler serves the admin endpoints. It asks ready, plan and upstreams anew for each request.
func Handler(metrics *Metrics, ready func() bool, plan func() *planner.Plan, upstreams func() []upstream.Status) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		writeLinks(w, "plan", "openapi.json", "upstreams", "metrics", "healthz", "readyz", "debug/pprof/")
	})
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { writeStatus(w, http.StatusOK, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if ready() {
			writeStatus(w, http.StatusOK, "ok")
		} else {
			writeStatus(w, http.StatusServiceUnavailable, "draining")
		}
	})
	mux.Handle("GET /metrics", metrics.handler)
	mux.HandleFunc("GET /plan", func(w http.ResponseWriter, r *http.Request) { servePlan(w, r, plan()) })
	mux.HandleFunc("GET /openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Cache-Control", "no-store")
		_, _ = w.Write(apidoc.New(plan()).JSON()) // a client that left needs no reply
	})
	mux.HandleFunc("GET /upstreams", func(w http.ResponseWriter, _ *http.Request) { serveUpstreams(w, upstreams()) })
	mux.HandleFunc("GET /debug/pprof/{$}", listProfiles)
	mux.HandleFunc("GET /debug/pprof/{name}", serveProfile)
	return mux
}

func writeStatus(w http.ResponseWriter, status int, word string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	fmt.Fprintf(w, `{"status":%q}`, word)
}

func writeLinks(w http.ResponseWriter, links ...string) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	fmt.Fprintln(w, "<!doctype html><title>Weft</title><ul>")
	for _, link := range links {
		fmt.Fprintf(w, "<li><a href=%q>%[1]s</a>\n", link)
	}
	fmt.Fprintln(w, "</ul>")
}

func serveUpstreams(w http.ResponseWriter, statuses []upstream.Status) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(map[string][]upstream.Status{"upstreams": statuses}) // a client that left needs no reply
}

var planTypes = map[string]string{"html": "text/html; charset=utf-8", "json": "application/json", "svg": "image/svg+xml"}

func servePlan(w http.ResponseWriter, r *http.Request, plan *planner.Plan) {
	format := cmp.Or(r.URL.Query().Get("format"), "html")
	var page bytes.Buffer
	if err := planview.Write(&page, plan.Routes, format, planview.Options{}); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", cmp.Or(planTypes[format], "text/plain; charset=utf-8"))
	w.Header().Set("Cache-Control", "no-store")
	_, _ = page.WriteTo(w) // a client that left needs no reply
}
