package hclconfig

import (
	"flag"
	"maps"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/weftgw/weft/internal/dev/weftest/archive"
)

var update = flag.Bool("update", false, "rewrite the expected output in testdata/diagnostics")

// Each of these archives holds *.hcl files and, last, what loading them prints.
const mistakes = "testdata/diagnostics/*.txtar"

func TestDiagnostics(t *testing.T) {
	for _, a := range archive.Glob(t, mistakes) {
		t.Run(a.Name, func(t *testing.T) {
			files := keyFiles(t)
			maps.Copy(files, a.FS())
			_, diags := Load(".", Options{FS: files, LookupEnv: lookupIn(environment)})
			got := strings.TrimSuffix(written(t, diags), "\n")
			if strings.Contains(got, "hunter2") {
				t.Errorf("a secret is printed:\n%s", got)
			}
			a.Want(t, "output", got, *update)
		})
	}
}

func TestOnlyRoutesWithErrorsAreBroken(t *testing.T) {
	cfg, diags := tryLoad(t, `
locals { bad = env("UNSET") }
route "GET /own" {
  backend "a" { url = "http://a/{nope}" }
}
route "GET /sound" {
  backend "a" { url = "http://a/" }
}
route "GET /local" {
  backend "a" { url = local.bad }
}
route "GET /misspelt" {
  timout = "1s"
  response {}
}
route "GET /nested" {
  backend "a" {
    url = "http://a/"
    mapping "m" { ulr = "http://a/" }
  }
}`)
	var broken []bool
	for _, r := range cfg.Routes {
		broken = append(broken, r.HasError)
	}
	expect(t, "broken", broken, []bool{true, false, true, true, true})
	expect(t, "errors", len(diags.List), 4)
}

func TestErr(t *testing.T) {
	if err := (Diagnostics{}).Err(); err != nil {
		t.Errorf("no diagnostics give %v", err)
	}
	_, diags := tryLoad(t, "server {\n  timeout = true\n  compres = true\n}"+anyRoute)
	expect(t, "error", diags.Err().Error(),
		`weft.hcl:2:13: Invalid value: timeout must be a duration above zero with a unit (ms, s, m or h), such as "800ms" or "1m30s", not true.
weft.hcl:3:3: Unknown attribute: The server block has no attribute "compres". Did you mean "compress"?`)
}

func FuzzLoad(f *testing.F) {
	for _, a := range archive.Glob(f, mistakes) {
		for _, file := range a.Files[:len(a.Files)-1] {
			f.Add(file.Data)
		}
	}
	f.Add([]byte(benchmarkRoutes(1)))
	f.Add([]byte("\xFF\xFEr\x00"))
	f.Fuzz(func(t *testing.T, src []byte) {
		cfg, diags := read("weft.hcl", Options{FS: fstest.MapFS{"weft.hcl": {Data: src}}, LookupEnv: lookupIn(environment)})
		if text := written(t, diags); strings.Contains(text, "hunter2") && !strings.Contains(string(src), "hunter") {
			t.Errorf("a secret is printed:\n%s", text)
		}
		if diags.HasErrors() {
			return
		}
		for _, r := range cfg.Routes {
			if r.HasError {
				t.Errorf("%s is broken without an error", r.Pattern)
			}
			for _, b := range r.Backends {
				lacksMethod := b.Method == "" && r.Pattern.Method != ""
				if b.Upstream == nil || b.Target == nil || lacksMethod {
					t.Errorf("%s has an incomplete backend without an error", r.Pattern)
				}
			}
		}
	})
}
