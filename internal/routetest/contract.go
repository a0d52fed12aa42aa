package routetest

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/lang/types"
)

// maxContradictions is how many contradictions of a schema are listed for one mock.
const maxContradictions = 5

// contradictions returns the lines of a report on each mock whose answer its backend's schema does not allow.
func (r *Result) contradictions() (lines []string) {
	calls := r.transcript.Calls()
	found := map[*mock][]string{}
	for _, x := range r.transcript.Exchanges() {
		if x.Of == nil || x.Of.Signature == nil || x.Status/100 != 2 {
			continue
		}
		if m := r.answerer(x); m != nil && found[m] == nil {
			var c contract
			root := ""
			if key := x.Traits().DataKey; key != "" {
				root = "." + key
			}
			c.check(root, root, x.Of.Signature.Result, calls[x.Call-1].Body)
			found[m] = c.lines
		}
	}
	for _, m := range r.mocks {
		if own := found[m]; own != nil {
			if more := len(own) - maxContradictions; more > 0 {
				own = append(own[:maxContradictions], fmt.Sprintf("and %d more", more))
			}
			lines = append(lines, fmt.Sprintf("%s: mock %q", hclfile.Place(m.at), m.label))
			for _, line := range own {
				lines = append(lines, "  "+line)
			}
		}
	}
	return lines
}

// answerer returns the mock that gave the answer of an exchange, or one that would have given the same.
func (t *Test) answerer(x transcript.Exchange) *mock {
	for _, m := range t.mocks {
		if m.status == x.Status && bytes.Equal(m.body, x.Answer.Body) && m.matches(call{x.Method, x.Target, x.Upstream, x.Authority}) {
			return m
		}
	}
	return nil
}

// contract checks a value against a type. It lets any field be absent, since a mock is rarely a whole response.
type contract struct {
	lines []string
	// reported holds each of the lines without its list indexes, so that a mistake in every element makes one line.
	reported []string
}

// check compares the value at a path, such as .rooms[2].id, with its type. The pattern is the path without indexes: .rooms[].id.
func (c *contract) check(path, pattern string, t *types.Type, v rawjson.Value) {
	if v == nil || !t.Known() {
		return
	}
	kind := kindOf(v)
	allowsKind := func(a *types.Type) bool { return a.Kind == kind || a.Kind == types.Number && kind == types.Integer }
	if !slices.ContainsFunc(t.Alternatives(), allowsKind) {
		c.report(path, pattern, fmt.Sprintf("got %s, want %s", kind, t))
		return
	}
	for key, value := range v.Members() {
		name := key.Text()
		if field, exists := t.Field(name); exists {
			c.check(member(path, name), member(pattern, name), field.Type, value)
		} else if near := suggest.Closest(name, t.Names()); near != "" {
			c.report(member(path, name), member(pattern, name), fmt.Sprintf("no such field; did you mean %q?", near))
		} else {
			c.report(member(path, name), member(pattern, name), "no such field")
		}
	}
	if v.Kind() == rawjson.Array {
		element := t.Elem()
		for i, value := range slices.Collect(v.Elements()) {
			c.check(fmt.Sprintf("%s[%d]", path, i), pattern+"[]", element, value)
		}
	}
}

func (c *contract) report(path, pattern, text string) {
	if slices.Contains(c.reported, pattern+text) {
		return
	}
	c.reported = append(c.reported, pattern+text)
	c.lines = append(c.lines, "."+strings.TrimPrefix(path, ".")+": "+text)
}

// kindOf returns the kind of a value's type. It counts 2.0 as an integer, as JSON Schema does.
func kindOf(v rawjson.Value) types.Kind {
	switch v.Kind() {
	case rawjson.Object:
		return types.Object
	case rawjson.Array:
		return types.List
	case rawjson.Number:
		if n, _ := strconv.ParseFloat(string(v), 64); n == math.Trunc(n) {
			return types.Integer
		}
		return types.Of(v).Kind
	default:
		return types.Of(v).Kind
	}
}
