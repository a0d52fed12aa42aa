package wire

import (
	"iter"
	"slices"
	"strings"
)

// Lines yields the value of every field of that name.
func (h Header) Lines(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, f := range h {
			if f.is(name) && !yield(f.Value) {
				return
			}
		}
	}
}

// Cookie returns the value that the Set-Cookie fields give a cookie. As in a browser, the last one counts.
func (h Header) Cookie(name string) (value string, ok bool) {
	for line := range h.Lines("Set-Cookie") {
		pair, _, _ := strings.Cut(line, ";")
		if n, v, found := strings.Cut(pair, "="); found && trim(n) == name {
			value = trim(v)
			ok = true
		}
	}
	return value, ok
}

// Link returns the target, as it was written, of the first link of RFC 8288 with that relation type. A link with an
// anchor is about another resource, and does not count.
func (h Header) Link(rel string) (target string, ok bool) {
	for rest := range h.Lines("Link") {
		for {
			rest, ok = strings.CutPrefix(strings.TrimLeft(rest, ", \t"), "<")
			if ok {
				target, rest, ok = strings.Cut(rest, ">")
			}
			if !ok {
				break
			}
			var rels []string
			anchored := false
			for rest = trim(rest); strings.HasPrefix(rest, ";"); rest = trim(rest) {
				var name, value string
				name, value, rest = cutParameter(rest[1:])
				anchored = anchored || sameToken(name, "anchor") && value != ""
				if rels == nil && sameToken(name, "rel") {
					rels = strings.Fields(value)
				}
			}
			if !anchored && slices.ContainsFunc(rels, func(r string) bool { return sameToken(r, rel) }) {
				return target, true
			}
		}
	}
	return "", false
}

// cutParameter reads name, name=token or name="text" from the start of s.
func cutParameter(s string) (name, value, rest string) {
	end := indexOrEnd(s, "=;,")
	name = trim(s[:end])
	rest, hasValue := strings.CutPrefix(s[end:], "=")
	rest = trim(rest)
	if !hasValue {
		return name, "", rest
	}
	if !strings.HasPrefix(rest, `"`) {
		end = indexOrEnd(rest, ";,")
		return name, trim(rest[:end]), rest[end:]
	}
	var text []byte
	for end = 1; end < len(rest) && rest[end] != '"'; end++ {
		if rest[end] == '\\' && end+1 < len(rest) {
			end++
		}
		text = append(text, rest[end])
	}
	return name, string(text), rest[min(end+1, len(rest)):]
}

func indexOrEnd(s, chars string) int {
	if i := strings.IndexAny(s, chars); i >= 0 {
		return i
	}
	return len(s)
}
