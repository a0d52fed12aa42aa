package engine

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// setHeaders leaves out a configured header whose value is missing.
func (a *assembly) setHeaders(cfg *model.Response, contentType string) {
	h := a.w.Header()
	switch {
	case bodiless(a.status):
	case contentType == headerJSON[0]:
		h["Content-Type"] = headerJSON
	default:
		h["Content-Type"] = []string{contentType}
	}
	// A route's cache_control is meant for its data, and not for an error that a status was computed for.
	if cacheControl := a.route.cfg.CacheControl; cacheControl != "" && (a.status < http.StatusBadRequest || cfg.Status.Refs() == nil) {
		h["Cache-Control"] = []string{cacheControl}
	}
	for i, e := range cfg.Headers {
		lines, err := e.AppendLines(nil, shapedEnv{a.execution})
		if failure, ok := errors.AsType[*placeholder.Error](err); ok && !failure.Missing {
			a.note(err)
		}
		if lines == nil {
			continue
		}
		repeated := slices.ContainsFunc(cfg.Headers[:i], func(other placeholder.Entry) bool { return other.Name == e.Name })
		if repeated || e.Name == "Vary" {
			lines = slices.Concat(h[e.Name], lines)
		}
		h[e.Name] = lines
	}
}

// removeHeaders takes the headers that are set to null out of the reply.
func (a *assembly) removeHeaders(names []model.Name) {
	h := a.w.Header()
	for _, name := range names {
		delete(h, name.Text)
		if name.Text == "Content-Type" || name.Text == "Date" {
			h[name.Text] = nil // keeps net/http from adding its own
		}
	}
}

// essentialHeaders lists what RFC 9110 says a status must have, where that cannot name a backend's address. A status
// that a backend gave has these whenever the client gets it.
var essentialHeaders = map[int][]string{
	http.StatusPartialContent:               {"Content-Range"},
	http.StatusUnauthorized:                 {"Www-Authenticate"},
	http.StatusMethodNotAllowed:             {"Allow"},
	http.StatusProxyAuthRequired:            {"Proxy-Authenticate"},
	http.StatusRequestedRangeNotSatisfiable: {"Content-Range"},
}

var validators = []string{"Etag", "Last-Modified"}

// errorHeaders lists what pass_errors hands on with a status, besides its essential headers.
func errorHeaders(status int) []string {
	names := []string{"Content-Type", "Content-Language", "Www-Authenticate", "Allow"}
	switch {
	case status == http.StatusNotModified:
		return append(names, "Etag", "Last-Modified", "Content-Location", "Vary", "Set-Cookie")
	case status/100 == 3:
		return append(names, "Location", "Set-Cookie")
	case status == http.StatusPreconditionFailed:
		return append(names, validators...)
	case status == http.StatusUnsupportedMediaType:
		return append(names, "Accept", "Accept-Encoding", "Accept-Patch")
	}
	return names
}

// passHeaders gives the reply every line that a backend's response has of the named headers.
func (x *execution) passHeaders(from *response, names []string) {
	h := x.w.Header()
	for _, name := range names {
		lines := slices.Collect(from.header.Lines(name))
		if name == "Vary" { // CORS may have begun it
			lines = slices.Concat(h[name], lines)
		}
		if lines != nil {
			h[name] = lines
		}
	}
}

// tag gives a complete 200 the ETag of its bytes, and makes a 304 of it if the client has those.
func (x *execution) tag(body []byte) {
	if method := x.in.HTTP.Method; !x.complete || x.status != http.StatusOK || method != http.MethodGet && method != http.MethodHead {
		return
	}
	sum := sha256.Sum256(body)
	etag := `"` + base64.RawURLEncoding.EncodeToString(sum[:18]) + `"`
	x.w.Header().Set("ETag", etag)
	for held := range strings.SplitSeq(strings.Join(x.in.HTTP.Header["If-None-Match"], ","), ",") {
		// If-None-Match compares weakly, by section 13.1.2 of RFC 9110.
		held = strings.TrimSpace(held)
		if held == "*" || strings.TrimPrefix(held, "W/") == etag {
			x.status = http.StatusNotModified
			x.w.Header().Del("Content-Type")
		}
	}
}
