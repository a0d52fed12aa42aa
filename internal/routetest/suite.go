// Package routetest runs the tests of *.test.hcl files: the real gateway, with its real HTTP clients, against mocks.
package routetest

import (
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/redact"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
)

// Suffix ends the name of a file of tests.
const Suffix = ".test.hcl"

// Suite is the tests of one configuration.
type Suite struct {
	Tests []*Test
	// Files holds the sources, to print diagnostics with.
	Files *hclfile.Set

	secrets *redact.Redactor
}

// Test is a test block. Its steps share its mocks and one gateway.
type Test struct {
	Name  string
	Range hcl.Range

	steps []step
	mocks []*mock
}

type step struct {
	at      hcl.Range
	request request
	expect  expectation
}

type request struct {
	method, target string
	header         wire.Header
	body           []byte
	claims         rawjson.Value
}

type mock struct {
	label string
	at    hcl.Range

	// The calls that the mock matches. An empty method or upstream matches any, and a target without a "?" matches any
	// query.
	method, target, upstream string

	status int
	header wire.Header
	body   []byte
	delay  time.Duration
	reset  bool

	calls    int // or anyCalls
	optional bool
	expect   expectation // of each call
}

const anyCalls = -1

// Load reads the tests of the configuration at path, and evaluates them with its variables and locals.
//
// If path is a folder, the tests are in all of its *.test.hcl files. If path is a file, they are in the *.test.hcl files
// beside it, except those named after another configuration: for a.hcl, b.test.hcl is left out if there is a b.hcl.
// The same goes for each further path, and for each include that is enabled.
func Load(path string, opts hclconfig.Options) (*Suite, hcl.Diagnostics) {
	eval, diags := hcleval.Load(path, hcleval.Options{
		Paths: opts.Paths, Vars: opts.Vars, VarFiles: opts.VarFiles, FS: opts.FS, LookupEnv: opts.LookupEnv,
		Functions: opts.Extensions.Functions,
	})
	suite := &Suite{Files: eval.Files}
	if diags.HasErrors() {
		return suite, diags
	}

	d := &decoder{eval: eval}
	var bodies []*hclsyntax.Body
	for _, name := range eval.TestFiles() {
		body, diags := eval.Files.Parse(name)
		d.diags = append(d.diags, diags...)
		if body != nil {
			bodies = append(bodies, body)
		}
	}
	suite.Tests = d.tests(bodies)
	if len(suite.Tests) == 0 && !d.diags.HasErrors() {
		return suite, hclfile.Failure("No tests", "The configuration has no test block. Write one beside it, in a file "+
			"named like routes"+Suffix+"; 'weft test --help' has an example.")
	}
	suite.secrets = redact.Secrets(eval)
	return suite, d.diags
}

// Parse reads tests that no file holds yet.
func Parse(eval *hcleval.Evaluator, name string, text []byte) (*Suite, hcl.Diagnostics) {
	suite := &Suite{Files: eval.Files, secrets: redact.Secrets(eval)}
	body, diags := eval.Files.ParseText(name, text)
	if body == nil {
		return suite, diags
	}
	d := &decoder{eval: eval, diags: diags}
	suite.Tests = d.tests([]*hclsyntax.Body{body})
	return suite, d.diags
}
