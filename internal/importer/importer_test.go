package importer_test

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/config"
	"github.com/weftgw/weft/internal/importer"
	"github.com/weftgw/weft/internal/importer/draft"
	"github.com/weftgw/weft/internal/routetest/scenario"
	"github.com/weftgw/weft/planner"
)

var update = flag.Bool("update", false, "rewrite weft.hcl and report in the scenarios that have them")

var importers = map[string]func(string, importer.Options) (*draft.Result, error){
	"krakend": importer.KrakenD,
	"tainha":  importer.Tainha,
}

// A sample is a txtar file whose first member is the source. It may go on with weft.test.hcl, which is run against
// the translation, and with weft.hcl and report, which are what the import must write.
type sample struct {
	*txtar.Archive
	path, name string
}

func samples(tb testing.TB, gateway string) (all []sample) {
	tb.Helper()
	paths, _ := filepath.Glob(filepath.Join("..", "..", "testdata", gateway, "*.txtar"))
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			tb.Fatal(err)
		}
		all = append(all, sample{archive, path, strings.TrimSuffix(filepath.Base(path), ".txtar")})
	}
	if len(all) == 0 {
		tb.Fatalf("found no samples for %s", gateway)
	}
	return all
}

func translate(gateway, name string, text []byte, parallelize bool) (*draft.Result, error) {
	return importers[gateway](name, importer.Options{FS: fstest.MapFS{name: {Data: text}}, Parallelize: parallelize})
}

func mustTranslate(t *testing.T, gateway, text string) *draft.Result {
	t.Helper()
	result, err := translate(gateway, "source", []byte(text), false)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// load checks what holds for every translation: it is in the layout of fmt, and it loads.
func load(t *testing.T, result *draft.Result) *planner.Plan {
	t.Helper()
	if diff := cmp.Diff(string(hclwrite.Format(result.HCL)), string(result.HCL)); diff != "" {
		t.Errorf("layout (-fmt +import):\n%s", diff)
	}
	plan, diags := planner.Load(".", hclconfig.Options{
		FS:        fstest.MapFS{"weft.hcl": {Data: result.HCL}},
		LookupEnv: func(string) (string, bool) { return "", false },
	})
	if err := diags.Err(); err != nil {
		t.Fatalf("%v\n%s", err, result.HCL)
	}
	return plan
}

// closed lists the routes that answer 501 and call nothing.
func closed(plan *planner.Plan) (labels []string) {
	for _, route := range config.Of(plan).Routes {
		static := len(route.Backends) == 0 && route.Proxy == nil
		if static && route.Response.Status != nil && route.Response.Status.String() == "501" {
			labels = append(labels, route.Pattern.String())
		}
	}
	return labels
}

func TestSamples(t *testing.T) {
	for gateway := range importers {
		for _, s := range samples(t, gateway) {
			t.Run(gateway+"/"+s.name, func(t *testing.T) {
				t.Parallel()
				parallelize := strings.HasSuffix(s.name, "-parallelized")
				result, err := translate(gateway, s.Files[0].Name, s.Files[0].Data, parallelize)
				if err != nil {
					t.Fatal(err)
				}
				load(t, result)
				s.check(t, result)
			})
		}
	}
}

func (s sample) check(t *testing.T, result *draft.Result) {
	if len(s.Files) == 1 {
		t.Fatal("the sample expects nothing")
	}
	written := map[string][]byte{"weft.hcl": result.HCL, "report": []byte(result.Report())}
	for i, file := range s.Files {
		switch got, ok := written[file.Name]; {
		case i == 0:
		case !ok:
			scenario.RunFS(t, fstest.MapFS{"weft.hcl": {Data: result.HCL}, file.Name: {Data: file.Data}})
		case *update:
			s.Files[i].Data = got
			if err := os.WriteFile(s.path, txtar.Format(s.Archive), 0o644); err != nil {
				t.Fatal(err)
			}
		case !bytes.Equal(got, bytes.ReplaceAll(file.Data, []byte("\r\n"), []byte("\n"))):
			t.Errorf("%s (-want +got):\n%s", file.Name, cmp.Diff(string(file.Data), string(got)))
		}
	}
}

func TestParallelizeKeepsChainsThatMayMatter(t *testing.T) {
	tests := map[string]struct {
		first, second string
		stages        int
	}{
		"reads":             {stages: 1},
		"a reference":       {second: `, "url_pattern": "/b/{resp0_id}"`, stages: 2},
		"a write":           {second: `, "method": "POST"`, stages: 2},
		"a condition":       {second: `, "extra_config": {"validation/cel": [{"check_expr": "req_params.Resp0_ok == 'true'"}]}`, stages: 2},
		"a captured status": {first: `, "extra_config": {"backend/http": {"return_error_details": "a"}}`, stages: 2},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			text := `{"version": 3, "host": ["http://api"], "endpoints": [{"endpoint": "/", "extra_config": {"proxy": {"sequential": true}},
				"backend": [{"group": ""` + test.first + `}, {"group": ""` + test.second + `}]}]}`
			result, err := translate("krakend", "source", []byte(text), true)
			if err != nil {
				t.Fatal(err)
			}
			nodes := load(t, result).Routes[0].Nodes
			if got := nodes[len(nodes)-1].Stage; got != test.stages {
				t.Errorf("%d stages, want %d:\n%s", got, test.stages, result.HCL)
			}
		})
	}
}
