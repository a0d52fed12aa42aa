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

// Locate returns the target that a link has on an upstream: its path, less the base path, and its query. The link must
// lie under one of roots. If it is relative, it is resolved against the URL from, or else against the first root.
func Locate(roots []model.Host, from, link string) (target string, err error) {
	if from == "" {
		from = roots[0].URL() + "/"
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
		rest, under := strings.CutPrefix(path, normalize(root.BasePath, true))
		under = under && (rest == "" || rest[0] == '/') && to.Scheme == root.Scheme && names(to, root.Authority)
		if under && len(root.BasePath) > longest {
			target = rest
			longest = len(root.BasePath)
		}
	}
	if longest < 0 || climbs(target) {
		return "", errOutside
	}
	if target == "" && slices.ContainsFunc(roots, func(h model.Host) bool { return h.BasePath == "" }) {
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

// normalize escapes what a URI cannot hold. In a path it also spells escapes as section 6.2.2 of RFC 3986 does, so that
// %2e is a dot before dots are resolved; a query keeps its own, since it may be signed.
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

// climbs reports whether some server would find a ".." in the path: by decoding a slash or decoding twice, by taking a
// backslash for a slash, or by dropping parameters and blanks.
func climbs(path string) bool {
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
