package routetest

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/weftgw/weft/internal/lang/editor"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

// Schema describes the top level of a test file.
func Schema() *hclschema.Block { return testFile }

// Check returns the mistakes in the test files that an editor holds. The tests belong to the configuration that load reads
// from dir. While that configuration does not parse, Check finds only syntax errors.
func Check(dir string, load *editor.Load, files []*hclfile.File) hcl.Diagnostics {
	// The configuration's own check reports its diagnostics.
	eval, _ := hcleval.Load(dir, hcleval.Options{Editor: load, Functions: load.Extensions.Functions})
	d := &decoder{eval: eval}
	var bodies []*hclsyntax.Body
	for _, file := range files {
		body, diags := eval.Files.Add(file)
		d.diags = append(d.diags, diags...)
		if body != nil && eval.Bodies != nil {
			bodies = append(bodies, body)
		}
	}
	d.tests(bodies)
	return eval.DropStandInDiagnostics(d.diags)
}
