package router

import (
	"bytes"
	"net/http"
	"slices"
	"strings"
	"unsafe"

	"github.com/weftgw/weft/internal/lang/pathpattern"
)

// checkSpelling keeps a wildcard from carrying a request around a guard. Backends read paths more leniently than
// the table does, so "/Admin//report;x" may match a public catch-all here and still be "/admin/report" there.
func (t *Table) checkSpelling(found int, method, path string, escaped bool) error {
	r := &t.routes[found]
	passedOn := r.Verbatim || r.Pattern.Rest() != ""
	mayHideDots := escaped || strings.ContainsAny(path, `;\`)
	if t.loose == nil && (!passedOn || !mayHideDots) {
		return nil
	}
	if !slices.ContainsFunc(r.Pattern.Segments, func(s pathpattern.Segment) bool { return s.Kind != pathpattern.Literal }) {
		return nil
	}

	var buf [256]byte
	loose, dots := readLoosely(buf[:0], path)
	if dots && passedOn {
		return errDotSegment
	}
	if t.loose == nil {
		return nil
	}
	// Check every route that outranks the route that was found, and not just the best. A backend may be lenient in only some
	// ways, so it could read the path as any of them.
	var err error
	view := unsafe.String(unsafe.SliceData(loose), len(loose)) // spares a copy; walk keeps no part of it
	t.loose.walk(view, false, func(routes []int) bool {
		if slices.Contains(routes, found) && strings.ToUpper(method) == method {
			return false
		}
		for _, i := range routes {
			other := &t.routes[i]
			if other.Guard != "" && other.Guard != r.Guard && acceptsLoosely(other.Pattern.Method, method) {
				err = errAmbiguous
			}
		}
		return err == nil
	})
	return err
}

func acceptsLoosely(want, method string) bool {
	return want == "" || strings.EqualFold(want, method) ||
		want == http.MethodGet && strings.EqualFold(method, http.MethodHead)
}

// readLoosely reads a path as the most lenient backend would: it decodes twice, takes a backslash for a slash,
// ignores case, empty segments and what follows a semicolon or NUL in a segment, and resolves dot segments.
// dots reports whether the path had a dot segment. The root is the empty path. The result is built in buf.
func readLoosely(buf []byte, path string) (loose []byte, dots bool) {
	buf = appendUnescaped(buf, path)
	buf = appendUnescaped(buf[:0], buf)
	n := 0 // buf[:n] is the result so far, which never overtakes what is being read
	for start := 1; start < len(buf); {
		end := start
		stop := len(buf)
		for ; end < len(buf) && buf[end] != '/' && buf[end] != '\\'; end++ {
			switch c := buf[end]; {
			case 'A' <= c && c <= 'Z':
				buf[end] += 'a' - 'A'
			case c == ';' || c == 0:
				stop = min(stop, end)
			}
		}
		switch segment := buf[start:min(stop, end)]; string(segment) {
		case "":
		case ".":
			dots = true
		case "..":
			dots = true
			n = max(0, bytes.LastIndexByte(buf[:n], '/'))
		default:
			buf[n] = '/'
			n += 1 + copy(buf[n+1:], segment)
		}
		start = end + 1
	}
	return buf[:n], dots
}

// looseSegments gives the segments that a pattern's literal has in a loose reading: any number, even none.
func looseSegments(literal string) []string {
	loose, _ := readLoosely(nil, "/"+literal)
	return strings.Split(string(loose), "/")[1:]
}

func hasDotSegment(path string) bool {
	var buf [len("%2e%2e")]byte
	for segment := range strings.SplitSeq(path, "/") {
		if len(segment) <= len(buf) && isDot(string(appendUnescaped(buf[:0], segment))) {
			return true
		}
	}
	return false
}

func isDot(segment string) bool { return segment == "." || segment == ".." }
