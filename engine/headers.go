package engine

import (
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// setHeaders leaves out a configured header whose value is missing.
func (c *composition) setHeaders(contentType string) {
	h := c.w.Header()
	switch {
	case hasNoBody(c.sent.status):
	case contentType == headerJSON[0]:
		h["Content-Type"] = headerJSON
	default:
		h["Content-Type"] = []string{contentType}
	}
	// A route's cache_control is meant for its data, and not for an error that a status was computed for.
	isComputedError := c.sent.status >= http.StatusBadRequest && c.config.Status.Refs() != nil
	if cacheControl := c.route.config.CacheControl.Reveal(); cacheControl != "" && !isComputedError {
		h["Cache-Control"] = []string{cacheControl}
	}
	c.assembly.note(inbound.SetHeaders(h, c.config.Headers, shapedEnv{c.progress}))
}

// setsHeader reports whether the route's own settings have given the reply a header.
func (c *composition) setsHeader(name string) bool {
	switch {
	case c.w.Header()[name] == nil:
		return false
	case name == "Cache-Control", name == "Etag": // Only a route's settings give a composed reply these two.
		return true
	}
	return slices.ContainsFunc(c.config.Headers, func(e placeholder.Entry) bool { return e.Name.Is(name) })
}

// changeHeaders lays the server's headers over those that the backend has sent, and the response block's over both.
func (p proxy) changeHeaders() {
	h := p.w.Header()
	p.in.AddServerHeaders(h, nil)
	if block := p.route.config.Response; block != nil {
		p.in.NoteReplyError(inbound.SetHeaders(h, block.Headers, shapedEnv{p.progress}))
		inbound.RemoveHeaders(h, block.NullHeaders)
	}
}

// essentialHeaders lists the headers that RFC 9110 requires with a status, but for those that could name a backend's address.
// Whenever the client gets a backend's status, it gets these headers too.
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
func (r *reply) passHeaders(from *response, names []string) {
	h := r.w.Header()
	for _, name := range names {
		lines := slices.Collect(from.header.Lines(name))
		if name == "Vary" { // CORS may have set some lines already.
			lines = slices.Concat(h[name], lines)
		}
		if lines != nil {
			h[name] = lines
		}
	}
}

// addETag gives a complete 200 the ETag of its bytes, and makes it a 304 if the client already has those bytes.
func (r *reply) addETag(body []byte) {
	isRead := r.in.HTTP.Method == http.MethodGet || r.in.HTTP.Method == http.MethodHead
	if !isRead || !r.sent.complete || r.sent.status != http.StatusOK {
		return
	}
	sum := sha256.Sum256(body)
	etag := `"` + base64.RawURLEncoding.EncodeToString(sum[:18]) + `"`
	r.w.Header().Set("ETag", etag)
	for held := range strings.SplitSeq(strings.Join(r.in.HTTP.Header["If-None-Match"], ","), ",") {
		// If-None-Match compares weakly, by section 13.1.2 of RFC 9110.
		held = strings.TrimSpace(held)
		if held == "*" || strings.TrimPrefix(held, "W/") == etag {
			r.sent.status = http.StatusNotModified
			r.w.Header().Del("Content-Type")
		}
	}
}
