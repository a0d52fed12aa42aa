package extension_test

import (
	"encoding/pem"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"go.uber.org/goleak"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// hush is the value of every env().
const hush = "hunter2-hunter2"

// authority is the certificate of all httptest's servers, in PEM form.
var authority = sync.OnceValue(func() []byte {
	server := httptest.NewTLSServer(nil)
	defer server.Close()
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
})

func load(set extension.Set, hcl string) (*planner.Plan, hclconfig.Diagnostics) {
	return planner.Load("weft.hcl", hclconfig.Options{
		FS:         fstest.MapFS{"weft.hcl": {Data: []byte(hcl)}, "ca.pem": {Data: authority()}, "teams.binpb": {Data: grpctest.Descriptors}},
		LookupEnv:  func(name string) (string, bool) { return hush, !strings.HasPrefix(name, "WEFT_VAR_") },
		Extensions: set,
	})
}

// wantFinding checks that a load gives just one diagnostic, and that its text has all the parts.
func wantFinding(t *testing.T, set extension.Set, hcl string, parts ...string) {
	t.Helper()
	_, diags := load(set, hcl)
	var text strings.Builder
	if err := diags.Write(&text, false); err != nil {
		t.Fatal(err)
	}
	if len(diags.List) != 1 || strings.Contains(text.String(), hush) {
		t.Errorf("want one diagnostic and no secret for\n%s\ngot:\n%s", hcl, &text)
	}
	for _, part := range parts {
		if !strings.Contains(text.String(), part) {
			t.Errorf("%q is missing from:\n%s", part, &text)
		}
	}
}

type fixture struct {
	*runtime.Gateway
	url string
	log weftest.Log
}

func serve(t *testing.T, set extension.Set, hcl string, args ...any) *fixture {
	t.Helper()
	return serveWith(t, runtime.Options{}, set, fmt.Sprintf(hcl, args...))
}

func serveWith(t *testing.T, opts runtime.Options, set extension.Set, hcl string) *fixture {
	t.Helper()
	plan, diags := load(set, hcl)
	if err := diags.Err(); err != nil {
		t.Fatal(err)
	}
	f := new(fixture)
	opts.Logger = slog.New(slog.NewJSONHandler(&f.log, nil))
	var err error
	if f.Gateway, err = runtime.New(plan, opts); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		f.Close()
		if strings.Contains(f.log.String(), hush) {
			t.Errorf("the log holds a secret:\n%s", &f.log)
		}
	})
	f.url = weftest.Backend(t, f.ServeHTTP)
	return f
}

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }
