package redact

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Secrets returns a Redactor of what a configuration takes from env(), file() and sensitive variables.
func Secrets(eval *hcleval.Evaluator) *Redactor {
	r := &Redactor{short: map[string][]string{}}
	queue := slices.Clone(eval.Bodies)
	for len(queue) > 0 {
		body := queue[0]
		queue = queue[1:]
		values := map[string]hcleval.Value{}
		for name, attr := range body.Attributes {
			values[name], _ = eval.Eval(attr.Expr) // mistakes are the loader's to report
			r.addValue(name, values[name])
		}
		if password := values["client_secret"]; password.Secret() { // An oauth2 block sends it as basic authentication.
			r.addBasic(url.QueryEscape(values["client_id"].Plain()), url.QueryEscape(password.Plain()))
			r.addBasic(values["client_id"].Plain(), password.Plain()) // as with basic_encoding = false
		}
		for _, block := range body.Blocks {
			queue = append(queue, block.Body)
		}
	}
	for _, body := range eval.Bodies {
		r.addSources(eval, body)
	}
	return r
}

// addValue hides the secret parts of each text in v, and of the names of headers.
func (r *Redactor) addValue(name string, v hcleval.Value) {
	for _, item := range v.Items {
		if name == "headers" {
			r.addAsHeaderName(item.Key)
		}
		if v.Kind == hcleval.Object {
			r.addValue(item.Key.Reveal(), item.Value)
		} else {
			r.addValue(name, item.Value)
		}
	}
	if !v.Secret() {
		return
	}
	text := v.Unmarked()
	if u, err := url.Parse(text.Reveal()); err == nil && u.User != nil {
		password, _ := u.User.Password()
		r.addBasic(u.User.Username(), password)
	}
	if strings.Contains(name, "header") { // The attribute may name headers, as forward_headers does.
		r.addAsHeaderName(text)
	}
	for _, span := range text.Spans() {
		part := text.Reveal()[span.Start:span.End]
		r.add(part, "")
		r.addURLParts(part)
		if len(part) < minSecretSize {
			r.addShort(name, part)
			r.addShortPair(text.Reveal(), span)
		}
	}
}

// addAsHeaderName hides the secret parts of a text as they are spelt in the canonical name of a header.
func (r *Redactor) addAsHeaderName(text secret.Text) {
	for part := range text.Recase(http.CanonicalHeaderKey).Parts() {
		if part.HasSecret() {
			r.add(part.Reveal(), "")
		}
	}
}

func (r *Redactor) addShort(name, value string) {
	name = strings.ToLower(name)
	r.short[name] = append(r.short[name], value)
}

// addShortPair hides a short secret under the name that it has within a text, as in ?key=SECRET.
func (r *Redactor) addShortPair(text string, at secret.Span) {
	for pair := range namedValues(text) {
		if pair.Start == at.Start && pair.End == at.End {
			r.addShort(pair.name, text[at.Start:at.End])
		}
	}
}

func (r *Redactor) addBasic(user, password string) {
	r.add(base64.StdEncoding.EncodeToString([]byte(user+":"+password)), "")
}

// addURLParts hides the path and the query of a secret URL, which a call sends without the rest.
func (r *Redactor) addURLParts(text string) {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" {
		return
	}
	r.add(strings.Trim(u.EscapedPath(), "/"), "")
	for _, values := range u.Query() {
		for _, value := range values {
			r.add(value, "")
		}
	}
}

// addSources records the function calls and variables whose whole value is a secret, such as env("KEY"). If several give the
// same secret, the innermost expression becomes its [Span.Source].
func (r *Redactor) addSources(eval *hcleval.Evaluator, body *hclsyntax.Body) {
	var sources []hclsyntax.Expression
	_ = hclsyntax.VisitAll(body, func(node hclsyntax.Node) hcl.Diagnostics {
		switch node := node.(type) {
		case *hclsyntax.FunctionCallExpr:
			sources = append(sources, node)
		case *hclsyntax.ScopeTraversalExpr:
			sources = append(sources, node)
		}
		return nil
	})
	// Attributes are visited in no order, and the choice among equal sources should not vary.
	slices.SortFunc(sources, func(a, b hclsyntax.Expression) int { return a.Range().End.Byte - b.Range().End.Byte })
	for _, expr := range sources {
		at := expr.Range()
		v, _ := eval.Eval(expr)
		isWhollySecret := slices.Equal(v.Marked().Spans(), []secret.Span{{Start: 0, End: len(v.Text)}})
		if v.Kind == hcleval.String && isWhollySecret && at.Start.Line == at.End.Line {
			r.add(v.Plain(), eval.CodeToCopy(expr))
		}
	}
}
