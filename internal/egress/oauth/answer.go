package oauth

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"mime"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
)

const maxLifetime = math.MaxInt32 * time.Second // 68 years

// boundTypes are the token types that work only with proof of holding a key. Any other type is treated as Bearer, since
// servers have many names for Bearer.
var boundTypes = []string{"mac", "dpop", "pop"}

// The ways in which an answer can be of no use. None quotes it.
var (
	errNoToken     = errors.New("the token server's answer holds no usable access_token")
	errBrokenJSON  = errors.New("the token server's answer is not valid JSON, so it holds no usable access_token")
	errOtherFormat = errors.New("the token server's answer is neither a JSON object nor a form, so it holds no usable access_token")
	errTypeKind    = errors.New("the token server gave a token_type that is no string")
	errBoundType   = errors.New("the token server gave a token whose token_type is not Bearer")
	errLifetime    = errors.New("the token server gave an expires_in that is no number of seconds")
	errExpired     = errors.New("the token server gave a negative expires_in, so its token has expired")
)

// An answer is what Weft needs of a token server's response (RFC 6749, section 5). The library cannot be left to read it. It
// refuses a whole answer over a fraction in expires_in or over a field that Weft does not use, and does not say which.
type answer struct {
	accessToken string
	tokenType   string
	lifetime    time.Duration // 0 if the server named none
	errorCode   string
}

// readAnswer returns as much as it could read, and an error unless that is a usable token.
func readAnswer(resp wire.Response) (answer, error) {
	body := bytes.TrimSpace(bytes.TrimPrefix(resp.Body, []byte("\ufeff")))
	mediaType, _, _ := mime.ParseMediaType(resp.Header.Get("Content-Type"))
	var a answer
	var err error
	switch {
	case bytes.HasPrefix(body, []byte("{")): // Servers call their JSON by many names.
		a, err = readJSON(body)
	case mediaType == "application/x-www-form-urlencoded", mediaType == "text/plain":
		a, err = readForm(string(body))
	default:
		err = errOtherFormat
	}
	switch {
	case err != nil:
		return a, err
	case a.accessToken == "", strings.ContainsFunc(a.accessToken, func(r rune) bool { return r < ' ' || r > '~' }):
		return a, errNoToken
	case slices.Contains(boundTypes, strings.ToLower(a.tokenType)):
		return a, errBoundType
	case a.lifetime < 0:
		return a, errExpired
	}
	return a, nil
}

func readJSON(body []byte) (answer, error) {
	var fields struct {
		AccessToken json.RawMessage `json:"access_token"`
		TokenType   json.RawMessage `json:"token_type"`
		ExpiresIn   json.RawMessage `json:"expires_in"`
		Error       json.RawMessage `json:"error"`
	}
	if json.Unmarshal(body, &fields) != nil {
		return answer{}, errBrokenJSON
	}
	var a answer
	var ok bool
	a.errorCode, _ = stringOf(fields.Error)
	a.accessToken, _ = stringOf(fields.AccessToken)
	a.tokenType, ok = stringOf(fields.TokenType)
	if !ok {
		return a, errTypeKind
	}
	seconds, quoted := stringOf(fields.ExpiresIn)
	if !quoted {
		seconds = string(fields.ExpiresIn)
	}
	a.lifetime, ok = lifetimeOf(seconds)
	if !ok {
		return a, errLifetime
	}
	return a, nil
}

// stringOf reads a member that should be a string. One that is missing or null is empty.
func stringOf(member json.RawMessage) (text string, ok bool) {
	if member == nil {
		return "", true
	}
	err := json.Unmarshal(member, &text)
	return text, err == nil
}

func readForm(body string) (answer, error) {
	form, err := url.ParseQuery(body)
	if err != nil || !strings.Contains(body, "=") {
		return answer{}, errOtherFormat
	}
	// A form has no null, so any word may stand for a token that does not expire.
	lifetime, _ := lifetimeOf(form.Get("expires_in"))
	return answer{
		accessToken: form.Get("access_token"), tokenType: form.Get("token_type"), lifetime: lifetime, errorCode: form.Get("error"),
	}, nil
}

// lifetimeOf reads a number of seconds, which may have a fraction or an exponent. The empty text names no lifetime.
func lifetimeOf(text string) (lifetime time.Duration, ok bool) {
	text = strings.TrimSpace(text)
	if text == "" {
		return 0, true
	}
	seconds, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) || math.IsNaN(seconds) {
		return 0, false
	}
	seconds = max(-1, min(seconds, maxLifetime.Seconds()))
	return time.Duration(seconds * float64(time.Second)), true
}
