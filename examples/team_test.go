package examples_test

import (
	"bytes"
	"os"
	"testing"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/planview/apidoc"
	"github.com/weftgw/weft/planner"
)

// Each stage loads without a warning and has the committed document, and only production has Redis.
func TestStagesOfTeam(t *testing.T) {
	committed, err := os.ReadFile("team/client/openapi.yaml")
	if err != nil {
		t.Fatal(err)
	}
	lookupEnv := func(name string) (string, bool) { return "redis://redis.internal", name == "WEFT_VAR_redis_url" }
	for stage, wantsRedis := range map[string]bool{"dev": false, "prod": true} {
		t.Run(stage, func(t *testing.T) {
			opts := hclconfig.Options{VarFiles: []string{"team/stages/" + stage + ".vars.hcl"}, LookupEnv: lookupEnv}
			plan, diags := planner.Load("team", opts)
			if len(diags.List) > 0 {
				t.Fatal(diags.List)
			}
			if hasRedis := model.Of(plan).Redis != nil; hasRedis != wantsRedis {
				t.Errorf("it has Redis: %t, want %t", hasRedis, wantsRedis)
			}
			if !bytes.Equal(apidoc.New(plan).YAML(), committed) {
				t.Error("team/client/openapi.yaml is stale; write it again as team/README.md says")
			}
		})
	}
}
