package placeholder

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

var (
	// exprToken matches a string, a number, or a name or pointer with the steps that follow it.
	exprToken = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|` + "`[^`]*`" +
			`|\d[\w.]*|(?:[\pL_][\pL\pN_-]*|[#\])])?(?:\.` + keyPattern + `)+|[\pL_][\pL\pN_-]*`)
	})
	identifier = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^[\pL_][\pL\pN_]*`)
	})
)

// bracketOddNames rewrites what a plain path allows and expr does not: rooms.0 becomes rooms["0"],
// header.X-Tenant becomes header["X-Tenant"], and the backend user-info becomes $["user-info"].
func (s *Scope) bracketOddNames(code string) string {
	return exprToken().ReplaceAllStringFunc(code, s.bracketToken)
}

func (s *Scope) bracketToken(token string) string {
	if _, err := strconv.ParseFloat(token, 64); err == nil || strings.ContainsAny(token[:1], "\"'`0123456789") {
		return token // a number or a string
	}
	steps := strings.Split(token, ".")
	out := steps[0]
	if strings.Contains(out, "-") && s.declares(out) {
		out = "$[" + strconv.Quote(out) + "]"
	}
	for i, step := range steps[1:] {
		name := identifier().FindString(step)
		hyphenFollows := name != "" && strings.HasPrefix(step[len(name):], "-")
		isSubtraction := hyphenFollows && !namesFollow(steps[:i+1]) && !s.declares(step)
		switch {
		case name == step || isSubtraction:
			out += "." + step
		case out == "": // a field of the element in a predicate, as in map(list, .0)
			out = "#[" + strconv.Quote(step) + "]"
		default:
			out += "[" + strconv.Quote(step) + "]"
		}
	}
	return out
}

// declares reports whether the route has a backend or a path parameter of that name.
func (s *Scope) declares(name string) bool {
	return slices.Contains(s.Backends, name) || slices.Contains(s.Params, name)
}
