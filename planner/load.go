package planner

import (
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
)

// Load reads the configuration at path, a file or a folder, and compiles it. The diagnostics hold every error
// and warning that was found; the plan is nil if there is an error among them.
func Load(path string, opts hclconfig.Options) (*Plan, hclconfig.Diagnostics) {
	loaded, diags := hclconfig.Load(path, opts)
	if loaded == nil {
		return nil, diags
	}
	config := model.Of(loaded)
	plan := &Plan{modelHolder: model.Hold(config)}
	for _, route := range config.Routes {
		compiled, routeDiags := compile(route)
		plan.Routes = append(plan.Routes, compiled)
		diags.List = withRouteDiagnostics(diags.List, routeDiags)
	}
	diags.List = config.Ignores.Apply(diags.List)
	if diags.HasErrors() {
		return nil, diags
	}
	return plan, diags
}

// withRouteDiagnostics adds the diagnostics of a route to those so far. The loader and the type checker may both see that an
// operation always fails, and the type checker says better why.
func withRouteDiagnostics(all, ofRoute hcl.Diagnostics) hcl.Diagnostics {
	for _, d := range ofRoute {
		if hclfile.CodeOf(d) == "wrong-kind" {
			all = slices.DeleteFunc(all, func(earlier *hcl.Diagnostic) bool {
				return earlier.Subject != nil && *earlier.Subject == *d.Subject && hclfile.CodeOf(earlier) == "expression-that-always-fails"
			})
		}
	}
	return all.Extend(ofRoute)
}

func compile(route *model.Route) (*Route, hcl.Diagnostics) {
	g := flow.Build(route)
	if diags := cycles(g); diags != nil || route.HasError {
		return nil, diags
	}
	return newRoute(g), warnings(g)
}
