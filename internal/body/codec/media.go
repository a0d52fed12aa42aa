package codec

import (
	"bytes"
	"strings"
)

// A format is what a content type says about a body.
type format uint8

const (
	formatUnknown format = iota // says nothing: the body decides
	formatJSON
	formatXML
	formatHTML
	formatText
)

// splitMedia splits a content type, or an entry of Accept, into the type in lower case and its parameters. Unlike
// package mime it allocates nothing, and it still returns the type when a parameter is malformed.
func splitMedia(s string) (mediaType, params string) {
	mediaType, params, _ = strings.Cut(s, ";")
	return strings.ToLower(strings.TrimSpace(mediaType)), params
}

// param returns the value of a parameter, or "".
func param(params, name string) string {
	for p := range strings.SplitSeq(params, ";") {
		if key, value, _ := strings.Cut(p, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			return strings.Trim(value, " \t\"'")
		}
	}
	return ""
}

func formatOf(mediaType string) format {
	switch mediaType {
	case "application/json", "text/json", "application/x-json", "text/x-json":
		return formatJSON
	case "application/xml", "text/xml":
		return formatXML
	case "text/html", "application/xhtml+xml":
		return formatHTML
	case "text/plain", "text/javascript": // the second is an old label for JSON
		return formatUnknown
	}
	switch {
	case strings.HasSuffix(mediaType, "+json"):
		return formatJSON
	case strings.HasSuffix(mediaType, "+xml"):
		return formatXML
	case strings.HasPrefix(mediaType, "text/"):
		return formatText
	}
	return formatUnknown
}

func trimLeft(b []byte) []byte {
	for len(b) > 0 && (b[0] == ' ' || b[0] == '\n' || b[0] == '\r' || b[0] == '\t') {
		b = b[1:]
	}
	return b
}

func startsLikeJSON(b []byte) bool {
	b = trimLeft(b)
	return len(b) > 0 && (b[0] == '{' || b[0] == '[')
}

// startsWithTag reports whether the first tag of b, past any comments and XML declaration, is one of tags.
func startsWithTag(b []byte, tags ...string) bool {
	for {
		b = trimLeft(b)
		switch {
		case len(b) == 0 || b[0] != '<':
			return false
		case bytes.HasPrefix(b, []byte("<?")):
			_, b, _ = bytes.Cut(b, []byte("?>"))
		case bytes.HasPrefix(b, []byte("<!--")):
			_, b, _ = bytes.Cut(b, []byte("-->"))
		default:
			for _, tag := range tags {
				end := 1 + len(tag)
				if len(b) > end && bytes.EqualFold(b[1:end], []byte(tag)) && (b[end] == '>' || b[end] <= ' ') {
					return true
				}
			}
			return false
		}
	}
}

// isHTMLDocument reports whether b is an HTML document beyond doubt.
func isHTMLDocument(b []byte) bool { return startsWithTag(b, "!doctype html", "html") }

// looksLikeHTML also recognises the pages that leave out <html>. It goes by tags that XML data could have too.
func looksLikeHTML(b []byte) bool {
	return isHTMLDocument(b) || startsWithTag(b, "head", "body", "title", "meta", "h1", "h2", "center", "script")
}
