package importer_test

import (
	"flag"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/weftgw/weft/cmd/weft/internal/importer"
	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest/archive"
	"github.com/weftgw/weft/internal/dev/weftest/scenario"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/planner"
)

var update = flag.Bool("update", false, "rewrite weft.hcl and report in the scenarios that have them")

var importers = map[string]func(string, importer.Options) (*draft.Result, error){
	"krakend": importer.KrakenD,
	"tainha":  importer.Tainha,
}

// samples are txtar files whose first member is the source. One may go on with weft.test.hcl, which is run against
// the translation, and with weft.hcl and report, which are what the import must write. Other members are files that the
// translation reads.
func samples(tb testing.TB, gateway string) []archive.Archive {
	tb.Helper()
	return archive.Glob(tb, filepath.Join("..", "..", "..", "..", "testdata", gateway, "*.txtar"))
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

func folder(result *draft.Result, beside []txtar.File) fstest.MapFS {
	files := fstest.MapFS{}
	for _, file := range beside {
		files[file.Name] = &fstest.MapFile{Data: file.Data}
	}
	files["weft.hcl"] = &fstest.MapFile{Data: result.HCL}
	return files
}

// load checks what holds for every translation: it is in the layout of fmt, and it loads.
func load(t *testing.T, result *draft.Result, beside ...txtar.File) *planner.Plan {
	t.Helper()
	if diff := cmp.Diff(string(hclwrite.Format(result.HCL)), string(result.HCL)); diff != "" {
		t.Errorf("layout (-fmt +import):\n%s", diff)
	}
	plan, diags := planner.Load(".", hclconfig.Options{
		FS:        folder(result, beside),
		LookupEnv: func(string) (string, bool) { return "", false },
	})
	if err := diags.Err(); err != nil {
		t.Fatalf("%v\n%s", err, result.HCL)
	}
	return plan
}

// closed lists the routes that answer 501 and call nothing.
func closed(plan *planner.Plan) (labels []string) {
	for _, route := range model.Of(plan).Routes {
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
			t.Run(gateway+"/"+s.Name, func(t *testing.T) {
				t.Parallel()
				parallelize := strings.HasSuffix(s.Name, "-parallelized")
				result, err := translate(gateway, s.Files[0].Name, s.Files[0].Data, parallelize)
				if err != nil {
					t.Fatal(err)
				}
				load(t, result, s.Files...)
				checkSample(t, s, result)
			})
		}
	}
}

func checkSample(t *testing.T, s archive.Archive, result *draft.Result) {
	if len(s.Files) == 1 {
		t.Fatal("the sample expects nothing")
	}
	written := map[string]string{"weft.hcl": string(result.HCL), "report": result.Report()}
	for _, file := range s.Files[1:] {
		if got, ok := written[file.Name]; ok {
			s.Want(t, file.Name, got, *update)
		} else if file.Name == "weft.test.hcl" {
			scenario.RunFS(t, folder(result, s.Files))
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
