package draft

import (
	"net/url"
	"regexp"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

var secretName = regexp.MustCompile(`(?i)secret|token|passw|credential|authorization|signature|api.?key|^(key|sig|appid)$`)

// Value returns the fixed value of a header or query parameter, from a variable if its name is that of a credential.
func (s Spot) Value(at *source.Node, name string) hclgen.Expr {
	if secretName.MatchString(name) {
		return s.Secret(at, name, at.Text())
	}
	return hclgen.Text(at.Text())
}

// Setting is [Spot.Value] for an attribute that is no template.
func (s Spot) Setting(at *source.Node, name, value string) hclgen.Expr {
	if secretName.MatchString(name) {
		return s.Secret(at, name, value)
	}
	return hclgen.Quote(value)
}

// Address returns a URL, from a variable if it holds a password.
func (s Spot) Address(at *source.Node, address string) hclgen.Expr {
	if u, err := url.Parse(address); err == nil && u.User != nil {
		return s.Secret(at, HostNames(address)[0]+"_url", address)
	}
	return hclgen.Quote(address)
}

// Secret moves a value to a sensitive variable, and returns the reference to it. The value stays as the default, so
// that the configuration works as it is.
func (s Spot) Secret(at *source.Node, name, value string) hclgen.Expr {
	if s.draft.readsEnvironment(value) {
		return hclgen.Quote(value) // What env gives is secret already.
	}
	variable := hclgen.NewBlock("variable")
	variable.Set("sensitive", hclgen.True)
	variable.Set("default", hclgen.Quote(value))
	name = s.draft.Share(at, variable, name, "secret")
	s.In(variable).Advise(at, "This secret is now the default of var.%s. Delete that default before you commit the file, "+
		"and set WEFT_VAR_%[1]s.", name)
	return hclgen.Expr("var." + name)
}
