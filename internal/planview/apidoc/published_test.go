package apidoc

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/openapi"
	"github.com/weftgw/weft/planner"
)

// published returns a document that an API's maker has published, or skips the test.
func published(t testing.TB, name string) []byte {
	f, err := os.Open(filepath.Join("../../../../shared/data/openapi", name))
	if err != nil {
		t.Skip(err)
	}
	defer f.Close()
	var r io.Reader = f
	if strings.HasSuffix(name, ".gz") {
		if r, err = gzip.NewReader(f); err != nil {
			t.Fatal(err)
		}
	}
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// reading returns the GET operations of a document, and a configuration with a route for each nth of them.
func reading(t testing.TB, document []byte, n int) (operations []string, hcl string) {
	d, err := openapi.Open("api", hclfile.NewSet(fstest.MapFS{"api": {Data: document}}))
	if err != nil {
		t.Fatal(err)
	}
	hcl = "upstream \"api\" {\nhosts = [\"https://api.test\"]\nopenapi = \"api\"\n}\n"
	parameter := regexp.MustCompile(`\{[^}]*\}`)
	for i, o := range slices.DeleteFunc(d.Operations(), func(o openapi.Operation) bool { return o.Method != http.MethodGet }) {
		if i%n == 0 {
			operations = append(operations, "GET "+o.Path)
			hcl += fmt.Sprintf("route \"GET /%d/{id}\" {\nbackend \"a\" {\nupstream = \"api\"\npath = %q\nforward_query = [\"*\"]\n}\n}\n",
				i, parameter.ReplaceAllString(d.Spell(o.Path, ""), "{id}"))
		}
	}
	return operations, hcl
}

func TestGatewayInFrontOfPublishedDocuments(t *testing.T) {
	for _, name := range []string{"github.json.gz", "kubernetes.json.gz", "petstore.yaml", "pokeapi.yaml"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			document := published(t, name)
			operations, hcl := reading(t, document, 1)
			plan, diags := planner.Load(".", hclconfig.Options{FS: fstest.MapFS{"api": {Data: document}, "weft.hcl": {Data: []byte(hcl)}}})
			for _, d := range diags.List {
				if hclfile.CodeOf(d) != "deprecated" {
					t.Fatal(d)
				}
			}
			typed := 0
			for i, r := range plan.Routes {
				s := flow.Of(r).Route.Backends[0].Signature
				if s == nil || s.Name != operations[i] {
					t.Fatalf("%s is taken for %+v", operations[i], s)
				}
				if s.Result.Known() {
					typed++
				}
			}
			if t.Logf("%d of %d operations have a known result", typed, len(operations)); typed < len(operations)*9/10 {
				t.Error("that is too few")
			}
			mustBeValid(t, New(plan).JSON())
		})
	}
}

// To check routes against a large document should take less than 4 times as long as "valid" and "untyped" together.
func BenchmarkCheckAgainstGitHub(b *testing.B) {
	document, dir := published(b, "github.json.gz"), b.TempDir()
	all, _ := reading(b, document, 1)
	operations, typed := reading(b, document, (len(all)+19)/20)
	if len(operations) != 20 {
		b.Fatalf("there are %d routes", len(operations))
	}
	for name, text := range map[string]string{"api": string(document), "typed.hcl": typed, "untyped.hcl": strings.Replace(typed, `openapi = "api"`, "", 1)} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			b.Fatal(err)
		}
	}
	b.Run("valid", func(b *testing.B) {
		for b.Loop() {
			if !json.Valid(document) {
				b.Fatal("the document is not valid")
			}
		}
	})
	for _, name := range []string{"untyped", "typed"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if plan, diags := planner.Load(filepath.Join(dir, name+".hcl"), hclconfig.Options{}); plan == nil {
					b.Fatal(diags.Err())
				}
			}
		})
	}
}
