package openapi

import (
	"slices"
	"strings"
)

// A template is a path in which braces stand for values. It may be a document's path or a call's. A final slash adds no segment.
type template []segment

// A segment is the pieces of text around its holes, which are the braces. "{name}.json" has the pieces "" and ".json", and a
// literal has one piece.
type segment struct {
	pieces []string
	name   string // of its hole, if it is nothing else
}

func parseTemplate(path string) (t template) {
	if end := strings.IndexAny(path, "?#"); end >= 0 { // some documents add these to tell operations apart
		path = path[:end]
	}
	for _, text := range strings.Split(strings.TrimSuffix(path, "/"), "/")[1:] {
		var s segment
		for {
			before, rest, _ := strings.Cut(text, "{")
			name, after, closed := strings.Cut(rest, "}")
			if !closed {
				break
			}
			s.pieces = append(s.pieces, unescape(before))
			s.name = name
			text = after
		}
		s.pieces = append(s.pieces, unescape(text))
		t = append(t, s)
	}
	return t
}

func (t template) String() string {
	var path strings.Builder
	for _, s := range t {
		path.WriteString("/" + s.String())
	}
	return path.String()
}

func (s segment) String() string { return strings.Join(s.pieces, "{}") }

func (s segment) isLiteral() bool { return len(s.pieces) == 1 }

func (s segment) isParameter() bool {
	return len(s.pieces) == 2 && s.pieces[0] == "" && s.pieces[1] == ""
}

// A fit is how well a call's segment matches a document's.
type fit byte

const (
	noFit        fit = iota
	possibleFit      // for some values of the call's placeholders
	parameterFit     // the document takes any text there
	patternFit       // it has text and holes, as {name}.json
	exactFit
)

func (s segment) fit(call segment) fit {
	switch {
	case s.isParameter():
		return parameterFit
	case slices.Equal(s.pieces, call.pieces) && s.isLiteral():
		return exactFit
	case !s.isLiteral() && s.covers(call.String()):
		return patternFit
	case call.isLiteral():
		return noFit
	case s.isLiteral() && call.covers(s.pieces[0]), !s.isLiteral() && s.endsAgree(call):
		return possibleFit
	}
	return noFit
}

// endsAgree reports whether two segments with holes could start and end alike.
func (s segment) endsAgree(other segment) bool {
	start := s.pieces[0]
	otherStart := other.pieces[0]
	end := s.pieces[len(s.pieces)-1]
	otherEnd := other.pieces[len(other.pieces)-1]
	sameStart := strings.HasPrefix(start, otherStart) || strings.HasPrefix(otherStart, start)
	sameEnd := strings.HasSuffix(end, otherEnd) || strings.HasSuffix(otherEnd, end)
	return sameStart && sameEnd
}

// covers reports whether some values in the holes of s, which has at least one, would make it that text.
func (s segment) covers(text string) bool {
	last := len(s.pieces) - 1
	text, ok := strings.CutPrefix(text, s.pieces[0])
	for _, piece := range s.pieces[1:last] {
		if ok {
			_, text, ok = strings.Cut(text, piece)
		}
	}
	return ok && strings.HasSuffix(text, s.pieces[last])
}

// fits returns the fit of each segment of a call's path, or false if one is a misfit. A better match compares greater.
func (t template) fits(call template) ([]fit, bool) {
	if len(t) != len(call) {
		return nil, false
	}
	var fits []fit
	for i, s := range t {
		f := s.fit(call[i])
		if f == noFit {
			return nil, false
		}
		fits = append(fits, f)
	}
	return fits, true
}
