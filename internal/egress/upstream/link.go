package upstream

import (
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// The reasons for which a link is not followed. They quote no part of it.
var (
	errOutside   = errors.New("leads outside its upstream's hosts and aliases")
	errMalformed = errors.New("is no valid link")
)

// Locate turns a link into a target on an upstream: the link's path without the base path, and its query. The link must
// lie under one of roots. A relative link is resolved against the URL from, or against the first root if from is empty.
func Locate(roots []model.Host, from, link string) (target string, err error) {
	if from == "" {
		from = roots[0].RevealURL() + "/"
	}
	link = placeholder.BareLink(link)
	base, err := url.Parse(from)
	if err != nil || strings.ContainsFunc(link, unicode.IsControl) {
		return "", errMalformed
	}
	link, query, hasQuery := strings.Cut(link, "?")
	to, err := base.Parse(normalize(link, true))
	switch {
	case err != nil, link == "//", strings.HasPrefix(link, "///"): // package url takes an empty host for that of the base
		return "", errMalformed
	case to.User != nil || to.Opaque != "":
		return "", errOutside
	}
	path := normalize(to.EscapedPath(), true)
	longest := -1
	for _, root := range roots {
		rest, under := strings.CutPrefix(path, normalize(root.BasePath.Reveal(), true))
		under = under && (rest == "" || rest[0] == '/') && to.Scheme == root.Scheme && hasAuthority(to, root.Authority)
		if under && len(root.BasePath.Reveal()) > longest {
			target = rest
			longest = len(root.BasePath.Reveal())
		}
	}
	if longest < 0 || hidesDotDot(target) {
		return "", errOutside
	}
	if target == "" && slices.ContainsFunc(roots, func(h model.Host) bool { return h.BasePath.IsEmpty() }) {
		target = "/"
	}
	if !hasQuery {
		query = to.RawQuery // of the base, if the link has no path either
	}
	if hasQuery || query != "" {
		target += "?" + normalize(query, false)
	}
	return target, nil
}

// normalize escapes the bytes that a URI cannot hold. In a path it also normalizes escapes (RFC 3986, section 6.2.2), so
// that %2e becomes a dot before dot segments are resolved. A query keeps its escapes as they are, since it may be signed.
func normalize(s string, inPath bool) string {
	const reserved = ":/?[]@!$&'()*+,;="
	var out []byte
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '%' && i+2 < len(s) {
			if decoded, err := hex.DecodeString(s[i+1 : i+3]); err == nil {
				switch {
				case !inPath:
					out = append(out, s[i:i+3]...)
				case unreserved(decoded[0]):
					out = append(out, decoded[0])
				default:
					out = fmt.Appendf(out, "%%%02X", decoded[0])
				}
				i += 2
				continue
			}
		}
		if unreserved(c) || strings.IndexByte(reserved, c) >= 0 {
			out = append(out, c)
		} else {
			out = fmt.Appendf(out, "%%%02X", c)
		}
	}
	return string(out)
}

func unreserved(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || strings.IndexByte("-._~", c) >= 0
}

// lenient undoes the escapes that hide a dot segment from RFC 3986, but not from every server.
var lenient = strings.NewReplacer("%25", "%", "%2E", ".", "%2F", "/", "%5C", "/", "%3B", ";", "%20", "", "%09", "", "%00", "/")

// hidesDotDot reports whether some server would find a ".." in the path: by decoding a slash or decoding twice, by taking a
// backslash for a slash, or by dropping parameters and blanks.
func hidesDotDot(path string) bool {
	path = strings.ToUpper(path)
	for range 3 {
		path = lenient.Replace(path)
	}
	for segment := range strings.SplitSeq(path, "/") {
		if name, _, _ := strings.Cut(segment, ";"); name == ".." {
			return true
		}
	}
	return false
}
