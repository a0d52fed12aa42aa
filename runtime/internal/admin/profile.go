package admin

import (
	"io"
	"net/http"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
	"strconv"
	"time"
)

// These handlers replace net/http/pprof, for two reasons. Merely importing that package would publish the profiles on the
// default mux of every program that embeds Weft. And it serves the command line, which holds the values of --var.

func listProfiles(w http.ResponseWriter, _ *http.Request) {
	links := []string{"profile?seconds=30", "trace?seconds=1"}
	for _, p := range pprof.Profiles() {
		links = append(links, p.Name()+"?debug=1")
	}
	writeLinks(w, links...)
}

func serveProfile(w http.ResponseWriter, r *http.Request) {
	switch name := r.PathValue("name"); {
	case name == "profile":
		recordProfile(w, r, 30, pprof.StartCPUProfile, pprof.StopCPUProfile)
	case name == "trace":
		recordProfile(w, r, 1, trace.Start, trace.Stop)
	case pprof.Lookup(name) == nil:
		http.NotFound(w, r)
	default:
		if queryInt(r, "gc", 0) > 0 {
			runtime.GC()
		}
		_ = pprof.Lookup(name).WriteTo(w, queryInt(r, "debug", 0)) // fails only when the client has left
	}
}

func recordProfile(w http.ResponseWriter, r *http.Request, seconds int, start func(io.Writer) error, stop func()) {
	w.Header().Set("Content-Type", "application/octet-stream")
	if err := start(w); err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	defer stop()
	select {
	case <-time.After(time.Duration(queryInt(r, "seconds", seconds)) * time.Second):
	case <-r.Context().Done():
	}
}

func queryInt(r *http.Request, name string, fallback int) int {
	if n, err := strconv.Atoi(r.URL.Query().Get(name)); err == nil {
		return n
	}
	return fallback
}
