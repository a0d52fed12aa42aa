package codec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/url"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// DecodeRequest returns a client's body as JSON. A form, urlencoded or multipart, is an object of strings in which a
// repeated field is an array; uploaded files are left out. The result is nil for a body that is blank, or is neither
// JSON nor a form. body is not modified, so it can still be passed on as it came.
func DecodeRequest(body []byte, contentType string, maxDepth int) (rawjson.Value, error) {
	mediaType, params := splitMedia(contentType)
	charset := param(params, "charset")
	switch {
	case len(trimLeft(body)) == 0:
		return nil, nil
	case mediaType == "multipart/form-data":
		return decodeMultipart(body, contentType)
	case mediaType == urlEncoded && !startsLikeJSON(body): // curl -d gives JSON this label too
		return decodeForm(string(body), charset)
	}
	format := formatOf(mediaType)
	if format != formatJSON && format != formatUnknown {
		return nil, nil
	}
	body, err := toUTF8(body, charset)
	if err != nil || len(trimLeft(body)) == 0 || format == formatUnknown && !startsLikeJSON(body) {
		return nil, err
	}
	return rawjson.Parse(bytes.Clone(body), maxDepth)
}

// IsJSONInForm reports whether [DecodeRequest] reads a body as JSON although its label says that it is a form.
func IsJSONInForm(body []byte, contentType string) bool {
	mediaType, _ := splitMedia(contentType)
	return mediaType == urlEncoded && startsLikeJSON(body)
}

// A Label is what a request's content type says that its body is.
type Label uint8

// The labels. A missing content type is an OtherLabel.
const (
	OtherLabel Label = iota
	JSONLabel
	FormLabel
)

// LabelOf classifies the content type of a request.
func LabelOf(contentType string) Label {
	mediaType, _ := splitMedia(contentType)
	switch {
	case mediaType == urlEncoded || mediaType == "multipart/form-data":
		return FormLabel
	case formatOf(mediaType) == formatJSON:
		return JSONLabel
	}
	return OtherLabel
}

const urlEncoded = "application/x-www-form-urlencoded"

func decodeForm(body, charsetName string) (rawjson.Value, error) {
	var f form
	for pair := range strings.SplitSeq(body, "&") {
		if pair == "" {
			continue
		}
		name, value, _ := strings.Cut(pair, "=")
		name, nameErr := url.QueryUnescape(name)
		value, valueErr := url.QueryUnescape(value)
		if nameErr != nil || valueErr != nil {
			return nil, fmt.Errorf("invalid form: broken percent escape in field %d", f.count+1)
		}
		if err := f.add(name, value, charsetName); err != nil {
			return nil, err
		}
	}
	return f.object(), nil
}

func decodeMultipart(body []byte, contentType string) (rawjson.Value, error) {
	_, params, err := mime.ParseMediaType(contentType)
	if err != nil || params["boundary"] == "" {
		return nil, errors.New("invalid multipart form: the content type has no boundary")
	}
	var f form
	parts := multipart.NewReader(bytes.NewReader(body), params["boundary"])
	for n := 1; ; n++ {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a form that was cut off
			return f.object(), nil
		}
		if err != nil {
			return nil, fmt.Errorf("invalid multipart form: part %d is malformed or cut off", n)
		}
		if part.FormName() == "" || part.FileName() != "" {
			continue
		}
		value, err := io.ReadAll(part)
		if err != nil {
			return nil, fmt.Errorf("invalid multipart form: part %d is malformed or cut off", n)
		}
		_, params := splitMedia(part.Header.Get("Content-Type"))
		if err := f.add(part.FormName(), string(value), param(params, "charset")); err != nil {
			return nil, err
		}
	}
}

// A form holds fields in the order in which their names first appear.
type form struct {
	names  []string // quoted
	values map[string][]string
	count  int
}

func (f *form) add(name, value, charsetName string) error {
	charset, err := charsetNamed(charsetName)
	if err != nil {
		return err
	}
	if charset != nil {
		var nameErr, valueErr error
		name, nameErr = charset.NewDecoder().String(name)
		value, valueErr = charset.NewDecoder().String(value)
		if err := errors.Join(nameErr, valueErr); err != nil {
			return fmt.Errorf("undoing the charset: %w", err)
		}
	}
	if f.values == nil {
		f.values = map[string][]string{}
	}
	name = string(rawjson.AppendString(nil, name))
	if f.values[name] == nil {
		f.names = append(f.names, name)
	}
	f.values[name] = append(f.values[name], value)
	f.count++
	return nil
}

func (f *form) object() rawjson.Value {
	dst := []byte{'{'}
	for _, name := range f.names {
		dst = appendSeparator(dst)
		dst = append(dst, name...)
		dst = append(dst, ':')
		dst = rawjson.AppendRepeated(dst, f.values[name])
	}
	return append(dst, '}')
}

// appendSeparator appends a comma, unless the container that is being written to dst is still empty.
func appendSeparator(dst []byte) []byte {
	if last := dst[len(dst)-1]; last == '{' || last == '[' {
		return dst
	}
	return append(dst, ',')
}
