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

// Next lists the names that the language itself lets follow a path, which may be empty. The fields of a body are not
// among them.
func (s *Scope) Next(path []string) []string {
	where := func(names []string, holds func(name string) bool) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !holds(name) })
	}
	reaches := func(root Root, path ...string) bool {
		ref := s.Resolve(path)
		return ref != nil && ref.Root == root
	}
	switch joined := strings.Join(path, "."); {
	case joined == "":
		prefixes := map[string]bool{
			"request": true, "meta": len(s.Next([]string{"meta"})) > 0, "item": s.Place.hasItem(), "each": s.Each,
			"batch": s.Batch, "self": s.Self != nil, "param": s.frame != nil,
		}
		return slices.Concat(
			where(s.Params, func(name string) bool { return reaches(RootParam, name) || reaches(RootRest, name) }),
			where(s.Backends, func(name string) bool { return reaches(RootBackend, name, "field") }),
			where(slices.Sorted(maps.Keys(prefixes)), func(name string) bool { return prefixes[name] }))
	case joined == "request":
		return requestFields
	case joined == "request.params":
		return s.Params
	case joined == "meta":
		return where(s.Backends, func(name string) bool { return reaches(RootMeta, "meta", name, "ok") })
	case len(path) == 2 && reaches(RootMeta, path[0], path[1], "ok"):
		return metaFields
	case joined == "self":
		return s.Self
	case joined == "batch" && s.Batch:
		return []string{"keys"}
	case joined == "param" && s.frame != nil:
		return slices.Sorted(maps.Keys(s.frame.Arguments))
	}
	return nil
}
