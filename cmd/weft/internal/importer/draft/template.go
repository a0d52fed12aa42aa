package draft

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

var identifier = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// Field returns the reference to a field of root, for a placeholder or a condition.
func Field(root string, path ...string) string {
	for _, key := range path {
		if identifier.MatchString(key) || root == "request.header" && headerName.MatchString(key) {
			root += "." + key
		} else {
			root += "[" + ExprString(key) + "]"
		}
	}
	return root
}

var headerName = regexp.MustCompile(`^[A-Za-z]\w*(-\w+)*$`)

// Short returns the reference to a field of root without that root, if its name can stand alone.
func Short(root, name string) string {
	if headerName.MatchString(name) && !placeholder.Reserved(name) {
		return name
	}
	return Field(root, name)
}

// ExprString returns s as a string of the expr language, in the quotes that need no escape in HCL.
func ExprString(s string) string {
	quoted := strconv.Quote(s)
	return "'" + singleQuotes.Replace(quoted[1:len(quoted)-1]) + "'"
}

var singleQuotes = strings.NewReplacer(`\\`, `\\`, `\"`, `"`, `'`, `\'`)

var (
	queryPair = regexp.MustCompile(`[?&]([^?&=]+)=([^&]+)`)
	urlText   = strings.NewReplacer("{", "%7B", "}", "%7D", "<", "%3C")
)

// Rooted returns path with a slash at its start.
func Rooted(path string) string { return "/" + strings.TrimPrefix(path, "/") }

// WithScheme returns the URL of a host, which both gateways take to be plain HTTP unless it says otherwise.
func WithScheme(host string) string {
	if strings.Contains(host, "://") {
		return host
	}
	return "http://" + host
}

// Target translates a path with its query. Each match of placeholder is replaced by the reference that resolve returns for
// the match's first group. The rest is literal text, except that a credential in the query moves to a variable.
func (s Spot) Target(at *source.Node, target string, placeholder *regexp.Regexp, resolve func(string) string) hclgen.Expr {
	translate := func(piece string) string {
		var b strings.Builder
		end := 0
		for _, m := range placeholder.FindAllStringSubmatchIndex(piece, -1) {
			b.WriteString(urlText.Replace(piece[end:m[0]]) + "{" + resolve(piece[m[2]:m[3]]) + "}")
			end = m[1]
		}
		return hclgen.Escape(b.String() + urlText.Replace(piece[end:]))
	}
	out, end := "", 0
	for _, m := range queryPair.FindAllStringSubmatchIndex(target, -1) {
		name := target[m[2]:m[3]]
		value := target[m[4]:m[5]]
		if secretName.MatchString(name) && !strings.ContainsAny(value, "{}") && !s.draft.readsEnvironment(value) {
			out += translate(target[end:m[4]]) + "${" + string(s.Secret(at, name, value)) + "}"
			end = m[5]
		}
	}
	return hclgen.Expr(`"` + out + translate(target[end:]) + `"`)
}
