package importer_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest/archive"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/routetest"
	"github.com/weftgw/weft/planner"
)

func TestEnvironmentIsReadWhenTheTranslationLoads(t *testing.T) {
	s := archive.Glob(t, "testdata/environment.txtar")[0]
	result, err := translate("krakend", s.Files[0].Name, s.Files[0].Data, false)
	if err != nil {
		t.Fatal(err)
	}
	s.Want(t, "weft.hcl", string(result.HCL), *update)
	s.Want(t, "report", result.Report(), *update)

	for _, varying := range []map[string]string{{"USERS": "users:81", "BASE": "v2"}, {"USERS": "http://users:81/", "BASE": "/v2"}} {
		env := map[string]string{
			"PORT": "9000", "TIMEOUT": "30s", "ORDERS_URL": "http://orders", "ID": "https://id.example", "SECRET": "hush-hush",
			"SCOPES": "read,write", "RATE": "50", "ROLE": "administrator", "API_KEY": "key-of-the-api", "BUILD": "7",
			"ORIGIN": "https://shop.example", "STOCK_PORT": "82", "SRV": "_http._tcp.search",
		}
		opts := hclconfig.Options{FS: folder(result, s.Files), LookupEnv: func(name string) (string, bool) {
			value := env[name] + varying[name]
			return value, value != ""
		}}
		plan, diags := planner.Load(".", opts)
		suite, mistakes := routetest.Load(".", opts)
		if len(diags.List)+len(mistakes) > 0 {
			t.Fatal(diags.List, mistakes)
		}
		if listen := model.Of(plan).Server.Listen; listen != ":9000" {
			t.Errorf("the server listens on %s", listen)
		}
		for _, test := range suite.Tests {
			if run := suite.Run(t.Context(), plan, test, routetest.Options{}); len(run.Failures) > 0 {
				t.Error(run.Details())
			}
		}
	}
}

func TestASchemaThatReadsTheEnvironmentClosesItsRoute(t *testing.T) {
	result := mustTranslate(t, "krakend", `{"version": 3, "host": ["http://api"], "endpoints": [{"endpoint": "/", "method": "POST",
		"backend": [{}], "extra_config": {"validation/json-schema": {"pattern": "{{ env "PATTERN" }}"}}}]}`)
	if result.Closed != 1 {
		t.Errorf("the route is open:\n%s", result.HCL)
	}
}

func TestNamespacesFromTheEnvironmentCloseTheirRoutes(t *testing.T) {
	for _, members := range [][]any{{`"extra_config": {{ env "X" }},`, ""}, {"", `"extra_config": {{ env "X" | default "{}" }},`}} {
		result := mustTranslate(t, "krakend",
			fmt.Sprintf(`{"version": 3, "host": ["http://api"], %s "endpoints": [{"endpoint": "/", %s "backend": [{}]}]}`, members...))
		if result.Closed != 1 {
			t.Errorf("the route is open:\n%s", result.HCL)
		}
	}
}

func TestARateLoadsWithAnyDefault(t *testing.T) {
	for _, rate := range []string{"0", "0.5", "5"} {
		load(t, mustTranslate(t, "krakend", `{"version": 3, "host": ["http://api"], "endpoints": [{"endpoint": "/", "backend": [{}],
			"extra_config": {"qos/ratelimit/router": {"max_rate": {{ env "NOT_SET" | default `+rate+` }}}}}]}`))
	}
}

// manyEndpoints returns a configuration with a hundred endpoints, a line each, that have the given members.
func manyEndpoints(members string) string {
	var endpoints []string
	for i := range 100 {
		endpoints = append(endpoints, fmt.Sprintf(`{"endpoint": "/e%d", %s}`, i, members))
	}
	return `{"version": 3, "host": ["http://api"], "endpoints": [` + strings.Join(endpoints, ",\n") + "]}"
}

func TestAnyOtherTemplateGetsOneMessage(t *testing.T) {
	text := manyEndpoints(`"timeout": "{{ .timeout }}", "backend": [{"host": ["${HOST}"], "url_pattern": "{{ .path }}"}]`)
	_, err := translate("krakend", "k.json", []byte(text), false)
	if err == nil || strings.Contains(err.Error(), "\n") || !strings.Contains(err.Error(), "k.json:1:") {
		t.Errorf("got %v, want one message about the first line", err)
	}
}

func TestWhatAllRoutesShareIsSaidOnce(t *testing.T) {
	result := mustTranslate(t, "krakend", manyEndpoints(`"output_encoding": "no-op", "backend": [{"url_pattern": "/a", "group": "g"}]`))
	for _, route := range model.Of(load(t, result)).Routes {
		if p := route.Proxy; p.ForwardQuery.All || p.ForwardHeaders.All {
			t.Fatalf("%s forwards everything", route.Pattern)
		}
	}
	hcl := string(result.HCL)
	if strings.Count(hcl, "forward_query") != 1 || strings.Count(hcl, "forward_headers") != 1 {
		t.Errorf("the forwarding is repeated:\n%.1000s", hcl)
	}
	for _, text := range []string{hcl, result.Report()} {
		if !strings.Contains(text, "and 97 more") || strings.Contains(text, " 50,") {
			t.Errorf("want three places and a count:\n%.1000s", text)
		}
	}
}
