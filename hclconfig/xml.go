package hclconfig

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/weftgw/weft/internal/body/shape"
)

var (
	namespacePrefix = regexp.MustCompile(`^(-?)[^:]+:`)
	elementName     = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^(\*|-?[\pL_][\pL\pM\pN_.·-]*)$`)
	})
)

// xmlPath reads a path into a document that came as XML, where no key has a namespace prefix.
func (l *loader) xmlPath(attr attribute) (shape.Path, bool) {
	path, ok := l.path(attr)
	if !slices.ContainsFunc(path, namespacePrefix.MatchString) {
		return path, ok
	}
	for i, segment := range path {
		path[i] = namespacePrefix.ReplaceAllString(segment, "$1")
	}
	advice := "Leave them out."
	if !attr.Secret() {
		advice = `Write "` + strings.ReplaceAll(path.String(), `\`, `\\`) + `".`
	}
	l.fail(attr.Range, "Namespace prefix in a path", "Prefixes are dropped when XML is read, so this matches nothing. %s",
		advice)
	return nil, false
}

// xmlList reads an entry of xml_lists. Such a path is applied while the XML is read, before there are arrays, so it takes
// no index.
func (l *loader) xmlList(attr attribute) (shape.Path, bool) {
	path, ok := l.xmlPath(attr)
	if slices.ContainsFunc(path, func(segment string) bool { return !elementName().MatchString(segment) }) {
		l.failValue(attr, `names of elements and * joined by dots, such as "orders.order"`)
		return nil, false
	}
	return path, ok
}
