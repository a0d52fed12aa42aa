package waterfall

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/dev/weftest/plantest"
)

// kinds starts with a route that has the nodes order, pay, audit, order:undo and response.
const kinds = `
	route "GET /checkout/{first}/{second}/{undo}" {
		backend "order" {
			method   = "POST"
			url      = "BACKEND/{first}"
			required = true
			undo {
				method = "DELETE"
				url    = "BACKEND/{undo}"
			}
		}
		backend "pay" {
			url        = "BACKEND/{second}"
			depends_on = ["order"]
			required   = true
		}
		backend "audit" {
			url        = "BACKEND/500"
			background = true
		}
	}
	route "GET /lists" {
		backend "pages" {
			url = "BACKEND/list"
			paginate {
				query = { page = "{self.page + 1}" }
				while = "self.page < 3"
			}
		}
		value "ids" { from = { none = [] } }
		backend "all" {
			for_each = "{ids.none}"
			url      = "BACKEND/{each}"
		}
	}
	route "/checked" {
		precondition { condition = "request.query.a != nil" }
		precondition {
			condition = "request.query.b != nil"
			message   = "Give b."
		}
		precondition {
			condition = "request.query.c != nil"
			message   = "With {request.query.a}, give c."
		}
		response { body = "{request.body.x}" }
	}`

func TestCallOfEachKind(t *testing.T) {
	t.Setenv("OTEL_SDK_DISABLED", "true")
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status := http.StatusOK
		_, _ = fmt.Sscanf(r.URL.Path, "/%d", &status)
		w.WriteHeader(status)
		fmt.Fprint(w, "[1]")
	}))
	defer backend.Close()
	plan := plantest.Load(t, strings.ReplaceAll(kinds, "BACKEND", backend.URL))

	for _, tt := range []struct {
		target, body, report string
		ok                   bool
	}{
		{target: "/checkout/200/200/200", ok: true, report: `(?s)^200 OK in .*not needed: the request did not fail\n.*not affected`},
		{target: "/checkout/200/500/200", report: `(?s)\* order:undo .* ok +1 .*path: order → pay → order:undo → response`},
		{target: "/checkout/200/500/500", report: `order:undo .* 500 .*\n    not undone: the backend answered 500`},
		{target: "/checkout/409/200/200", report: `order:undo .* skipped .*\n    not needed: its write was refused`},
		{target: "/lists", ok: true, report: `(?s)pages [^\n]* 200 +3 +0 .*3 pages\n. ids +\S+ +\S+ +ok +[▏█].*nothing to call`},
		{target: "/checked", report: `from /checked, before any call\n\nRefused by a precondition: request.query.a != nil\n`},
		{target: "/checked?a=1", report: `Refused by a precondition: request.query.b != nil\n  request.query.b is missing\n$`},
		{target: "/checked?a=1&b=1", report: `Refused by a precondition: request.query.c != nil\n  request.query.c is missing\n$`},
		{target: "/checked?a=1&b=1&c=1", body: "{", report: `(?s)^400 .*before any call\n\nRefused: .*JSON`},
		{target: "/nowhere", report: `before any route ran\n$`},
	} {
		t.Run(tt.target, func(t *testing.T) {
			req, err := NewRequest(t.Context(), http.MethodGet, tt.target, nil, nil)
			if tt.body != "" {
				req, err = NewRequest(t.Context(), "", tt.target, []string{"Content-Type: application/json"}, []byte(tt.body))
			}
			if err != nil {
				t.Fatal(err)
			}
			var report bytes.Buffer
			result, err := Call(plan, req, Output{Reply: io.Discard, Report: &report})
			if err != nil {
				t.Fatal(err)
			}
			if result.OK != tt.ok || !regexp.MustCompile(tt.report).MatchString(strings.TrimPrefix(report.String(), "\n")) {
				t.Errorf("got %t; want %t and a report that matches %#q:\n%s", result.OK, tt.ok, tt.report, &report)
			}
		})
	}
}

func TestDrawUndoAndBackground(t *testing.T) {
	route := plantest.Load(t, strings.ReplaceAll(kinds, "BACKEND", "http://a.test")).Routes[0]
	r := &report{status: 502, duration: 60 * ms, route: route, nodes: []engine.Node{
		{Duration: 20 * ms, Outcome: engine.OK, Status: 201, Calls: 1},
		{Start: 20 * ms, Duration: 20 * ms, Outcome: engine.Failed, Status: 500, Calls: 1, Err: errors.New("the backend answered 500")},
		{Duration: 900 * ms, Outcome: engine.OK, Status: 200, Calls: 1},
		{Start: 40 * ms, Duration: 20 * ms, Outcome: engine.OK, Calls: 1},
		{Start: 40 * ms, Duration: 20 * ms, Outcome: engine.Blocked, Status: 502, Err: errors.New("waits for pay, which failed")},
	}}
	want := `
502 Bad Gateway in 60.0ms from GET /checkout/{first}/{second}/{undo}

  NODE         START    TIME  STATUS  CALLS CACHED
* order        0.0ms  20.0ms  201         1      0  █████
* pay         20.0ms  20.0ms  500         1      0       ████
    the backend answered 500
* order:undo  40.0ms  20.0ms  ok          1      0           █████
* response    40.0ms  20.0ms  blocked                        █████
    waits for pay, which failed
  audit        0.0ms   900ms  200         1      0  ███████████████████████████→
    in the background, until 840ms after the reply

* Slowest path: order → pay → order:undo → response
`
	if diff := cmp.Diff(want, "\n"+r.draw(false)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
