package placeholder

import (
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/lang/suggest"
)

// The names under which meta and self describe a response.
var (
	// namedFields are followed by a name: header joins the lines of a header, and headers lists them.
	namedFields = []string{"header", "headers", "link", "cookie"}
	metaFields  = slices.Concat([]string{"ok", "status", "outcome"}, namedFields, []string{"body", "errors"})

	// CheckedFields is what self has in a postcondition, and PageFields what it has in paginate.
	CheckedFields = slices.Concat([]string{"status"}, namedFields, []string{"body", "errors"})
	PageFields    = slices.Concat(CheckedFields, []string{"page", "count"})
)

func (s *Scope) resolveMeta(path []string) (*Ref, *mistake) {
	if len(path) == 0 {
		return nil, incomplete("meta", s.Backends)
	}
	backend, prefix, m := s.backend(path[0])
	if m != nil {
		return nil, m
	}
	name := "meta." + path[0]
	rest := path[1:]
	switch {
	case backend < 0 || prefix != nil:
		return nil, unknownField("meta", path[0], s.Backends)
	case !s.Place.hasBackends() && (s.Place != InFallback || backend != s.Owner):
		return nil, s.noBackends(name)
	}
	if m := checkField(name, rest, metaFields); m != nil {
		return nil, m
	}
	return &Ref{Root: RootMeta, Backend: backend, Path: rest, Optional: true}, nil
}

func (s *Scope) resolveSelf(path []string) (*Ref, *mistake) {
	if len(path) == 0 || path[0] != "body" {
		if m := checkField("self", path, s.Self); m != nil {
			if len(path) > 0 && m.token == path[0] && suggest.Closest(path[0], s.Self) == "" {
				m.detail += fmt.Sprintf(" For a field of the response, write self.body.%s.", path[0])
			}
			return nil, m
		}
	}
	return &Ref{Root: RootSelf, Path: path}, nil
}

// checkField checks that path is one of the owner's fields, with a name if that field takes one.
func checkField(owner string, path, fields []string) *mistake {
	if len(path) == 0 {
		return incomplete(owner, fields)
	}
	length := 1
	if slices.Contains(namedFields, path[0]) {
		length = 2
	}
	switch {
	case !slices.Contains(fields, path[0]):
		return unknownField(owner, path[0], fields)
	case len(path) < length:
		return incomplete(owner+"."+path[0], nil)
	case len(path) > length && path[0] != "headers" && path[0] != "errors": // lists, which take an index
		return noFields(path[length])
	}
	return nil
}

// responseHeader returns the name of the response's header that ref reads as text, if it reads one.
func (ref *Ref) responseHeader() (name string, ok bool) {
	if (ref.Root == RootMeta || ref.Root == RootSelf) && ref.Path[0] == "header" {
		return ref.Path[1], true
	}
	return "", false
}

// namesFollow reports whether a path ends in a field that the name of a header, cookie or link follows. There a hyphen is
// part of that name. Under a backend, "headers" and "link" may be any key, so a hyphen after those still subtracts.
func namesFollow(path []string) bool {
	field := path[len(path)-1]
	ofResponse := len(path) == 3 && path[0] == "meta" || len(path) == 2 && path[0] == "self"
	return field == "header" || field == "cookie" || ofResponse && slices.Contains(namedFields, field)
}
