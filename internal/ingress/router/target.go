package router

import (
	"net/http"
	"strings"
)

// Target returns the escaped path of a request, and a request whose URL.EscapedPath is exactly that path, so that
// the path that is routed is also the path that is passed on. The request is r itself unless its URL had to be corrected.
// The path is empty for a target that has none, such as "*" or the target of a CONNECT.
func Target(r *http.Request) (*http.Request, string) {
	u := r.URL
	if u.Opaque != "" || r.RequestURI == "*" || r.Method == http.MethodConnect {
		return r, ""
	}
	path := u.EscapedPath()
	// One byte that should have been escaped makes net/url encode the path afresh, which turns %2F into a slash.
	reencoded := u.RawPath != "" && path != u.RawPath && unescape(u.RawPath) == u.Path
	rooted := strings.HasPrefix(path, "/") // http.StripPrefix may take the first slash with it
	if rooted && !reencoded {
		return r, path
	}
	if reencoded {
		path = escapeStrays(u.RawPath)
	}
	if !strings.HasPrefix(path, "/") {
		path = "/" + path
	}
	fixed := *r
	url := *u
	url.Path = unescape(path)
	url.RawPath = path
	fixed.URL = &url
	return &fixed, path
}

// escapeStrays escapes the bytes that may not stand in a path, and leaves the escapes that are there.
func escapeStrays(path string) string {
	const hex = "0123456789ABCDEF"
	var b []byte
	for i, c := range []byte(path) {
		forbidden := c <= ' ' || c >= 0x7f || strings.IndexByte("\"#<>?\\^`{|}", c) >= 0
		barePercent := c == '%' && !isEscape(path[i:])
		if forbidden || barePercent {
			b = append(b, '%', hex[c>>4], hex[c&15])
		} else {
			b = append(b, c)
		}
	}
	return string(b)
}

func unescape(s string) string {
	if strings.IndexByte(s, '%') < 0 {
		return s
	}
	var buf [128]byte
	return string(appendUnescaped(buf[:0], s))
}

// appendUnescaped decodes percent-escapes, and copies a broken one as it is. dst may be s[:0].
func appendUnescaped[S string | []byte](dst []byte, s S) []byte {
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '%' && isEscape(s[i:]) {
			c = unhex(s[i+1])<<4 | unhex(s[i+2])
			i += 2
		}
		dst = append(dst, c)
	}
	return dst
}

// isEscape reports whether the percent sign that starts s is followed by two hex digits.
func isEscape[S string | []byte](s S) bool { return len(s) > 2 && unhex(s[1]) < 16 && unhex(s[2]) < 16 }

// unhex returns the value of a hex digit, and 16 for any other byte.
func unhex(c byte) byte {
	switch lower := c | 0x20; {
	case '0' <= c && c <= '9':
		return c - '0'
	case 'a' <= lower && lower <= 'f':
		return lower - 'a' + 10
	}
	return 16
}
