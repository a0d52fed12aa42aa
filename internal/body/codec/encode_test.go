package codec

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/rawjson/jsontest"
)

var replies = []struct {
	encoding   Encoding
	json, want string
}{
	{Auto, `{"b":1.50}`, `{"b":1.50}`},
	{JSON, `[]`, `[]`},
	{JSONArray, `[1]`, `[1]`},
	{JSONArray, `{"a":1,"collection":[2]}`, `[2]`},
	{JSONArray, `{"collection":1}`, `[]`},
	{JSONArray, `null`, `[]`},

	{String, `{"x":1,"content":"a\nb"}`, "a\nb"},
	{String, `"\u00e9"`, `é`},
	{String, `{"content":1}`, `{"content":1}`},

	{XML, ``, ``},
	{XML, `{}`, `<doc/>`},
	{XML, `1.50`, `<doc>1.50</doc>`},
	{XML, `{"a":{"z":1,"-id":7,"#text":"t","b":[true,null]}}`, `<a id="7"><z>1</z>t<b>true</b><b/></a>`},
	{XML, `{"b":[],"a":{},"c":""}`, `<doc><b/><a/><c/></doc>`},
	{XML, `{"a":[1,2]}`, `<doc><a>1</a><a>2</a></doc>`},
	{XML, `[1,[2],{"a":[[3]]}]`, `<doc><item>1</item><item><item>2</item></item><item><a><item>3</item></a></item></doc>`},
	{XML, `{"-a":"\"<\n"}`, `<doc a="&quot;&lt;&#10;"/>`},
	{XML, `{"-a":1,"\u002da":2,"-a_2":3,"-":4,"-b":{},"-xmlns":"u"}`,
		`<doc a="1" a_2="2" a_2_2="3" _="4" xmlns="u"><_-b/></doc>`},
	{XML, `{"":0,"1 <x>":0,"a:b":0,"é世😀":0}`, `<doc><_>0</_><_1__x_>0</_1__x_><a_b>0</a_b><é世_>0</é世_></doc>`},
	{XML, `{"` + strings.Repeat("k", 300) + `":null}`, `<` + strings.Repeat("k", 255) + `/>`},
	{XML, `"]]>&\r\u0000\uffff"`, "<doc>]]&gt;&amp;&#13;\ufffd\ufffd</doc>"},

	{YAML, ``, ``},
	{YAML, `{"b":9007199254740993,"a":[1.50,{"x":null,"z":[]},[true,{}]],"c":{"d":"plain text"}}`, `b: 9007199254740993
a:
  - 1.50
  - x: null
    z: []
  - - true
    - {}
c:
  d: plain text
`},
	{YAML, `["1","no","","a: b","x\n","\ud83d\ude00\/"]`, "- \"1\"\n- \"no\"\n- \"\"\n- \"a: b\"\n- \"x\\n\"\n- \"😀/\"\n"},
	{YAML, `{"a":1,"<<":2,"a":3}`, "a: 3\n\"<<\": 2\n"},
}

func TestEncode(t *testing.T) {
	contentTypes := map[Encoding]string{
		Auto: "application/json", JSON: "application/json", JSONArray: "application/json",
		String: "text/plain; charset=utf-8", XML: "application/xml; charset=utf-8",
		YAML: "application/yaml; charset=utf-8",
	}
	for _, c := range replies {
		got, contentType := Encode(nil, []byte(c.json), c.encoding, "application/xml")
		if string(got) != c.want || contentType != contentTypes[c.encoding] {
			t.Errorf("%s as %v\n got %s, %s\nwant %s", c.json, c.encoding, got, contentType, c.want)
		}
	}
}

func TestNegotiate(t *testing.T) {
	for accept, want := range map[string]Encoding{
		"":                                  JSON,
		"*/*":                               JSON,
		"image/png":                         JSON,
		"Text/XML":                          XML,
		"application/x-yaml":                YAML,
		"application/xml, application/json": XML,
		"application/json, application/xml": JSON,
		"*/*, application/yaml":             YAML,
		"application/xml;q=0":               JSON,
		"application/xml;q=high":            JSON,
		"application/xml;q=0.5, */*":        JSON,
		"application/json;q=0, */*":         XML,
		"text/xml;q=0.1, application/json; q=0.2, application/xml;q=0.3": XML,
	} {
		got, _ := Encode(nil, []byte(`{"a":1}`), Negotiate, accept)
		if wantBody, _ := Encode(nil, []byte(`{"a":1}`), want, ""); !bytes.Equal(got, wantBody) {
			t.Errorf("Accept: %s gives %s, want %v", accept, got, want)
		}
	}
}

func TestEncodeCorpus(t *testing.T) {
	jsontest.EachValid(t, func(t *testing.T, document []byte) {
		v, err := rawjson.Parse(document, 0)
		if err != nil {
			t.Fatal(err)
		}
		checkWellFormed(t, v)
		checkYAML(t, v)
	})
}

func FuzzEncode(f *testing.F) {
	for _, c := range replies {
		f.Add([]byte(c.json))
	}
	long := `{"` + strings.Repeat("k", 1100) + `":{"a":[1,"b c"]}}`
	f.Add([]byte(long))
	f.Add([]byte(strings.Repeat(`[{"a":`, 20) + long + strings.Repeat(`,"b":0},"x"]`, 20)))
	f.Fuzz(func(t *testing.T, input []byte) {
		if v, err := rawjson.Parse(bytes.Clone(input), 64); err == nil {
			checkWellFormed(t, v)
			checkYAML(t, v)
		}
	})
}

func checkWellFormed(t *testing.T, v rawjson.Value) {
	t.Helper()
	body, _ := Encode(nil, v, XML, "")
	if _, err := parseXML(body, rawjson.DefaultDepth, false); err != nil {
		t.Fatalf("%s gives %s: %v", v, body, err)
	}
}

// checkYAML has a YAML library read the value back.
func checkYAML(t *testing.T, v rawjson.Value) {
	t.Helper()
	var want, read, got any
	if json.Unmarshal(v, &want) != nil {
		return // a number that no float64 holds
	}
	body, _ := Encode(nil, v, YAML, "")
	if err := yaml.Unmarshal(body, &read); err != nil {
		t.Fatalf("%s gives\n%s%v", v, body, err)
	}
	text, err := json.Marshal(read)
	if err != nil || json.Unmarshal(text, &got) != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("%s gives\n%swhich reads as %s, %v", v, body, text, err)
	}
}
