package e2e

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/weftgw/weft/internal/dev/weftest"
)

var extendAPI = flag.Bool("extend-api", false, "list what is newly exported in "+promisedFile)

const promisedFile = "testdata/api.txt"

func readLines(t *testing.T, path string) []string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
}

// TestPublicAPI holds the exported names to a list, so that none is lost and none is promised by accident.
func TestPublicAPI(t *testing.T) {
	exported := publicAPI(t)
	for _, line := range exported {
		if strings.Contains(line, "/internal/") {
			t.Errorf("no other module could use this, so it belongs behind a holder, as in package hooks: %s", line)
		}
	}
	for _, line := range readLines(t, promisedFile) {
		if !slices.Contains(exported, line) {
			t.Fatalf("programs may rely on this, and it is gone: %s", line)
		}
	}
	if *extendAPI {
		weftest.WriteFile(t, promisedFile, strings.Join(exported, "\n")+"\n")
	}
	if diff := cmp.Diff(readLines(t, promisedFile), exported); diff != "" {
		t.Errorf("%s is out of date; if the change is meant, run the test with -extend-api:\n%s", promisedFile, diff)
	}
}

// publicAPI has a line for each name that another module can use.
func publicAPI(t *testing.T) (lines []string) {
	const library = `{{if and (ne .Name "main") .GoFiles}}{{.ImportPath}}{{end}}`
	paths := slices.DeleteFunc(goList(t, "-f", library, module+"..."), func(path string) bool {
		return strings.Contains(path, "/internal/")
	})
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(goList(t, "-export", "-f", "{{.Export}}", path)[0])
	})
	for _, path := range paths {
		pkg, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if obj := pkg.Scope().Lookup(name); obj.Exported() {
				lines = append(lines, describeObject(obj)...)
			}
		}
	}
	return lines
}

func describeObject(obj types.Object) []string {
	qualifier := func(p *types.Package) string {
		if strings.Contains(p.Path(), "/internal/") {
			return p.Path()
		}
		return p.Name()
	}
	line := types.ObjectString(obj, qualifier)
	if c, ok := obj.(*types.Const); ok {
		line += " = " + c.Val().ExactString()
	}
	if _, ok := obj.(*types.TypeName); !ok {
		return []string{line}
	}
	name, lines := types.TypeString(obj.Type(), qualifier), []string{line}
	if s, ok := obj.Type().Underlying().(*types.Struct); ok {
		lines[0] = "type " + name + " struct"
		for f := range s.Fields() {
			if f.Exported() {
				lines = append(lines, fmt.Sprintf("field %s.%s %s", name, f.Name(), types.TypeString(f.Type(), qualifier)))
			}
		}
	}
	for m := range types.NewMethodSet(types.NewPointer(obj.Type())).Methods() {
		if m.Obj().Exported() {
			lines = append(lines, types.ObjectString(m.Obj(), qualifier))
		}
	}
	return lines
}

// goList returns the lines that "go list" prints.
func goList(t *testing.T, args ...string) []string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...).Output()
	if err != nil {
		t.Fatalf("go list %s: %v", strings.Join(args, " "), err)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' || r == '\r' })
}
