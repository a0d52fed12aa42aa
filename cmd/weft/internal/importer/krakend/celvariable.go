package krakend

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/internal/body/shape"
)

// celSubjects are how the names of CEL's variables start.
var celSubjects = []string{"req", "resp", "JWT"}

func (c *cel) reads(variable string) {
	for _, subject := range celSubjects {
		if strings.HasPrefix(variable, subject) && !slices.Contains(c.subjects, subject) {
			c.subjects = append(c.subjects, subject)
		}
	}
}

// variable translates a name that stands alone.
func (c *cel) variable(name string) operand {
	c.reads(name)
	switch name {
	case "now":
		return operand{code: "formatDate(now(), '2006-01-02T15:04:05.999Z07:00', 'UTC')"}
	case "req_method":
		if c.backend != nil {
			return operand{code: draft.ExprString(c.backend.method)}
		}
		return operand{code: draft.ExprString(c.endpoint.method)}
	case "req_path":
		return c.path()
	case "resp_completed":
		c.completed = true
		return operand{code: "true"} // a response that is judged has arrived
	case "resp_metadata_status":
		c.metadata = true
		c.judge(nil)
		return operand{code: "self.status", whole: true}
	case "resp_data":
		return c.data(nil)
	}
	return c.fail()
}

// path translates req_path, which is decoded: the client's on an endpoint, and the url_pattern on a backend.
func (c *cel) path() operand {
	if c.backend == nil {
		return operand{code: "urlDecode(replace(request.path, '+', '%2B'))"}
	}
	pattern := draft.Rooted(c.backend.node.Get("url_pattern").Text())
	var pieces []string
	for i, text := range placeholder.Split(pattern, -1) {
		if i > 0 {
			param := c.endpoint.params[placeholder.FindAllStringSubmatch(pattern, i)[i-1][1]]
			pieces = append(pieces, draft.Field("request.params", param))
			if param == "" {
				return c.fail()
			}
		}
		if text != "" {
			pieces = append(pieces, draft.ExprString(text))
		}
	}
	return operand{code: "(" + strings.Join(pieces, " + ") + ")"}
}

func (c *cel) member(n *ast.MemberNode) operand {
	switch root, keys := keysOf(n); {
	case root == "resp_data":
		c.reads(root)
		return c.data(keys)
	case root != "" && len(keys) == 1:
		c.reads(root)
		return c.entry(root, keys[0])
	}
	parent := c.operand(n.Node)
	switch property := n.Property.(type) {
	case *ast.StringNode:
		if parent.json {
			return jsonAt(draft.Field(parent.code, property.Value))
		}
	case *ast.IntegerNode:
		switch {
		case parent.json:
			return jsonAt(fmt.Sprintf("%s[%d]", parent.code, property.Value))
		case !parent.list || property.Value != 0:
		case parent.header:
			return operand{code: parent.needs[0], needs: parent.needs, header: true}
		default:
			return operand{code: parent.code + "[0]", needs: parent.needs}
		}
	}
	return c.fail()
}

func jsonAt(code string) operand { return operand{code: code, needs: []string{code}, json: true} }

// keysOf returns the variable and the keys of a.b['c'], or "" if node is anything more.
func keysOf(node ast.Node) (root string, keys []string) {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return n.Value, nil
	case *ast.MemberNode:
		if key, ok := n.Property.(*ast.StringNode); ok {
			root, keys = keysOf(n.Node)
			return root, append(keys, key.Value)
		}
	}
	return "", nil
}

// entry translates a key of one of CEL's maps. Those of the request hold only what is passed on.
func (c *cel) entry(name, key string) operand {
	passed := c.endpoint.passed
	if c.backend != nil {
		passed = c.backend.passed
	}
	switch canonical := key == http.CanonicalHeaderKey(key); {
	case name == "JWT" && c.endpoint.validated:
		return jsonAt(claimAt(key, false))
	case name == "req_querystring" && passed.query.has(key):
		value := draft.Field("request.query", key)
		return operand{code: "flatten([" + value + "])", needs: []string{value}, list: true}
	case name == "req_headers" && canonical:
		return c.header(key, passed.headers)
	case name == "req_params":
		return c.param(key)
	case name == "resp_metadata_headers" && canonical:
		c.metadata = true
		c.judge(nil)
		value := draft.Field("self.headers", key)
		return operand{code: value, needs: []string{value}, list: true}
	}
	return c.fail()
}

func (c *cel) header(name string, passed passList) operand {
	value := c.endpoint.header(name)
	switch {
	case name == "X-Forwarded-For":
		value = "request.client_ip"
	case name == "X-Forwarded-Host":
		value = "request.host"
	case !passed.has(name) && (name != "Content-Type" || len(passed) > 0):
		return c.fail()
	case c.endpoint.claimIn(name) != "": // as text, and empty when the token lacks it
		value = "join(flatten([" + value + "]), ',')"
	}
	return operand{code: "split(" + value + ", ', ')", needs: []string{value}, list: true, header: true}
}

// param translates a key of req_params, which has its first letter in upper case.
func (c *cel) param(key string) operand {
	for name, param := range c.endpoint.params {
		if key == strings.ToUpper(name[:1])+name[1:] {
			return operand{code: draft.Field("request.params", param)}
		}
	}
	if c.backend != nil && c.endpoint.sequential != nil {
		if value, from := c.backend.earlier(key); from != nil {
			return apply("string", reference(value), false)
		}
	}
	return c.fail()
}

// data translates a path in resp_data to a path in self.body. KrakenD's resp_data has been shaped, and self.body has not.
func (c *cel) data(path shape.Path) operand {
	b := c.judge(path)
	if b == nil || b.hidden {
		return c.fail()
	}
	path, ok := b.shaping.origin(path)
	if !ok || len(path) == 0 && b.shaping.filters && len(b.shaping.group) == 0 {
		return c.fail()
	}
	return jsonAt(draft.Field("self.body", slices.Concat(b.shaping.target, path)...))
}

// judge returns the backend whose response holds a path of resp_data. A check can be about only one backend's response.
func (c *cel) judge(path shape.Path) *backend {
	b := c.backend
	backends := c.endpoint.backends
	holds := func(b *backend) bool {
		return len(path) > 0 && len(b.shaping.group) > 0 && b.shaping.group[0] == path[0]
	}
	switch i := slices.IndexFunc(backends, holds); {
	case b != nil || c.endpoint.reshapes:
	case len(backends) == 1:
		b = backends[0]
	case i >= 0 && !slices.ContainsFunc(backends[i+1:], holds):
		b = backends[i]
	}
	c.judged = cmp.Or(c.judged, b)
	if b == nil || b != c.judged || c.endpoint.proxied {
		c.fail()
		return nil
	}
	return b
}
