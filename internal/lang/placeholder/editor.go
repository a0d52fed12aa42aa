package placeholder

import (
	"maps"
	"slices"
	"strings"
)

// observe tells the source's observer, if it has one, in which scope the text is compiled.
func (s *Scope) observe(src Source, condition bool) {
	if src.Observe != nil {
		src.Observe(*s.at(src.Range), condition)
	}
}

// Resolve returns what a path refers to, or nil.
func (s *Scope) Resolve(path []string) *Ref {
	ref, _ := s.resolve(path)
	return ref
}

// Next lists the names that may follow a path, for the editor. The path may be empty. Next knows only the names of the
// language itself, and not the fields of a body.
func (s *Scope) Next(path []string) []string {
	switch joined := strings.Join(path, "."); {
	case joined == "":
		return s.firstNames()
	case joined == "request":
		return requestFields
	case joined == "request.params":
		return s.Params
	case joined == "meta":
		return namesWhere(s.Backends, func(name string) bool { return s.reaches(RootMeta, "meta", name, "ok") })
	case len(path) == 2 && s.reaches(RootMeta, path[0], path[1], "ok"):
		return metaFields
	case joined == "self":
		return s.Self
	case joined == "error" && s.Place == InError:
		return errorFields
	case joined == "batch" && s.Batch:
		return []string{"keys"}
	case joined == "param" && s.frame != nil:
		return s.frame.publicParams()
	}
	return nil
}

// firstNames lists the names that a path may start with: path parameters, backends, and prefixes such as request.
func (s *Scope) firstNames() []string {
	params := namesWhere(s.Params, func(name string) bool { return s.reaches(RootParam, name) || s.reaches(RootRest, name) })
	backends := namesWhere(s.Backends, func(name string) bool { return s.reaches(RootBackend, name, "field") })
	exists := map[string]bool{
		"request": true,
		"meta":    len(s.Next([]string{"meta"})) > 0,
		"item":    s.Place.hasItem(),
		"each":    s.Each,
		"error":   s.Place == InError,
		"batch":   s.Batch,
		"self":    s.Self != nil,
		"param":   s.frame != nil,
	}
	prefixes := namesWhere(slices.Sorted(maps.Keys(exists)), func(name string) bool { return exists[name] })
	return slices.Concat(params, backends, prefixes)
}

// reaches reports whether a path resolves to a reference with that root.
func (s *Scope) reaches(root Root, path ...string) bool {
	ref := s.Resolve(path)
	return ref != nil && ref.Root == root
}

func namesWhere(names []string, keep func(name string) bool) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !keep(name) })
}
