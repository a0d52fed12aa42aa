package inbound

import (
	"iter"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// Lookup gives the values under request, and the path parameters. Anything else is missing.
func (r *Request) Lookup(ref *placeholder.Ref) placeholder.Value {
	switch ref.Root {
	case placeholder.RootParam:
		return r.pathParameter(ref.Param)
	case placeholder.RootRest:
		return placeholder.TextValue(r.Params[ref.Param])
	case placeholder.RootQuery:
		return r.query(ref.Path)
	case placeholder.RootHeader:
		if len(ref.Path) == 0 {
			return lookupPairs(r.headerPairs, nil)
		}
		return r.header(ref.Path[0])
	case placeholder.RootCookie:
		if len(ref.Path) == 0 {
			return lookupPairs(r.cookiePairs, nil)
		}
		if cookie, err := r.HTTP.Cookie(ref.Path[0]); err == nil {
			return placeholder.TextValue(cookie.Value)
		}
		return placeholder.Value{}
	case placeholder.RootBody:
		return placeholder.JSONValue(r.body.value.At(ref.Path...))
	case placeholder.RootClaims:
		return placeholder.JSONValue(r.Claims.At(ref.Path...))
	case placeholder.RootMethod:
		return placeholder.TextValue(r.HTTP.Method)
	case placeholder.RootPath:
		return placeholder.TextValue(r.HTTP.URL.EscapedPath())
	case placeholder.RootHost:
		return placeholder.TextValue(r.HTTP.Host)
	case placeholder.RootHostname:
		return placeholder.TextValue(strings.ToLower((&url.URL{Host: r.HTTP.Host}).Hostname()))
	case placeholder.RootID:
		return placeholder.TextValue(r.ID)
	case placeholder.RootClientIP:
		return placeholder.TextValue(r.ClientIP)
	default: // backends and items, which only the engine knows
		return placeholder.Value{}
	}
}

// MemoryLimit is limits.request_memory.
func (r *Request) MemoryLimit() int64 { return r.server.Limits.RequestMemory }

func (r *Request) header(name string) placeholder.Value {
	if name == "Host" {
		return placeholder.TextValue(r.HTTP.Host)
	}
	if values := r.HTTP.Header[name]; len(values) > 0 {
		return placeholder.TextValue(joinLines(name, values))
	}
	return placeholder.Value{}
}

// joinLines joins a header's lines into one value: with semicolons for Cookie, and with commas for any other header.
func joinLines(name string, lines []string) string {
	if name == "Cookie" {
		return strings.Join(lines, "; ")
	}
	return strings.Join(lines, ", ")
}

// lookupPairs reads names and values as an object, in which a name that is repeated has a list.
func lookupPairs(pairs iter.Seq2[string, string], path []string) placeholder.Value {
	var names []string
	values := map[string][]string{}
	for name, value := range pairs {
		if len(path) > 0 && name != path[0] {
			continue
		}
		if values[name] == nil {
			names = append(names, name)
		}
		values[name] = append(values[name], value)
	}
	if len(path) == 1 && len(values[path[0]]) == 1 {
		return placeholder.TextValue(values[path[0]][0])
	}
	object := []byte{'{'}
	for i, name := range names {
		if i > 0 {
			object = append(object, ',')
		}
		object = rawjson.AppendString(object, name)
		object = append(object, ':')
		object = rawjson.AppendRepeated(object, values[name])
	}
	object = append(object, '}')
	return placeholder.JSONValue(rawjson.Value(object).At(path...))
}

// QueryValues returns each value that a query has for a parameter.
func QueryValues(query, name string) (values []string) {
	for pair := range strings.SplitSeq(query, "&") {
		if n, value, _ := strings.Cut(pair, "="); UnescapeQuery(n) == name {
			values = append(values, UnescapeQuery(value))
		}
	}
	return values
}

func (r *Request) queryPairs(yield func(name, value string) bool) {
	for pair := range strings.SplitSeq(r.HTTP.URL.RawQuery, "&") {
		name, value, _ := strings.Cut(pair, "=")
		if pair != "" && !yield(UnescapeQuery(name), UnescapeQuery(value)) {
			return
		}
	}
}

func (r *Request) headerPairs(yield func(name, value string) bool) {
	for _, name := range slices.Sorted(maps.Keys(r.HTTP.Header)) {
		if !yield(name, joinLines(name, r.HTTP.Header[name])) {
			return
		}
	}
}

func (r *Request) cookiePairs(yield func(name, value string) bool) {
	for _, cookie := range r.HTTP.Cookies() {
		if !yield(cookie.Name, cookie.Value) {
			return
		}
	}
}

// UnescapeQuery decodes a query's name or value. One with a broken escape, such as "100%", is taken as it is.
func UnescapeQuery(s string) string {
	if text, err := url.QueryUnescape(s); err == nil {
		return text
	}
	return s
}
