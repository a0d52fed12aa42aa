package openapi

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/agext/levenshtein"

	"github.com/weftgw/weft/internal/lang/types"
)

// A Call is what is looked up in a document.
type Call struct {
	Method   string // empty: any
	HostBase string // the base path of its host
	Path     string // with {} for each placeholder
}

// Find reports whether the document may have the operation that a call means. The signature is nil if the operation
// depends on the values of the call's placeholders, or on a method that is not known at load.
func (d *Document) Find(c Call) (_ *types.Signature, found bool) {
	spellings := d.spellings(c)
	for _, call := range spellings {
		var best *path
		var bestFits []fit
		for i, p := range d.paths {
			fits, ok := p.fits(call)
			switch {
			case !ok || d.operation(p, c.Method).node == nil || d.hasWordForNumber(p, c.Method, call):
			case slices.Contains(fits, possibleFit):
				// /user/{}/repos could be /user/keys/{id}, but not if it is a typo away from /users/{name}/repos.
				unlikely := slices.Contains(fits[slices.Index(fits, possibleFit):], parameterFit)
				found = found || !unlikely || !d.nearlyHas(c.Method, call)
			case best == nil || cmp.Or(slices.Compare(fits, bestFits), sameEnding(p.key, c.Path)) > 0:
				best = &d.paths[i]
				bestFits = fits
			}
		}
		if best != nil {
			return d.signature(*best, c.Method), true
		}
	}
	return nil, found || slices.ContainsFunc(spellings, func(call template) bool { return d.fitsMultiSegment(c.Method, call) })
}

// nearlyHas reports whether a call is one or two letters away from an operation.
func (d *Document) nearlyHas(method string, call template) bool {
	return slices.ContainsFunc(d.paths, func(p path) bool {
		return len(p.template) == len(call) && distance(p.template, call) <= 2 && d.operation(p, method).node != nil
	})
}

// sameEnding is 1 if both paths have a final slash or neither has.
func sameEnding(a, b string) int {
	if strings.HasSuffix(a, "/") == strings.HasSuffix(b, "/") {
		return 1
	}
	return 0
}

// spellings lists the forms in which the document may have a call's path. The path is tried with and without the base path of
// the call's host. The forms from which a base path of the document has been cut come first.
func (d *Document) spellings(c Call) (all []template) {
	whole := []template{parseTemplate(c.HostBase + c.Path)}
	if c.HostBase != "" {
		whole = append(whole, parseTemplate(c.Path))
	}
	bases := slices.Concat(d.bases, d.ownBases(c.Method, whole[0]))
	for _, call := range whole {
		for _, base := range bases {
			if fits, ok := base.fits(call[:min(len(base), len(call))]); ok && !slices.Contains(fits, possibleFit) {
				all = append(all, call[len(base):])
			}
		}
	}
	slices.Reverse(whole)
	return append(all, whole...)
}

// ownBases returns further base paths for a call. For each path that the call ends in, it takes the servers that the operation
// names for itself, or else the servers that the path names.
func (d *Document) ownBases(method string, call template) (bases []template) {
	for _, p := range d.paths {
		if _, ok := p.fits(call[max(0, len(call)-len(p.template)):]); ok && len(bases) < maxServers {
			bases = appendServers(bases, cmp.Or(d.operation(p, method).get("servers"), d.pathItem(p).get("servers")))
		}
	}
	return bases
}

// operation returns a path's operation for a method. If method is "", it returns the path's first operation.
func (d *Document) operation(p path, method string) (found member) {
	for _, m := range d.pathItem(p).all() {
		switch {
		case !isMethod(m.key):
		case method == "" || strings.EqualFold(m.key, method):
			return m
		case method == "HEAD" && m.key == "get":
			found = m
		}
	}
	return found
}

// hasWordForNumber reports whether a call has a word where the operation takes a number. So /pets/serach is not /pets/{id}.
func (d *Document) hasWordForNumber(p path, method string, call template) bool {
	for i, s := range p.template {
		if !s.isParameter() || !call[i].isLiteral() {
			continue
		}
		if _, err := strconv.ParseFloat(call[i].pieces[0], 64); err == nil {
			continue
		}
		parameter := d.pathParameter(p, method, s.name)
		schema := d.resolve(cmp.Or(parameter.get("schema"), parameter))
		if kind := schema.get("type").text(); kind == "integer" || kind == "number" {
			return true
		}
	}
	return false
}

func (d *Document) pathParameter(p path, method, name string) *node {
	for _, parameter := range d.parameters(p, d.operation(p, method).node) {
		if parameter.get("in").text() == "path" && parameter.get("name").text() == name {
			return parameter
		}
	}
	return nil
}

// fitsMultiSegment reports whether a call fits an operation once one of its parameters takes several segments, as the path of a
// file does. OpenAPI has no word for that, so each publisher has its own.
func (d *Document) fitsMultiSegment(method string, call template) bool {
	for _, p := range d.paths {
		extra := len(call) - len(p.template)
		for i, s := range p.template {
			if extra <= 0 || !s.isParameter() {
				continue
			}
			shortened := slices.Concat(call[:i], call[i+extra:])
			if _, ok := p.fits(shortened); !ok || d.operation(p, method).node == nil {
				continue
			}
			markedByName := strings.ContainsAny(s.name, "+*") || s.name == "path"
			if markedByName || d.pathParameter(p, method, s.name).flag("x-multi-segment") {
				return true
			}
		}
	}
	return false
}

// Nearest suggests operations, such as "GET /users/{id}", for a call that was not found. It picks the path that is spelt most
// like the call's, and returns that path's operation for the call's method, or else all its operations. It may return none.
func (d *Document) Nearest(c Call) (names []string) {
	spellings := d.spellings(c)
	best, bound := -1, 0
	for i, p := range d.paths {
		for _, call := range spellings {
			// A wrong letter costs 2 and a wrong method 1.
			score := 2 * distance(p.template, call)
			if score/2 > max(2, len(call.String())/3) || best >= 0 && score >= bound {
				continue
			}
			if d.operation(p, c.Method).node == nil {
				score++
			}
			if best < 0 || score < bound {
				best = i
				bound = score
			}
		}
	}
	if best < 0 {
		return nil
	}
	p := d.paths[best]
	own := d.operation(p, c.Method)
	for _, m := range d.pathItem(p).all() {
		if isMethod(m.key) && (own.node == nil || m.key == own.key) {
			names = append(names, strings.ToUpper(m.key)+" "+d.Spell(p.key, c.HostBase))
		}
	}
	return names
}

// distance counts the edits between two paths. A word where the other path has a parameter counts as three edits, but a
// number where the document has a parameter counts as none.
func distance(t, call template) (edits int) {
	if len(t) != len(call) {
		return levenshtein.Distance(t.String(), call.String(), nil)
	}
	for i, s := range t {
		text := call[i].String()
		switch {
		case s.isLiteral() && !call[i].isLiteral():
			edits += 3
		case !s.isParameter():
			edits += levenshtein.Distance(s.String(), text, nil)
		case call[i].isLiteral() && strings.Trim(text, "0123456789") != "":
			edits += 3
		}
	}
	return edits
}
