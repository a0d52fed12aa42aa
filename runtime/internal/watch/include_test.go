package watch

import (
	"os"
	"testing"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/lang/model"
)

func TestIncludesAndFilesOfValuesAreFollowed(t *testing.T) {
	for path, want := range map[string]bool{
		"conf/routes/a.hcl": true, "conf/routes/new.hcl": true, "conf/empty/first.hcl": true, "stages/prod.json": true,
		"conf/routes/a.test.hcl": false, "conf/empty/notes.txt": false, "conf/other/a.hcl": false,
	} {
		t.Chdir(t.TempDir())
		weftest.WriteFile(t, "conf/main.hcl", "include \"routes\" {}\ninclude \"empty\" {}\n")
		weftest.WriteFile(t, "conf/routes/a.hcl", "route \"GET /\" {\n  response {}\n}\n")
		weftest.WriteFile(t, "stages/prod.json", "{}")
		if err := os.Mkdir("conf/empty", 0o755); err != nil {
			t.Fatal(err)
		}
		w := new(Watcher)
		w.Begin()
		cfg, diags := hclconfig.Load("conf", hclconfig.Options{VarFiles: []string{"stages/prod.json"}})
		if diags.HasErrors() {
			t.Fatal(diags.Err())
		}
		w.Loaded(model.Of(cfg).Files)
		weftest.WriteFile(t, path, "# changed")
		if settled(w) != want {
			t.Errorf("writing %s: changed is %t", path, !want)
		}
	}
}
