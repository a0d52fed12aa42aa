package auth

import (
	"net/http"
	"strings"
)

// A request may hold a credential only once, or a backend might read the copy that was not checked. So the functions
// here find whatever a lenient backend would take for it, which is more than net/http does.

// headerValue returns the value of a header, named in canonical form, and whether the request has it more than once.
func headerValue(h http.Header, name string) (value string, twice bool) {
	values := h[name]
	if len(values) == 0 {
		return "", hasAlias(h, name)
	}
	return values[0], len(values) > 1 || hasAlias(h, name)
}

// hasAlias reports whether h has another header that a server in the CGI tradition reads as name: X_Token as X-Token.
func hasAlias(h http.Header, name string) bool {
	if !strings.ContainsAny(name, "-_") {
		return false
	}
	for other := range h {
		if other != name && sameCGIVariable(other, name) {
			return true
		}
	}
	return false
}

func sameCGIVariable(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		separators := (a[i] == '-' || a[i] == '_') && (b[i] == '-' || b[i] == '_')
		if !separators && !strings.EqualFold(a[i:i+1], b[i:i+1]) {
			return false
		}
	}
	return true
}

// cookieValue returns the value of a cookie, and whether the request has it more than once. Some servers ignore the
// case of its name, some split at commas, and most take values that net/http passes over.
func cookieValue(h http.Header, name string) (value string, twice bool) {
	found := false
	for _, line := range h["Cookie"] {
		for pair := range strings.FieldsFuncSeq(line, endsCookie) {
			key, text, _ := strings.Cut(pair, "=")
			if !strings.EqualFold(strings.TrimSpace(key), name) {
				continue
			}
			if found {
				return "", true
			}
			value = strings.Trim(text, "\" \t")
			found = true
		}
	}
	return value, false
}

func endsCookie(c rune) bool { return c == ';' || c == ',' }
