// Package record turns a request that was sent to real backends into a test with mocks.
//
// It writes down all that was seen, runs that, and leaves out what does not come out the same twice, such as an id or
// the time. So only a test that has passed is ever saved.
package record

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/waterfall"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/routetest"
	"github.com/weftgw/weft/planner"
)

// A File is a file of tests, which need not exist yet.
type File struct {
	name  string
	eval  *hcleval.Evaluator
	tests []string // their names
}

// Open checks that a test can be added to a file, so that no request is sent in vain. eval is that of the configuration.
func Open(name string, eval *hcleval.Evaluator) (*File, error) {
	f := &File{name: name, eval: eval}
	if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(filepath.Dir(name)); err != nil {
			return nil, fmt.Errorf("there is no folder %s", filepath.Dir(name))
		}
		return f, nil
	}
	body, diags := eval.Files.Parse(name)
	if body == nil {
		return nil, hclfile.Err(diags)
	}
	for _, block := range body.Blocks {
		f.tests = append(f.tests, block.Labels...)
	}
	return f, nil
}

// WithoutRedis returns a plan whose cache starts empty, since an answer from an earlier request would leave no mock.
func WithoutRedis(plan *planner.Plan) *planner.Plan {
	cfg := *model.Of(plan)
	cfg.Redis = nil
	changed := *plan
	model.Set(&changed, &cfg)
	return &changed
}

// Append adds a test to the file, for a call that was made with out. It then writes the test's name and its caveats to
// out.Report.
func (f *File) Append(ctx context.Context, plan *planner.Plan, req *http.Request, call *waterfall.Result, out waterfall.Output) error {
	d, err := f.newDraft(req, call, out.Secrets, model.Of(plan).Server.CompletedHeader.Reveal())
	if err != nil {
		return err
	}
	d.name = f.freeName(req.Method + " " + d.secrets.Mask(req.RequestURI))
	if bytes.Contains(f.code(call.Route), []byte("now(")) {
		d.caveat("The route reads the clock, so this test may fail on another day.")
		time.Sleep(time.Second) // what depends on the time must differ in the trial
	}
	text, err := f.loosenUntilPassing(ctx, plan, d)
	if err == nil {
		err = hclfile.Append(f.name, text)
	}
	if err != nil {
		return err
	}
	if !f.besideConfig() {
		d.caveat("weft test will not find it there: move the file into the configuration's folder.")
	}
	lines := []string{fmt.Sprintf("\nRecorded the test %q in %s.", d.name, f.name)}
	lines = append(lines, d.caveats...)
	_, err = fmt.Fprintln(out.Report, strings.Join(lines, "\n  "))
	return err
}

// loosenUntilPassing loosens a draft until it passes, and returns its text.
func (f *File) loosenUntilPassing(ctx context.Context, plan *planner.Plan, d *draft) ([]byte, error) {
	for {
		text, owners := hclgen.Write([]*hclgen.Item{d.block()})
		suite, diags := routetest.Parse(f.eval, f.name, text)
		if diags.HasErrors() {
			return nil, fmt.Errorf("the test would not load: %w", hclfile.Err(diags))
		}
		trial := suite.Run(ctx, plan, suite.Tests[0], routetest.Options{})
		if ctx.Err() != nil {
			return nil, errors.New("the call was interrupted")
		}
		if len(trial.Failures) == 0 {
			return text, nil
		}
		var failedChecks []failedCheck
		for _, failure := range trial.Failures {
			word, _, _ := strings.Cut(string(failure.At.SliceBytes(text)), " ")
			failedChecks = append(failedChecks, failedCheck{owners[failure.At.Start.Line-1].Item, word})
		}
		if !d.loosen(failedChecks, trial.Reply) {
			return nil, unrepeatable(trial.Failures)
		}
	}
}

func unrepeatable(failures []routetest.Failure) error {
	lines := []string{"against mocks, and without its credentials, the request goes another way:"}
	for _, f := range failures {
		first, _, _ := strings.Cut(f.Text, "\n")
		lines = append(lines, first)
	}
	return errors.New(strings.Join(lines, "\n  "))
}

func (f *File) freeName(name string) string {
	free := name
	for n := 2; slices.Contains(f.tests, free); n++ {
		free = fmt.Sprintf("%s (%d)", name, n)
	}
	return free
}

func (f *File) besideConfig() bool { return f.eval.RunsTestsIn(filepath.Dir(f.name)) }

// code returns the text of a route, of the call blocks that it uses, and of the locals that either may read.
func (f *File) code(route *model.Route) (code []byte) {
	blocks := append([]hcl.Range{route.Extent}, route.Uses...)
	for _, block := range blocks {
		code = append(code, f.eval.Files.Code(block)...)
	}
	if !bytes.Contains(code, []byte("local.")) {
		return code
	}
	for _, block := range enabledBlocks(f.eval, f.eval.Bodies...) {
		if block.Type == "locals" {
			code = append(code, f.eval.Files.Code(block.Range())...)
		}
	}
	return code
}
