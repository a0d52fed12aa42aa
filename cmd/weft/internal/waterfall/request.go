package waterfall

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
)

// ReadData returns the body that an argument in the manner of curl's --data-binary stands for: a file for @FILE,
// stdin for @-, and otherwise the argument itself.
func ReadData(arg string, stdin io.Reader) ([]byte, error) {
	switch name, ok := strings.CutPrefix(arg, "@"); {
	case !ok:
		return []byte(arg), nil
	case name == "-":
		return io.ReadAll(stdin)
	default:
		return os.ReadFile(name)
	}
}

// NewRequest returns the request that a server would have read from a client on loopback. headers are lines such as "Accept:
// text/xml". With a body, even an empty one, the default method is POST. The default content type is JSON if the body looks
// like JSON, and otherwise that of a form.
func NewRequest(ctx context.Context, method, target string, headers []string, body []byte) (*http.Request, error) {
	if verb, _, labelled := strings.Cut(target, " /"); labelled && httpguts.ValidHeaderFieldName(verb) {
		return nil, fmt.Errorf("%q is not a path: give the method as -X %s", target, verb)
	}
	if !strings.HasPrefix(target, "/") {
		return nil, fmt.Errorf("%q is not a path: write what follows the host, such as /users/1?page=2", target)
	}
	if body != nil {
		method = cmp.Or(method, http.MethodPost)
	}
	target = strings.ReplaceAll(target, " ", "%20")
	target, _, _ = strings.Cut(target, "#")
	r, err := http.NewRequestWithContext(ctx, method, "http://localhost"+target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	r.URL.Scheme, r.URL.Host = "", ""
	r.RequestURI = target
	r.RemoteAddr = "127.0.0.1:0"

	for _, line := range headers {
		name, value, ok := strings.Cut(line, ":")
		value = strings.TrimSpace(value)
		if !ok || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return nil, fmt.Errorf("%q is not a header: write it as 'Name: value'", line)
		}
		r.Header.Add(name, value)
	}
	r.Host = cmp.Or(r.Header.Get("Host"), r.Host)
	r.Header.Del("Host")
	if len(body) > 0 && r.Header["Content-Type"] == nil {
		r.Header.Set("Content-Type", contentType(body))
	}
	return r, nil
}

// messageOf copies the header and the body of a request from [NewRequest]. The request's own body stays unread.
func messageOf(req *http.Request) transcript.Message {
	m := transcript.Message{Header: fieldsOf(req.Header)}
	if body, err := req.GetBody(); err == nil {
		m.Body, _ = io.ReadAll(body) // it is in memory
	}
	return m
}

func fieldsOf(header http.Header) (fields wire.Header) {
	for _, name := range slices.Sorted(maps.Keys(header)) {
		for _, value := range header[name] {
			fields = append(fields, wire.Field{Name: name, Value: value})
		}
	}
	return fields
}

// contentType guesses the type of a body. Broken JSON counts as JSON too, so that the gateway says what is wrong with it.
func contentType(body []byte) string {
	if bytes.IndexAny(bytes.TrimSpace(body), "{[") == 0 || json.Valid(body) {
		return "application/json"
	}
	return "application/x-www-form-urlencoded"
}
