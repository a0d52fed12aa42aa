package routetest

import (
	"strings"

	"github.com/weftgw/weft/internal/sys/secret"
)

// matchesTarget reports whether the mock's label covers the path and query of a call. A label without a "?" covers any
// query.
func (m *mock) matchesTarget(target string) bool {
	path, _, hasQuery := strings.Cut(target, "?")
	if !strings.Contains(m.target, "?") {
		return matchesMasked(m.target, path)
	}
	if !hasQuery {
		target += "?"
	}
	return matchesMasked(m.target, target)
}

// matchesMasked reports whether text equals the pattern, in which each [secret.Mask] stands for any text. So a label need
// not spell out a secret.
func matchesMasked(pattern, text string) bool {
	pieces := strings.Split(pattern, secret.Mask)
	last := len(pieces) - 1
	text, ok := strings.CutPrefix(text, pieces[0])
	if last == 0 {
		return ok && text == ""
	}
	for i := 1; ok && i < last; i++ {
		_, text, ok = strings.Cut(text, pieces[i])
	}
	return ok && strings.HasSuffix(text, pieces[last])
}
