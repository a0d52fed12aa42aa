package inbound

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// A Refusal is an error that the request itself is to blame for, with the status and the detail of the reply.
type Refusal struct {
	Status int
	Detail string
}

func (r *Refusal) Error() string { return r.Detail }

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
		return nil, &Refusal{http.StatusRequestEntityTooLarge, detail}
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, &Refusal{http.StatusRequestTimeout, "The request's body did not arrive in time."}
	default:
		return nil, &Refusal{http.StatusBadRequest, "The request's body is cut short or wrongly framed."}
	}
}

func (r *Request) decodeBody(w http.ResponseWriter) (rawjson.Value, *Refusal) {
	coding := strings.Join(r.HTTP.Header["Content-Encoding"], ",")
	if coding != "" && !strings.EqualFold(coding, "identity") {
		w.Header().Set("Accept-Encoding", "identity") // tells this 415 from one about the media type
		const detail = "This route reads the request's body, which must not be compressed."
		return nil, &Refusal{http.StatusUnsupportedMediaType, detail}
	}
	value, err := codec.DecodeRequest(r.body.bytes, firstValue(r.HTTP.Header, "Content-Type"), r.server.Limits.Depth)
	switch {
	case errors.Is(err, rawjson.ErrDepth):
		return nil, &Refusal{http.StatusBadRequest, "The request's body nests deeper than limits.depth allows."}
	case err != nil:
		return nil, &Refusal{http.StatusBadRequest, "The request's body cannot be read: " + err.Error() + "."}
	}
	return value, nil
}

// DecodedBody returns what [Request.ReadBody] has made of the body: nil if that is blank, or neither JSON nor a form.
func (r *Request) DecodedBody() rawjson.Value { return r.body.value }

// RelabelBody corrects the Content-Type of JSON that is labelled as a form, as curl -d labels it. A backend that believed
// the label would find other fields in the body than the fields that Weft has checked.
func (r *Request) RelabelBody() {
	if codec.IsJSONInForm(r.body.bytes, firstValue(r.HTTP.Header, "Content-Type")) {
		r.HTTP = r.HTTP.Clone(r.HTTP.Context())
		r.HTTP.Header.Set("Content-Type", "application/json")
	}
}
