package importer_test

import (
	"bytes"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestEncodings(t *testing.T) {
	sources := map[string]string{
		"krakend": "{\"version\": 3, \"name\": \"Café\",\n\"async_agent\": [1]}",
		"tainha":  "routes:\n  # Café\n  - method: GET\n    route: /a\n    service: api\n    path: /a\n    note: x\n",
	}
	for gateway, text := range sources {
		want := mustTranslate(t, gateway, text)
		windows := strings.ReplaceAll(text, "\n", "\r\n")
		little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
		big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(text)
		for form, saved := range map[string]string{"BOM": "\uFEFF" + text, "CRLF": windows, "UTF-16LE": little, "UTF-16BE": big} {
			got := mustTranslate(t, gateway, saved)
			if !bytes.Equal(got.HCL, want.HCL) || got.Report() != want.Report() || !bytes.Contains(got.HCL, []byte("Café")) {
				t.Errorf("%s in %s gives\n%s%s\nwant\n%s%s", gateway, form, got.HCL, got.Report(), want.HCL, want.Report())
			}
		}
	}
}

func TestJSONMayHaveComments(t *testing.T) {
	const text = `A{"version": 3, B"endpoints": [{"endpoint": "/a", "backend": [{"host": ["http://a"], "url_pattern": "/\"//"}]}]}A`
	want := mustTranslate(t, "krakend", strings.NewReplacer("A", "\n", "B", "\n").Replace(text))
	got := mustTranslate(t, "krakend", strings.NewReplacer("A", "// it's \"ours\n", "B", "/* one,\ntwo */").Replace(text))
	if !bytes.Equal(got.HCL, want.HCL) {
		t.Errorf("got\n%s\nwant\n%s", got.HCL, want.HCL)
	}
}

func TestUnusableSources(t *testing.T) {
	const endpoint = `{"version": 3, "endpoints": [{"endpoint": "/", "backend": [{`
	bomb := "a: &a [x, x, x, x, x, x, x, x, x]\n"
	for name := 'b'; name < 'k'; name++ {
		bomb += strings.NewReplacer("N", string(name), "P", "*"+string(name-1)).Replace("N: &N [P, P, P, P, P, P, P, P, P]\n")
	}
	tests := []struct{ gateway, name, text, want string }{
		{"krakend", "k.json", " \n", "k.json: the file is empty"},
		{"krakend", "k.json", "{\n  \"version\": 3,\n}", "k.json:3:1: the file is not valid JSON"},
		{"krakend", "k.json", `{"version": 3} {}`, "k.json:1:16: the file is not valid JSON"},
		{"krakend", "k.json", `{"version": 3`, "the file is not valid JSON: unexpected end"},
		{"krakend", "k.json", `{"a":` + strings.Repeat("[", 200) + strings.Repeat("]", 200) + "}", "nested more than 100 deep"},
		{"krakend", "k.json", "{\"name\": \"Caf\xe9\"}", "line 1 has the byte 0xE9"},
		{"krakend", "k.json", "// note\n/* é */ {\"version\": 3,}", "k.json:2:23: the file is not valid JSON"},
		{"krakend", "k.json", "version = 3\n{\"a\": 1}", "k.json:1:1: the file is not valid JSON"},
		{"krakend", "k.json", "// nothing else", "the file is not valid JSON"},
		{"krakend", "k.json", `[]`, "it must hold a JSON or YAML object"},
		{"krakend", "k.toml", `version = 3`, "TOML cannot be imported"},
		{"krakend", "k.tmpl", "{\n  \"port\": {{ .service.port }}\n}", "k.tmpl:2:11: the file is a template"},
		{"krakend", "k.json", `{"version": 3, "port": ${PORT}}`, "k.json:1:24: the file is a template"},
		{"krakend", "k.yaml", "version: 3\nport: {{ env \"PORT\" | int }}", "k.yaml:2:7: the file is a template"},
		{"krakend", "k.json", `{"version": 3, "{{ env "KEY" }}": 1}`, "the file is a template"},
		{"krakend", "k.json", endpoint + `"url_pattern": "/{{ lower .path }}"}]}]}`, "url_pattern: the file is a template"},
		{"krakend", "k.json", endpoint + `"host": ["{{ .hosts.api }}"]}]}]}`, "backend[0].host[0]: the file is a template"},
		{"krakend", "k.json", endpoint + `"host": ["http://${API_HOST}"]}]}]}`, "the file is a template"},
		{"krakend", "k.json", `{"version": 3, "timeout": 30}`, `k.json:1:16: timeout: this must be a duration with a unit`},
		{"krakend", "k.json", `{"version": 3, "endpoints": {}}`, "endpoints: this must be a list"},
		{"krakend", "k.json", `{"version": 3, "endpoints": [{}]}`, "endpoints[0]: an endpoint needs its path"},
		{"krakend", "k.json", endpoint + `"allow": [{}], "is_collection": 7}]}]}`, "allow[0]: this must be a string\nk.json:1:76"},
		{"krakend", "c.yaml", "routes: []", "try weft import tainha"},
		{"tainha", "k.json", `{"endpoints": []}`, "try weft import krakend"},
		{"tainha", "c.yaml", "routes:\n  - a\n b: c", "c.yaml: the file is not valid YAML: line 2"},
		{"tainha", "c.yaml", "routes: []\n---\nroutes: []", "a second document starts here"},
		{"tainha", "c.yaml", "routes:\n  - {method: GET, route: /a}", "c.yaml:2:5: routes[0]: this lacks service and path"},
		{"tainha", "c.yaml", "routes: &a [*a]", "the file is not valid YAML"},
		{"tainha", "c.yaml", bomb, "the file is not valid YAML"},
	}
	for _, test := range tests {
		_, err := translate(test.gateway, test.name, []byte(test.text), false)
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%.80q gives the error %v, want %q", test.text, err, test.want)
		}
	}
}
