package typecheck

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/suggest"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/internal/sys/secret"
)

// checkSignature compares what a call sends with what its operation requires.
func (n *node) checkSignature() {
	if n.signature.Deprecated {
		n.report(Deprecated, n.Call.Range, "%s is deprecated.", n.operationName())
	}
	n.checkRequiredQuery()
	n.checkRequiredHeaders()
	n.checkRequiredBody()
}

func (n *node) checkRequiredQuery() {
	c := n.Call
	if c.ForwardQuery.All || c.Link != nil { // then any parameter may be sent
		return
	}
	query := model.EntryNames(c.Query)
	if c.Target != nil {
		query = append(query, c.Target.QueryNames()...)
	}
	query = append(query, c.ForwardQuery.Names...)
	for _, f := range n.signature.Query {
		// An object is sent as its fields, under their own names.
		if f.Required && !sends(query, f.Name) && !f.Type.Is(types.Object) {
			n.reportUnsent("query parameter", "", f.Name, query)
		}
	}
}

func (n *node) checkRequiredHeaders() {
	for _, f := range n.signature.Headers {
		if f.Required && !sendsHeader(n.Call, http.CanonicalHeaderKey(f.Name)) {
			n.reportUnsent("header", "", f.Name, model.EntryNames(n.Call.Headers))
		}
	}
}

func (n *node) checkRequiredBody() {
	c := n.Call
	operation := n.signature
	switch {
	case c.Operation != nil: // the loader has checked its body
	case c.JSONBody != nil:
		n.checkBody(c.JSONBody, operation.Body, "")
	case c.Form != nil:
		var members []placeholder.Member
		for _, e := range c.Form {
			members = append(members, placeholder.Member{Name: e.Name})
		}
		n.checkBody(placeholder.Object(members), operation.Body, "")
	case c.TextBody == nil && operation.BodyRequired && !n.sendsClientBody():
		n.report(MissingParameter, c.Range, "%s requires a body, and this call sends none.", n.operationName())
	}
}

func (n *node) operationName() string {
	if n.Call.Target.PathHasSecret() {
		return "The operation"
	}
	return cmp.Or(n.signature.Name, "The operation")
}

func (n *node) reportUnsent(what, prefix, name string, sent secret.List) {
	hint := ""
	if near := suggest.Closest(name, sent.Public()); near != "" {
		hint = fmt.Sprintf(" It sends %q.", prefix+near)
	}
	const format = "%s requires the %s %q, which this call does not send.%s"
	n.report(MissingParameter, n.Call.Range, format, n.operationName(), what, prefix+name, hint)
}

// sends reports whether name is among the names that are sent. The names id[] and id[x] count as id.
func sends(names secret.List, name string) bool {
	return slices.ContainsFunc(names.Reveal(), func(sent string) bool { return sent == name || strings.HasPrefix(sent, name+"[") })
}

// sendsHeader reports whether the call may send a header.
func sendsHeader(c *model.Call, name string) bool {
	switch name {
	case "Accept", "Authorization", "Content-Type": // OpenAPI has other means for these, and ignores them as parameters
		return true
	case "Host", "Content-Length", "Accept-Encoding", "User-Agent", "If-Match", "If-None-Match", "If-Unmodified-Since",
		"Traceparent", "X-Request-Id", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto": // Weft may send these by itself
		return true
	}
	forwarded := c.ForwardHeaders.All || c.ForwardHeaders.Names.Contains(name)
	if forwarded || model.EntryNames(c.Headers).Contains(name) {
		return true
	}
	// Without an upstream, nothing is known of the headers that it would add.
	return c.Upstream == nil || slices.ContainsFunc(c.Upstream.Headers, func(h model.Header) bool { return h.Name.Is(name) })
}

func (n *node) sendsClientBody() bool {
	method := n.route.Pattern.Method
	return n.parent == nil && method != http.MethodGet && method != http.MethodHead
}

// checkBody warns of the required fields that a body lacks, if the body is written as an object. If wanted is a union,
// checkBody goes by the branch that lacks the fewest fields.
func (n *node) checkBody(body *placeholder.JSON, wanted *types.Type, prefix string) {
	if body == nil {
		return
	}
	_, _, members, isObject := body.Parts()
	hasSecretName := slices.ContainsFunc(members, func(m placeholder.Member) bool { return m.Name.HasSecret() })
	wanted = wanted.OnlyObjects()
	if !isObject || hasSecretName || !wanted.Known() {
		return
	}
	var sent secret.List
	for _, m := range members {
		sent = append(sent, m.Name)
	}
	var fewest []string
	for i, branch := range wanted.Alternatives() {
		var lacks []string
		for _, f := range branch.Fields {
			if f.Required && !f.ReadOnly && !sends(sent, f.Name) {
				lacks = append(lacks, f.Name)
			}
		}
		if i == 0 || len(lacks) < len(fewest) {
			fewest = lacks
		}
	}
	for _, name := range fewest {
		n.reportUnsent("body field", prefix, name, sent)
	}
	for _, m := range members {
		inner, _ := wanted.Field(m.Name.Reveal())
		n.checkBody(m.Value, inner.Type, prefix+m.Name.Reveal()+".")
	}
}
