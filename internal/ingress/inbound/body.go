package inbound

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
)

type body struct {
	buffered, decoded bool
	bytes             []byte
	value             rawjson.Value
	refusal           *Refusal
}

// BufferBody reads the whole body, up to limits.request_body. It does so once, and its error is a [*Refusal].
func (r *Request) BufferBody(w http.ResponseWriter) error {
	if !r.body.buffered {
		r.body.buffered = true
		r.body.bytes, r.body.refusal = r.readAll(w)
	}
	if r.body.refusal != nil {
		return r.body.refusal
	}
	return nil
}

// ReadBody buffers the body and decodes it, for the references to request.body. It does so once, and its error is a [*Refusal].
func (r *Request) ReadBody(w http.ResponseWriter) error {
	if err := r.BufferBody(w); err != nil {
		return err
	}
	if !r.body.decoded && len(r.body.bytes) > 0 {
		r.body.decoded = true
		r.body.value, r.body.refusal = r.decodeBody(w)
	}
	if r.body.refusal != nil {
		return r.body.refusal
	}
	return nil
}

// Body returns the body as the client sent it, if it has been buffered.
func (r *Request) Body() (body []byte, buffered bool) { return r.body.bytes, r.body.buffered }

func (r *Request) readAll(w http.ResponseWriter) (body []byte, _ *Refusal) {
	if r.HTTP.Body == nil || r.HTTP.Body == http.NoBody {
		return nil, nil
	}
	limit := r.server.Limits.RequestBody
	var err error = &http.MaxBytesError{Limit: limit}
	if r.HTTP.ContentLength <= limit {
		body, err = io.ReadAll(http.MaxBytesReader(w, r.HTTP.Body, limit))
	}
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case err == nil:
		return body, nil
	case tooLarge:
		detail := fmt.Sprintf("The request's body is larger than limits.request_body allows (%d bytes).", limit)
		return nil, &Refusal{Status: http.StatusRequestEntityTooLarge, Detail: detail}
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, &Refusal{Status: http.StatusRequestTimeout, Detail: "The request's body did not arrive in time."}
	default:
		return nil, &Refusal{Status: http.StatusBadRequest, Detail: "The request's body is cut short or wrongly framed."}
	}
}

func (r *Request) decodeBody(w http.ResponseWriter) (rawjson.Value, *Refusal) {
	coding := strings.Join(r.HTTP.Header["Content-Encoding"], ",")
	if coding != "" && !strings.EqualFold(coding, "identity") {
		w.Header().Set("Accept-Encoding", "identity") // tells this 415 from one about the media type
		const detail = "This route reads the request's body, which must not be compressed."
		return nil, &Refusal{Status: http.StatusUnsupportedMediaType, Detail: detail}
	}
	contentType := firstValue(r.HTTP.Header, "Content-Type")
	label := codec.LabelOf(contentType)
	// A body without a label claims to be nothing else, so only the check for a forgery below applies to it.
	if label == codec.OtherLabel && contentType != "" && r.hasSchema() {
		return nil, ErrMediaType
	}
	value, err := codec.DecodeRequest(r.body.bytes, contentType, r.server.Limits.Depth)
	isMislabelled := label == codec.OtherLabel && value != nil || codec.IsJSONInForm(r.body.bytes, contentType)
	switch {
	case errors.Is(err, rawjson.ErrDepth):
		return nil, &Refusal{Status: http.StatusBadRequest, Detail: "The request's body nests deeper than limits.depth allows."}
	case err != nil:
		return nil, &Refusal{Status: http.StatusBadRequest, Detail: "The request's body cannot be read: " + err.Error() + "."}
	case isMislabelled && r.mayBeForged():
		const detail = "A page of another origin must label JSON as application/json."
		return nil, &Refusal{Status: http.StatusUnsupportedMediaType, Detail: detail}
	}
	return value, nil
}

// ErrMediaType refuses a body that a route must understand, and cannot.
var ErrMediaType = &Refusal{
	Status: http.StatusUnsupportedMediaType,
	Detail: "This route takes a body of JSON, or a form. Its Content-Type must say which.",
}

func (r *Request) hasSchema() bool { return r.route != nil && r.route.Description.Schema != nil }

var crossOrigin = http.NewCrossOriginProtection()

// mayBeForged reports whether a browser has sent the request for a page of another origin, to a route that has a schema or
// takes its token from a cookie, as an extension may. A browser asks CORS before it sends application/json there, but it
// sends the same bytes under another label at once, with the user's cookies.
func (r *Request) mayBeForged() bool {
	if r.route == nil {
		return false
	}
	auth := r.route.Auth
	takesCookie := auth != nil && (auth.Custom != nil || auth.JWT != nil && !auth.JWT.Cookie.IsEmpty())
	return (takesCookie || r.hasSchema()) && crossOrigin.Check(r.HTTP) != nil
}

// DecodedBody returns what [Request.ReadBody] has made of the body: nil if that is blank, or neither JSON nor a form.
func (r *Request) DecodedBody() rawjson.Value { return r.body.value }

// RelabelBody leaves the body one Content-Type, which says what Weft has read it as. A backend that read JSON as a form would
// find other fields than those that Weft has checked. curl -d labels JSON as a form, and Rack takes a body without a label for one.
func (r *Request) RelabelBody() {
	header := r.HTTP.Header
	label := firstValue(header, "Content-Type")
	isMislabelled := label == "" && r.body.value != nil || codec.IsJSONInForm(r.body.bytes, label)
	isHopByHop := httpguts.HeaderValuesContainsToken(header["Connection"], "Content-Type")
	if !isMislabelled && !isHopByHop && len(header["Content-Type"]) <= 1 {
		return
	}
	if isMislabelled {
		label = "application/json"
	}
	r.HTTP = r.HTTP.Clone(r.HTTP.Context())
	r.HTTP.Header.Set("Content-Type", label)
	for i, line := range header["Connection"] {
		r.HTTP.Header["Connection"][i] = withoutToken(line, "Content-Type")
	}
}

// withoutToken drops a token from a list that is separated by commas.
func withoutToken(list, token string) string {
	matches := func(item string) bool { return strings.EqualFold(strings.TrimSpace(item), token) }
	return strings.Join(slices.DeleteFunc(strings.Split(list, ","), matches), ",")
}
