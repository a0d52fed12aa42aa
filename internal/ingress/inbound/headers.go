package inbound

import (
	"cmp"
	"errors"
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// This file puts configured headers on a reply.

// replyState is what the writer of the reply has done so far. Nothing else touches it.
type replyState struct {
	hasServerHeaders bool
	// triedErrorBody is set before error_body is filled in. If that panics, the 500 is a plain problem document.
	triedErrorBody bool
	err            error
}

// AddServerHeaders applies server.headers to the header of the reply, unless that has been done. It leaves alone each header
// for which routeSets, which may be nil, reports true.
func (r *Request) AddServerHeaders(h http.Header, routeSets func(name string) bool) {
	s := r.server
	if r.reply.hasServerHeaders || s.Headers == nil && s.NullHeaders == nil {
		return
	}
	r.reply.hasServerHeaders = true
	if routeSets == nil {
		routeSets = func(string) bool { return false }
	}
	var kept []placeholder.Entry
	for _, e := range s.Headers {
		name := e.Name.Reveal()
		if addsUp(name) || !routeSets(name) {
			kept = append(kept, e)
		}
	}
	r.NoteReplyError(SetHeaders(h, kept, r))
	for _, name := range s.NullHeaders {
		if !routeSets(name.Reveal()) {
			removeHeader(h, name.Reveal())
		}
	}
}

// RestartReply prepares for an error in place of a reply that was about to be sent, and whose headers may have been changed.
func (r *Request) RestartReply() { r.reply.hasServerHeaders = false }

// NoteReplyError records that a placeholder has failed in a reply that is sent all the same. err may be nil.
func (r *Request) NoteReplyError(err error) { r.reply.err = cmp.Or(r.reply.err, err) }

// ReplyError returns the first error that [Request.NoteReplyError] was given.
func (r *Request) ReplyError() error { return r.reply.err }

// addsUp reports whether a configured header is added to the lines that a reply has. To replace Vary would let a cache mix
// replies up, and each Set-Cookie is a cookie of its own.
func addsUp(name string) bool { return name == "Vary" || name == "Set-Cookie" }

// SetHeaders gives a reply configured headers. It leaves out one whose value is missing or cannot be used, and returns the
// first error of the second kind.
func SetHeaders(h http.Header, entries []placeholder.Entry, env placeholder.Env) (first error) {
	previous := "" // The entries of one header stand together.
	for _, e := range entries {
		lines, err := e.AppendLines(nil, env)
		if failure, ok := errors.AsType[*placeholder.Error](err); ok && !failure.Missing {
			first = cmp.Or(first, err)
		}
		if lines == nil {
			continue
		}
		name := e.Name.Reveal()
		if name == previous || addsUp(name) {
			lines = slices.Concat(h[name], lines)
		}
		h[name] = lines
		previous = name
	}
	return first
}

// RemoveHeaders takes the headers that are set to null out of a reply.
func RemoveHeaders(h http.Header, names secret.List) {
	for _, name := range names {
		removeHeader(h, name.Reveal())
	}
}

func removeHeader(h http.Header, name string) {
	delete(h, name)
	if name == "Content-Type" || name == "Date" {
		h[name] = nil // This keeps net/http from adding its own.
	}
}
