package redact

import (
	"encoding/base64"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// Secrets returns a Redactor of what a configuration takes from env(), file() and sensitive variables.
func Secrets(eval *hcleval.Evaluator) *Redactor {
	r := &Redactor{short: map[string][]string{}}
	for bodies := slices.Clone(eval.Bodies); len(bodies) > 0; bodies = bodies[1:] {
		values := map[string]hcleval.Value{}
		for name, attr := range bodies[0].Attributes {
			values[name], _ = eval.Eval(attr.Expr) // mistakes are the loader's to report
			r.addValue(name, values[name])
		}
		if secret := values["client_secret"]; secret.Secret() { // of oauth2, which sends it as basic authentication
			r.addBasic(url.QueryEscape(values["client_id"].Plain()), url.QueryEscape(secret.Plain()))
		}
		for _, block := range bodies[0].Blocks {
			bodies = append(bodies, block.Body)
		}
	}
	for _, body := range eval.Bodies {
		r.addSources(eval, body)
	}
	return r
}

// addValue finds the parts of each text in v that stand where its shown form has a mask.
func (r *Redactor) addValue(name string, v hcleval.Value) {
	for _, item := range v.Items {
		if v.Kind == hcleval.Object {
			name = item.Key
		}
		r.addValue(name, item.Value)
	}
	if !v.Secret() {
		return
	}
	if u, err := url.Parse(v.Plain()); err == nil && u.User != nil {
		password, _ := u.User.Password()
		r.addBasic(u.User.Username(), password)
	}
	parts := []string{v.Text}
	pattern := strings.ReplaceAll(regexp.QuoteMeta(v.Shown()), regexp.QuoteMeta(hcleval.Mask), "(.*)")
	if re, err := regexp.Compile("(?s)^" + pattern + "$"); err == nil && re.MatchString(v.Text) {
		parts = re.FindStringSubmatch(v.Text)[1:]
	}
	names := []string{name}
	for pair := range namedValues(v.Shown()) {
		if pair.plain == hcleval.Mask {
			names = append(names, pair.name)
		}
	}
	for _, part := range parts {
		part = placeholder.Unmark(part)
		r.add(part, "")
		r.addURLParts(part)
		for _, name := range names {
			name = strings.ToLower(name)
			if len(part) < minSize {
				r.short[name] = append(r.short[name], part)
			}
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

// addSources notes the calls and variables that give a secret and nothing else, the innermost first.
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
		if v, _ := eval.Eval(expr); v.Kind == hcleval.String && v.Shown() == hcleval.Mask && at.Start.Line == at.End.Line {
			r.add(v.Plain(), string(eval.Files.Code(at)))
		}
	}
}
