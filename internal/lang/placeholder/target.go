package placeholder

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/sys/secret"
)

// Target is the path and query of a URL. Its structure is settled at load: a value fills its own path segment or
// query value, and nothing else.
type Target struct {
	text     *Text
	segments [][]part // each comes after a slash
	pairs    [][]part
	names    secret.List // of the pairs, decoded

	secretPath bool
}

// urlLiteral lists what the literal text of a URL may hold besides unreserved characters. Weft escapes anything else for
// the author.
const urlLiteral = "%!$&'()*+,;=:@/?[]"

// Target compiles "/path?query".
func (s *Scope) Target(src Source) (*Target, hcl.Diagnostics) {
	text, diags := s.parse(src, true)
	fail := func(summary, detail, token string) {
		diags = diags.Extend(src.report(&mistake{summary: summary, detail: detail}, token))
	}
	parts := slices.Clone(text.parts)
	for i, p := range parts {
		if strings.Contains(p.literal, "#") {
			fail("Fragment in a URL", "A # starts a fragment, which is never sent. Write %23 for the character.", "#")
		}
		if _, err := url.PathUnescape(p.literal); err != nil {
			fail("Broken escape in a URL", "A % must be followed by two hexadecimal digits. Write %25 for the character.", "%")
		}
		parts[i].literal = string(percentEncode(nil, p.literal, urlLiteral))
	}

	writtenPath, _, _ := withoutPlaceholders(src.Text).Cut("?")
	t := &Target{text: text, secretPath: writtenPath.HasSecret()}
	halves := split(parts, "?", 2)
	t.secretPath = t.secretPath || slices.ContainsFunc(halves[0], part.secretArgument)
	t.segments = split(halves[0], "/", -1)
	if len(t.segments[0]) > 0 {
		fail("Path without a leading slash",
			"A path starts with /. To call a whole URL, use url; to follow one from a response, link.", "")
	}
	t.segments = t.segments[1:]
	diags = diags.Extend(forbidOptional(src, halves[0]))
	if len(halves) == 1 {
		return t, diags
	}
	t.parseQuery(halves[1], fail)
	return t, diags
}

// PathRefs lists what the path reads, without the query. A nil Target reads nothing.
func (t *Target) PathRefs() []*Ref {
	if t == nil {
		return nil
	}
	return (&Text{parts: slices.Concat(t.segments...)}).Refs()
}

// parseQuery splits the query into its pairs, and calls fail for each pair whose name has a placeholder.
func (t *Target) parseQuery(query []part, fail func(summary, detail, token string)) {
	for _, pair := range split(query, "&", -1) {
		if len(pair) == 0 {
			continue
		}
		name, _, complete := strings.Cut(pair[0].literal, "=")
		if !complete && (len(pair) > 1 || pair[0].placeholder != nil) {
			fail("Placeholder in a parameter's name", "A placeholder may give the value of a query parameter, "+
				"as in ?name={value}, but not its name. To pass on the client's parameters, use forward_query.", "")
		}
		name, _ = url.QueryUnescape(name) // the caller has reported a broken escape
		t.pairs = append(t.pairs, pair)
		t.names = append(t.names, t.queryName(name))
	}
}

// queryName returns the decoded name of a parameter, which is secret unless the target shows it, as it is or escaped.
func (t *Target) queryName(name string) secret.Text {
	if t.text.written.Shows(url.QueryEscape(name)) {
		return secret.Plain(name)
	}
	return t.text.written.Excerpt(name)
}

// withoutPlaceholders returns a marked text with {} in place of each placeholder, so that an operator such as ?? is not
// taken for a part of the URL. The braces are secret if the placeholder holds a secret.
func withoutPlaceholders(marked secret.Text) secret.Text {
	before, _, found := marked.Cut(openMark)
	if !found {
		return marked
	}
	rest := marked.From(len(before.Reveal()))
	size := placeholderSize(rest.Reveal())
	if strings.HasPrefix(rest.Reveal(), openMark+openMark) {
		size = 2 * len(openMark)
	}
	if size < 0 {
		return marked
	}
	return secret.Concat(before, rest.Slice(0, size).Derive("{}"), withoutPlaceholders(rest.From(size)))
}

// split is strings.SplitN over the literal text of parts.
func split(parts []part, separator string, n int) [][]part {
	groups := [][]part{nil}
	for _, p := range parts {
		for n < 0 || len(groups) < n {
			before, after, found := strings.Cut(p.literal, separator)
			if !found {
				break
			}
			if before != "" {
				groups[len(groups)-1] = append(groups[len(groups)-1], part{literal: before})
			}
			groups = append(groups, nil)
			p.literal = after
		}
		if p.literal != "" || p.placeholder != nil {
			groups[len(groups)-1] = append(groups[len(groups)-1], p)
		}
	}
	return groups
}

// AppendPath renders the path.
func (t *Target) AppendPath(dst []byte, env Env) ([]byte, error) {
	if len(t.segments) == 0 {
		return append(dst, '/'), nil
	}
	for _, segment := range t.segments {
		var err *Error
		dst = append(dst, '/')
		if dst, err = appendSegment(dst, segment, env); err != nil {
			return dst, err
		}
	}
	return dst, nil
}

// appendSegment renders one segment of a path. It refuses values that would change which resource the path names.
func appendSegment(dst []byte, parts []part, env Env) (_ []byte, err *Error) {
	start := len(dst)
	hasValue := false
	hasRest := false
	for i, p := range parts {
		if p.placeholder == nil {
			dst = append(dst, p.literal...)
			continue
		}
		hasValue = true
		if ref := p.placeholder.plain(); ref != nil && ref.Root == RootRest {
			dst = percentEncode(dst, env.Lookup(ref).text, "%!$&'()*+,;=:@/")
			hasRest = true
		} else if dst, err = render(dst, parts[i:i+1], env, escapeURL); err != nil {
			return dst, err
		}
	}
	switch text := dst[start:]; {
	case hasRest && hasDotSegment(string(text)), hasValue && (string(text) == "." || string(text) == ".."):
		return dst, blame(parts, "would put a . or .. segment in a path")
	case hasValue && !hasRest && len(text) == 0:
		return dst, blame(parts, "would leave a path segment empty")
	}
	return dst, nil
}

func hasDotSegment(escaped string) bool {
	for segment := range strings.SplitSeq(escaped, "/") {
		if text, err := url.PathUnescape(segment); err != nil || text == "." || text == ".." {
			return true
		}
	}
	return false
}

// AppendPairs renders each pair of the query as "&name=value".
func (t *Target) AppendPairs(dst []byte, env Env) ([]byte, error) {
	for _, pair := range t.pairs {
		if dropped(pair, env) {
			continue
		}
		var err *Error
		dst = append(dst, '&')
		if dst, err = render(dst, pair, env, escapeURL); err != nil {
			return dst, err
		}
	}
	return dst, nil
}

// PathHasSecret reports whether the path holds a secret, or reads a param that does. A nil Target has none.
func (t *Target) PathHasSecret() bool { return t != nil && t.secretPath }

// MayEqual reports whether two targets could ever be rendered alike. It judges by the fixed segments of their paths.
func (t *Target) MayEqual(other *Target) bool {
	if Reads(slices.Concat(t.Refs(), other.Refs()), RootRest) { // that fills any number of segments
		return true
	}
	fixed := func(segment []part) bool { return len(segment) == 1 && segment[0].placeholder == nil }
	return slices.EqualFunc(t.segments, other.segments, func(a, b []part) bool {
		return !fixed(a) || !fixed(b) || a[0].literal == b[0].literal
	})
}

// QueryNames lists the parameters of the query.
func (t *Target) QueryNames() secret.List { return t.names }

// Refs lists what the target reads. A nil Target reads nothing.
func (t *Target) Refs() []*Ref {
	if t == nil {
		return nil
	}
	return t.text.Refs()
}

// String returns the target as written, with its secrets masked.
func (t *Target) String() string { return t.text.String() }

// Outline returns the path with {} in place of each placeholder, or "" if one of them may fill several segments.
func (t *Target) Outline() string {
	if Reads(t.Refs(), RootRest) {
		return ""
	}
	var outline strings.Builder
	for _, segment := range t.segments {
		outline.WriteByte('/')
		for _, p := range segment {
			outline.WriteString(p.literal)
			if p.placeholder != nil {
				outline.WriteString("{}")
			}
		}
	}
	return cmp.Or(outline.String(), "/")
}
