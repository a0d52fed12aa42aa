package engine

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// locate returns the target that a link gives on the call's upstream. base is the URL that it may be relative to.
func (t *requestTemplate) locate(link *placeholder.Link, env placeholder.Env, base string) (string, error) {
	address, err := link.Render(env)
	if err != nil {
		return "", err
	}
	target, err := upstream.Locate(t.roots, base, address)
	if err != nil {
		return "", link.Refuse(err.Error())
	}
	return target, nil
}

// appendLink is appendTarget for a call with a link. A parameter of the call's query replaces one of the link, and a
// parameter of the link replaces one of the client.
func (t *requestTemplate) appendLink(dst []byte, env placeholder.Env, in *inbound.Request, base string) ([]byte, error) {
	target, err := t.locate(t.config.Link, env, base)
	if err != nil {
		return dst, err
	}
	target = withoutParams(target, t.nullParams)
	own, err := appendPairs(nil, t.config.Query, env)
	if forwarded := t.forwarding.appendQuery(nil, in.HTTP.URL.RawQuery); forwarded != nil {
		path, query, _ := strings.Cut(target, "?")
		target = path + "?" + replacePairs(string(forwarded), query)
	}
	return append(dst, withQuery(target, string(own))...), err
}

// withQuery returns target with the pairs in its query, in place of any that have their names.
func withQuery(target, pairs string) string {
	if pairs == "" {
		return target
	}
	path, query, _ := strings.Cut(target, "?")
	return path + "?" + replacePairs(query, pairs)
}

// withoutParams returns target without the pairs in its query that have one of the names.
func withoutParams(target string, names []string) string {
	path, query, hasQuery := strings.Cut(target, "?")
	if !hasQuery || len(names) == 0 {
		return target
	}
	kept := pairsWithout(query, names)
	if len(kept) == 0 {
		return path
	}
	return path + "?" + strings.Join(kept, "&")
}

// replacePairs returns the pairs of old that no server would take for one of the new pairs, followed by the new pairs.
func replacePairs(old, pairs string) string {
	added := pairsWithout(pairs, nil)
	names := make([]string, len(added))
	for i, pair := range added {
		names[i] = paramName(pair)
	}
	return strings.Join(append(pairsWithout(old, names), added...), "&")
}

// pairsWithout splits a query into its pairs, and leaves out those that would be read as one of the names.
func pairsWithout(query string, names []string) []string {
	pairs := strings.FieldsFunc(query, func(r rune) bool { return r == '&' })
	return slices.DeleteFunc(pairs, func(pair string) bool { return readsAs(pair, names) })
}
