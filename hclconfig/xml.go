package hclconfig

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/weftgw/weft/internal/lang/model"
)

var (
	namespacePrefix = regexp.MustCompile(`^(-?)[^:]+:`)
	elementName     = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^(\*|-?[\pL_][\pL\pM\pN_.·-]*)$`)
	})
)

// xmlPath reads a path into a document that came as XML, where no key has a namespace prefix.
func (l *loader) xmlPath(attr attribute) (model.Path, bool) {
	path, ok := l.path(attr)
	steps := slices.Clone(path.Reveal())
	if !slices.ContainsFunc(steps, namespacePrefix.MatchString) {
		return path, ok
	}
	for i, segment := range steps {
		steps[i] = namespacePrefix.ReplaceAllString(segment, "$1")
	}
	advice := "Leave them out."
	if !attr.Secret() {
		advice = `Write "` + strings.ReplaceAll(steps.String(), `\`, `\\`) + `".`
	}
	l.fail(attr.Range, "Namespace prefix in a path", "Prefixes are dropped when XML is read, so this matches nothing. %s",
		advice)
	return model.Path{}, false
}

// xmlList reads an entry of xml_lists. Such a path is applied while the XML is read, before there are arrays, so it takes
// no index.
func (l *loader) xmlList(attr attribute) (model.Path, bool) {
	path, ok := l.xmlPath(attr)
	if slices.ContainsFunc(path.Reveal(), func(segment string) bool { return !elementName().MatchString(segment) }) {
		l.failValue(attr, `names of elements and * joined by dots, such as "orders.order"`)
		return model.Path{}, false
	}
	return path, ok
}
