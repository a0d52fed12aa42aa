package typecheck_test

import (
	"flag"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest/archive"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/planner"
)

var update = flag.Bool("update", false, "rewrite what the files in testdata expect")

// Each file has a configuration over shop.yaml, and the warnings or the types of replies that it gives.
func TestFiles(t *testing.T) {
	shared := archive.Glob(t, "testdata/shop.txt")[0].FS()
	for _, a := range archive.Glob(t, "testdata/*.txtar") {
		t.Run(a.Name, func(t *testing.T) {
			files := a.FS()
			maps.Copy(files, shared)
			plan, diags := planner.Load(".", hclconfig.Options{FS: files})
			var got strings.Builder
			if err := diags.Write(&got, false); err != nil || plan == nil {
				t.Fatalf("%s(error: %v)", &got, err)
			}
			a.Want(t, "warnings", got.String(), *update)
			if files["replies"] == nil {
				return
			}
			got.Reset()
			for _, route := range plan.Routes {
				fmt.Fprintf(&got, "%s: %s\n", route.Name, spell(typecheck.Check(flow.Of(route)).Reply()))
			}
			a.Want(t, "replies", got.String(), *update)
		})
	}
}

// spell writes a type out, down to the parts that have a name.
func spell(t *types.Type) string {
	var parts []string
	switch {
	case t == nil || t.Name != "" || len(t.Alternatives()) == 0:
		return t.String()
	case t.Kind == types.List:
		return "[" + spell(t.Element) + "]"
	case t.Kind == types.Union:
		for _, branch := range t.Branches {
			parts = append(parts, spell(branch))
		}
		return strings.Join(parts, "|")
	case t.Values != nil:
		return strings.Join(t.Values, "|")
	case t.Kind != types.Object:
		return t.String()
	}
	for _, f := range t.Fields {
		parts = append(parts, f.Name+map[bool]string{false: "?"}[f.Required]+": "+spell(f.Type))
	}
	if t.Open {
		parts = append(parts, "*: "+spell(t.Further))
	}
	return "{" + strings.Join(parts, ", ") + "}"
}
