package wire

import "strings"

// maxNames bounds how many names one connection remembers in each direction.
const maxNames = 256

// respellings remembers how the names of headers are spelt on the other side. HTTP/2 has them in lower case and Weft in
// canonical form, and a connection carries the same few names again and again.
type respellings map[string]string

// of returns respell(name).
func (known respellings) of(name string, respell func(string) string) string {
	respelt, ok := known[name]
	if ok {
		return respelt
	}
	respelt = respell(name)
	if len(known) < maxNames && len(name) <= maxSharedName {
		known[strings.Clone(name)] = strings.Clone(respelt)
	}
	return respelt
}

// canonicalFromHTTP2 returns a name in canonical form, or "" if it is not valid in HTTP/2, which allows no capitals.
func canonicalFromHTTP2(name string) string {
	if strings.ContainsFunc(name, func(c rune) bool { return 'A' <= c && c <= 'Z' }) {
		return ""
	}
	return canonical(name)
}
