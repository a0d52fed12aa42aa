package shape

import (
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// A state says what allow, deny and rename together do to a value, and which state each of its children is in. Shaping
// therefore costs one lookup a key, however many rules there are. A nil state drops the value.
type state struct {
	verbatim bool // no rule reaches inside
	partial  bool // allowed only for the sake of paths that go on, so a scalar is dropped

	keys       []keyEdge
	byName     map[string]*keyEdge // indexes keys, if there are more than maxLinearKeys
	otherKey   keyEdge
	indexes    map[int]*state
	otherIndex *state
	newNames   int // how many renames apply to these keys
}

// A keyEdge says what becomes of the member with one key.
type keyEdge struct {
	name    string
	next    *state
	renamed rawjson.Value // the new key, quoted; nil keeps the old one
	newName int           // which of the state's new names the member ends up with, from 1; else 0
}

// maxLinearKeys is the number of keys up to which a linear search is used, and not a map.
const maxLinearKeys = 12

var untouched = &state{verbatim: true}

func (s *state) key(name []byte) *keyEdge {
	if s.byName != nil {
		if edge, ok := s.byName[string(name)]; ok {
			return edge
		}
		return &s.otherKey
	}
	for i := range s.keys {
		if s.keys[i].name == string(name) {
			return &s.keys[i]
		}
	}
	return &s.otherKey
}

func (s *state) element(n int) *state {
	if s.verbatim {
		return s
	}
	if s.indexes != nil {
		if next, ok := s.indexes[n]; ok {
			return next
		}
	}
	return s.otherIndex
}

// keeps reports whether a value that starts with the byte c stays.
func (s *state) keeps(c byte) bool { return s != nil && (!s.partial || c == '{' || c == '[') }

type action uint8

const (
	allow action = iota
	deny
	rename
)

// An activeRule is a rule whose path has matched so far, with the part of the path that is still to match.
type activeRule struct {
	action action
	rest   Path
	to     string
}

// A compiler makes one state for each set of rules that can be active together.
type compiler map[string]*state

func compileFilter(r Rules) *state {
	var rules []activeRule
	for _, p := range r.Allow {
		rules = append(rules, activeRule{action: allow, rest: p})
	}
	for _, p := range r.Deny {
		rules = append(rules, activeRule{action: deny, rest: p})
	}
	for _, rn := range r.Rename {
		rules = append(rules, activeRule{action: rename, rest: rn.From, to: rn.To})
	}
	rules = slices.DeleteFunc(rules, func(t activeRule) bool { return len(t.rest) == 0 })
	return compiler{}.state(rules, r.Allow != nil)
}

func (c compiler) state(rules []activeRule, partial bool) *state {
	if len(rules) == 0 && !partial {
		return untouched
	}
	id := fmt.Sprintf("%t %#v", partial, rules)
	if s, ok := c[id]; ok {
		return s
	}
	s := &state{partial: partial}
	c[id] = s
	c.linkKeys(s, rules)
	c.linkElements(s, rules)
	return s
}

func (c compiler) linkKeys(s *state, rules []activeRule) {
	var names, newNames []string
	for _, t := range rules {
		names = append(names, t.rest[0])
		if t.action == rename && len(t.rest) == 1 {
			newNames = append(newNames, t.to)
		}
	}
	s.newNames = len(newNames)
	edge := func(name string, named bool) keyEdge {
		next, to := c.descend(rules, s.partial, func(p Path) (Path, bool) { return p.pastKey(name) })
		e := keyEdge{name: name, next: next}
		if to != nil {
			e.renamed = rawjson.AppendString(nil, *to)
			e.newName = slices.Index(newNames, *to) + 1
		} else if named {
			e.newName = slices.Index(newNames, name) + 1
		}
		return e
	}
	s.otherKey = edge(wildcard, false)
	names = append(names, newNames...)
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		s.keys = append(s.keys, edge(name, true))
	}
	if len(s.keys) > maxLinearKeys {
		s.byName = make(map[string]*keyEdge, len(s.keys))
		for i := range s.keys {
			s.byName[s.keys[i].name] = &s.keys[i]
		}
	}
}

func (c compiler) linkElements(s *state, rules []activeRule) {
	element := func(n int) *state {
		next, _ := c.descend(rules, s.partial, func(p Path) (Path, bool) { return p.pastElement(n) })
		return next
	}
	s.otherIndex = element(-1)
	for _, t := range rules {
		if n, ok := rawjson.Index(t.rest[0]); ok {
			if s.indexes == nil {
				s.indexes = map[int]*state{}
			}
			s.indexes[n] = element(n)
		}
	}
}

// descend advances rules to one child of a value. past returns what is left of a path in that child, and whether the path
// goes there. descend returns the child's state, and the name that a rename gives the child, if any.
func (c compiler) descend(rules []activeRule, partial bool, past func(Path) (Path, bool)) (next *state, to *string) {
	var alive []activeRule
	for _, t := range rules {
		var ok bool
		t.rest, ok = past(t.rest)
		switch {
		case !ok:
		case len(t.rest) > 0:
			alive = append(alive, t)
		case t.action == allow:
			partial = false
		case t.action == deny:
			return nil, nil
		case t.action == rename:
			to = &t.to
		}
	}
	allows := func(t activeRule) bool { return t.action == allow }
	if !partial {
		alive = slices.DeleteFunc(alive, allows)
	} else if !slices.ContainsFunc(alive, allows) {
		return nil, nil
	}
	return c.state(alive, partial), to
}
