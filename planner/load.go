package planner

import (
	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/lang/flow"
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
		diags.List = diags.List.Extend(routeDiags)
	}
	diags.List = config.Ignores.Apply(diags.List)
	if diags.HasErrors() {
		return nil, diags
	}
	return plan, diags
}

func compile(route *model.Route) (*Route, hcl.Diagnostics) {
	g := flow.Build(route)
	if diags := cycles(g); diags != nil || route.HasError {
		return nil, diags
	}
	return newRoute(g), warnings(g)
}
