package canary

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"text/template"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// source is a way for a canary to get into a configuration.
type source string

const (
	fromEnv      source = "env"
	fromVariable source = "sensitive variable"
	fromLocal    source = "local in a longer string"
	fromVarFile  source = "file of values"
	fromLiteral  source = "literal" // no secret, so Weft shows it
)

var secretSources = []source{fromEnv, fromVariable, fromLocal, fromVarFile}

// varFileName is the file that each command is given with --var-file.
const varFileName = "secrets.vars.hcl"

// configuration is HCL with its canaries in place, and what it needs in order to load.
type configuration struct {
	text         string
	declarations string // of the variables and locals that hold canaries
	varFile      string
	env          map[string]string
	copies       map[string]string // for each file with a canary in its name, the file that it is a copy of
	routes       []string          // their labels
	canaries     canaries
	shared       map[string]string // the canaries that several marks have in common, by name
}

func newConfiguration() *configuration {
	return &configuration{env: map[string]string{}, copies: map[string]string{}, shared: map[string]string{}, canaries: canaries{}}
}

// expression returns HCL that gives the text, with the canary in place of the @.
func (c *configuration) expression(from source, text, canary string) string {
	name := fmt.Sprintf("s%d", len(c.env))
	whole := strings.Replace(text, "@", canary, 1)
	switch from {
	case fromEnv:
		c.env[name] = whole
		return fmt.Sprintf("env(%q)", name)
	case fromVariable:
		c.env["WEFT_VAR_"+name] = whole
		c.declarations += fmt.Sprintf("variable %q { sensitive = true }\n", name)
		return "var." + name
	case fromLocal:
		c.env[name] = canary
		c.declarations += fmt.Sprintf("locals { %s = env(%[1]q) }\n", name)
		return strings.Replace(strconv.Quote(text), "@", "${local."+name+"}", 1)
	case fromVarFile:
		// A value in the file is a secret if its variable is sensitive, or if it comes from env(). The two take turns.
		isSensitive := len(c.env)%2 == 0
		c.env[name] = whole
		value := fmt.Sprintf("env(%q)", name)
		if isSensitive {
			value = strconv.Quote(whole)
		}
		c.varFile += name + " = " + value + "\n"
		c.declarations += fmt.Sprintf("variable %q { sensitive = %t }\n", name, isSensitive)
		return "var." + name
	default:
		return strconv.Quote(whole)
	}
}

// blockNames has a name such as "route.backend" for each type of block. A type that may stand in several places, as
// mapping does, is named after the first.
var blockNames = func() map[*hclschema.Block]string {
	names := map[*hclschema.Block]string{}
	for path, block := range grammar.File.All() {
		names[block] = strings.Join(path, ".")
	}
	return names
}()

// mark is a call of canary or canary_file in a file of testdata.
type mark struct {
	place
	call *hclsyntax.FunctionCallExpr
}

// findMarks returns the marks in a body and in the blocks within it.
func findMarks(t *testing.T, body *hclsyntax.Body, schema *hclschema.Block) []mark {
	var marks []mark
	for name, attribute := range body.Attributes {
		if slices.Contains(schema.Attributes, hclschema.Any) {
			name = hclschema.Any
		}
		var keys []hcl.Range
		_ = hclsyntax.VisitAll(attribute.Expr, func(node hclsyntax.Node) hcl.Diagnostics {
			if key, ok := node.(*hclsyntax.ObjectConsKeyExpr); ok {
				keys = append(keys, key.Range())
			}
			if call, ok := node.(*hclsyntax.FunctionCallExpr); ok && strings.HasPrefix(call.Name, "canary") {
				isKey := slices.ContainsFunc(keys, call.Range().Overlaps)
				marks = append(marks, mark{place{attribute: blockNames[schema] + "." + name, isKey: isKey}, call})
			}
			return nil
		})
	}
	for _, block := range body.Blocks {
		child := schema.Child(block.Type)
		if child == nil {
			t.Fatalf("%s: the schema has no block %s here", block.TypeRange, block.Type)
		}
		marks = append(marks, findMarks(t, block.Body, child)...)
	}
	return marks
}

// fixtures are the valid configurations in testdata.
var fixtures = []string{"routes.tmpl", "server.tmpl"}

// addresses are those of the servers that a fixture calls, each as "127.0.0.1:PORT".
type addresses struct{ Backend, TLS, Collector, Redis string }

// plant reads a fixture and replaces each of its marks with a canary.
func plant(t *testing.T, fixture string, from source, servers addresses) *configuration {
	t.Helper()
	templates, err := template.ParseFiles(filepath.Join("testdata", fixture))
	if err != nil {
		t.Fatal(err)
	}
	var expanded strings.Builder
	if err := templates.Execute(&expanded, servers); err != nil {
		t.Fatal(err)
	}
	text := expanded.String()
	file, diags := hclsyntax.ParseConfig([]byte(text), fixture, hcl.InitialPos)
	if diags.HasErrors() {
		t.Fatal(diags)
	}
	body := file.Body.(*hclsyntax.Body)

	c := newConfiguration()
	for _, block := range body.Blocks {
		if block.Type == "route" {
			c.routes = append(c.routes, block.Labels[0])
		}
	}
	marks := findMarks(t, body, grammar.File)
	slices.SortFunc(marks, func(a, b mark) int { return a.call.Range().Start.Byte - b.call.Range().Start.Byte })
	lines := strings.Split(text, "\n")
	copied := 0
	var planted strings.Builder
	for _, m := range marks {
		at := m.call.Range()
		m.written = fmt.Sprintf("%s, by %s: %s", fixture, from, strings.Join(strings.Fields(lines[at.Start.Line-1]), " "))
		planted.WriteString(text[copied:at.Start.Byte])
		planted.WriteString(c.replace(m, from))
		copied = at.End.Byte
	}
	c.text = planted.String() + text[copied:]
	return c
}

// replace returns the HCL that takes the place of a mark.
func (c *configuration) replace(m mark, from source) string {
	canary := c.canaries.add(m.place)
	if len(m.call.Args) > 1 {
		argument, _ := m.call.Args[1].Value(nil)
		name := argument.AsString()
		c.shared[name] = cmp.Or(c.shared[name], canary)
		canary = c.shared[name]
	}
	text := "x@" // the x leaves a part of the string outside the secret, if that comes from a local
	if len(m.call.Args) > 0 {
		argument, _ := m.call.Args[0].Value(nil)
		text = argument.AsString()
	}
	if m.call.Name == "canary_file" {
		c.copies[canary+"-"+text] = text
		text = "@-" + text
	}
	return c.expression(from.usableIn(m.attribute), text, canary)
}

// usableIn returns a source that the attribute can read. Of a variable, only the validation can read variables and locals.
func (from source) usableIn(attribute string) source {
	ofVariable := strings.HasPrefix(attribute, "variable.") && !strings.HasPrefix(attribute, "variable.validation.")
	if ofVariable && from != fromLiteral {
		return fromEnv
	}
	return from
}

// coveredPlaces returns the names of the places that have a canary in testdata.
func coveredPlaces(t *testing.T) map[string]bool {
	covered := map[string]bool{}
	for _, fixture := range fixtures {
		for _, p := range plant(t, fixture, fromEnv, addresses{}).canaries {
			covered[p.attribute] = true
			covered[p.name()] = true
		}
	}
	return covered
}

func TestEveryAttributeIsCovered(t *testing.T) {
	covered := coveredPlaces(t)
	exists := map[string]bool{}
	for _, block := range grammar.File.All() {
		for _, name := range block.Attributes {
			attribute := blockNames[block] + "." + name
			exists[attribute] = true
			excuse := excuseFor(attribute)
			if !covered[attribute] && excuse == "" {
				t.Errorf("%s has no canary in testdata, and no excuse in excuses_test.go", attribute)
			}
			if covered[attribute] && excuse != "" {
				t.Errorf("%s has a canary in testdata, so remove the excuse that it %s", attribute, excuse)
			}
		}
	}
	listed := slices.Clone(forTheClient)
	for _, attributes := range excuses {
		listed = append(listed, strings.Fields(attributes)...)
	}
	for _, attribute := range listed {
		if !exists[attribute] {
			t.Errorf("excuses_test.go names %s, which the schema lacks", attribute)
		}
	}
}
