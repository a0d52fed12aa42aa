package placeholder

import (
	"errors"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/sys/secret"
)

const hotel = `{"id":9007199254740993,"price":1.50,"round":1000000,"huge":123456789012345678901234567890,"stars":4,
	"name":"a/b?c#d","evil":"x&admin=1","up":"..","empty":"","none":null,"line":"a\nb","quote":"\"},\"x\":\"<",
	"odd key":"odd","-id":"attr","count":2,"tags":["a b",null,"c,d"],"nothing":[],"geo":{"z":1.0,"a":[]},
	"rooms":[{"z":1,"id":7,"price":10.50},{"z":2,"id":8,"price":20}]}`

// testEnv has one backend's response, and one text for all that comes from the request.
type testEnv struct{ text string }

func (testEnv) MemoryLimit() int64 { return 1 << 30 }

func (e testEnv) Lookup(ref *Ref) Value {
	switch {
	case ref.Root == RootBackend || ref.Root == RootItem:
		doc, _ := rawjson.Parse([]byte(hotel), 16)
		return JSONValue(doc.At(ref.Path...))
	case ref.Root == RootQuery && len(ref.Path) > 0 && ref.Path[0] == "absent":
		return Value{}
	}
	return TextValue(e.text)
}

func testScope() *Scope {
	return &Scope{Params: []string{"id", "rest"}, Rest: "rest", Backends: []string{"hotel", "user-info"}}
}

func source(text string) Source {
	start := hcl.Pos{Line: 1, Column: 1}
	return Source{Text: secret.Plain(Mark(text)), Code: []byte(text), Range: hcl.Range{Start: start, End: advance(start, []byte(text))}}
}

func must[T any](v T, diags hcl.Diagnostics) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if diags.HasErrors() {
			t.Fatal(diags)
		}
		return v
	}
}

func outcome(text []byte, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	return string(text)
}

func renderTarget(target *Target, env Env) ([]byte, error) {
	path, err := target.AppendPath(nil, env)
	if err != nil {
		return nil, err
	}
	return target.AppendPairs(path, env)
}

func TestTarget(t *testing.T) {
	for _, test := range []struct{ target, param, want string }{
		{"", "", "/"},
		{"/a/{id}/", "a+b c", "/a/a%2Bb%20c/"},
		{"/a?id={id}&x", "a+b\xff", "/a&id=a%2Bb%FF&x"},
		{"/{resp0_name}/<resp0_rooms.1.id>?q={hotel.evil}", "", "/a%2Fb%3Fc%23d/8&q=x%26admin%3D1"},
		{"/{hotel.id}/{hotel.price}/{hotel.round}", "", "/9007199254740993/1.50/1000000"},
		{"/{hotel['odd key']}/{hotel.rooms[0].id}/{hotel.-id}", "", "/odd/7/attr"},
		{"/?tags={hotel.tags}&geo={hotel.geo}", "", "/&tags=a%20b,c%2Cd&geo=%7B%22z%22%3A1.0%2C%22a%22%3A%5B%5D%7D"},
		{"/é b/{{x}}?a=<b>", "", "/%C3%A9%20b/%7Bx%7D&a=%3Cb%3E"},
		{"/?a={request.query.absent?}&b={request.query.absent ?? 1}", "", "/&b=1"},
		{"/{id}.json", "", "/.json"},
		{"/{hotel.up}", "", "error: {hotel.up} would put a . or .. segment in a path"},
		{"/.{id}", ".", "error: {id} would put a . or .. segment in a path"},
		{"/{hotel.empty}/x", "", "error: {hotel.empty} would leave a path segment empty"},
		{"/{hotel.none}", "", "error: {hotel.none} is missing or null"},
		{"/?a={hotel.a.b}", "", "error: {hotel.a.b} is missing or null"},
		{"/?a={string(hotel.none)}", "", "error: {hotel.none} is missing or null"},
		{"/f/{rest}", "a%2Fb/c/", "/f/a%2Fb/c/"},
		{"/f/{rest...}", "", "/f/"},
		{"/f?p={rest}", "a%20b/c", "/f&p=a%20b%2Fc"},
		{"/f/{rest}", "a/%2e%2E/c", "error: {rest} would put a . or .. segment in a path"},
	} {
		target := must(testScope().Target(source(test.target)))(t)
		if got := outcome(renderTarget(target, testEnv{test.param})); got != test.want {
			t.Errorf("%s with %q\n got %s\nwant %s", test.target, test.param, got, test.want)
		}
	}
}

func TestEntries(t *testing.T) {
	for _, test := range []struct{ value, pairs, header string }{
		{"{hotel.tags}", "&n%20=a%20b&n%20=c%2Cd", "a b,c,d"},
		{"[{hotel.tags}]", "&n%20=%5Ba%20b%2Cc%2Cd%5D", "[a b,c,d]"},
		{"{hotel.nothing}", "&n%20=", ""},
		{"{hotel.nothing?}", "", ""},
		{"{hotel.price}", "&n%20=1.50", "1.50"},
		{"x {hotel.none?}", "", "dropped"},
		{"{hotel.absent + 1?}", "", "dropped"},
		{"{hotel.none}", "error: {hotel.none} is missing or null", "error: {hotel.none} is missing or null"},
		{"a\t{hotel.stars}", "&n%20=a%094", "a\t4"},
		{"{hotel.line}", "&n%20=a%0Ab", "error: {hotel.line} would put a control character in the header n "},
	} {
		e := must(testScope().Entry(secret.Plain("n "), source(test.value)))(t)
		if got := outcome(e.AppendPairs(nil, testEnv{})); got != test.pairs {
			t.Errorf("%s as pairs: got %q, want %q", test.value, got, test.pairs)
		}
		lines, err := e.AppendLines(nil, testEnv{})
		header := strings.Join(lines, "\n")
		if lines == nil {
			header = "dropped"
		}
		if got := outcome([]byte(header), err); got != test.header {
			t.Errorf("%s as a header: got %q, want %q", test.value, got, test.header)
		}
	}
}

func TestTextBodyKeepsItsStructure(t *testing.T) {
	for body, want := range map[string]string{
		`{{"a": "x{hotel.quote}", "b": {hotel.quote}, "c\"": {hotel.price}}}`: `{"a": "x\"},\"x\":\"<", "b": "\"},\"x\":\"<", "c\"": 1.50}`,
		`<a b="{hotel.quote}"/>`: `<a b="&#34;},&#34;x&#34;:&#34;&lt;"/>`,
		`say {hotel.quote}`:      `say "},"x":"<`,
		`{hotel.geo}`:            `{"z":1.0,"a":[]}`,
	} {
		text := must(testScope().Text(source(body)))(t)
		if got := outcome(text.AppendBody(nil, testEnv{}, text.Syntax())); got != want {
			t.Errorf("%s\n got %s\nwant %s", body, got, want)
		}
	}
}

func TestMistakesPointAtTheirCause(t *testing.T) {
	for _, test := range []struct{ target, at, detail string }{
		{"/a/{hotle.id}", "hotle", `Did you mean "hotel"?`},
		{"/a/{1 + hotle.id}", "hotle", `Did you mean "hotel"?`},
		{"/a/{resp2_id}", "resp2", "this route has 2"},
		{"/a/{request.headers.x}", "headers", `Did you mean "header"?`},
		{"/a/{meta.hotel.stauts}", "stauts", `Did you mean "status"?`},
		{"/a/{id.x}", "id", "has no fields"},
		{"/a/{item.x}", "item", "only in a mapping"},
		{"/a/{var.x}", "var", "${var.NAME}"},
		{"/a/{lowr(id)}", "lowr", `Did you mean "lower"?`},
		{"/a/{id + * 2}", "*", "unexpected token"},
		{"/a/{1 + 'a'}", "+", "mismatched types"},
		{"/a/{id", "{id", "no matching }"},
		{"/a/id}", "}", "closes no placeholder"},
		{"/a/{}", "{}", "Name a value"},
		{"/a/{id?}", "{id?}", "Give a default"},
		{"/a?{id}=1", "/a?{id}=1", "but not its name"},
		{"/a#b", "#", "fragment"},
		{"/100%", "%", "%25"},
		{"{id}/a", "{id}/a", "starts with /"},
	} {
		_, diags := testScope().Target(source(test.target))
		if len(diags) != 1 {
			t.Errorf("%s: got %v, want one error", test.target, diags)
			continue
		}
		at := string(diags[0].Subject.SliceBytes([]byte(test.target)))
		if at != test.at || !strings.Contains(diags[0].Detail, test.detail) {
			t.Errorf("%s: got %q at %q, want %q at %q", test.target, diags[0].Detail, at, test.detail, test.at)
		}
	}
}

func TestDataIsNeverScanned(t *testing.T) {
	text := must(testScope().Text(Source{Text: secret.Plain("{id} <resp0_x> " + Mark("{id}"))}))(t)
	if got, _ := text.Render(testEnv{"{hotel.id}"}); got != "{id} <resp0_x> {hotel.id}" {
		t.Errorf("got %q", got)
	}
}

func TestSecretsInPlaceholdersStayMasked(t *testing.T) {
	src := Source{Text: secret.Hide("hunter2").Between(Mark("{id + '"), Mark("' + 1}"))}
	_, err := must(testScope().Text(src))(t).Render(testEnv{})
	src.Text = secret.Hide("hunter2").Between(Mark("{"), Mark("}"))
	_, diags := testScope().Text(src)
	for _, err := range []error{err, diags} {
		if err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want an error without the secret", err)
		}
	}
}

// FuzzPlaceholders checks that any text either is refused at load or renders safely, whatever the value.
func FuzzPlaceholders(f *testing.F) {
	for _, seed := range []string{
		"/a/{id}?b={hotel.tags}", "/<resp0_rooms.0.id>/{{x}}", "/{rest}?{id}", `/{hotel.stars > 1 ? "}" : id}`,
		"/{map(hotel.rooms, ({a: .id}))[0].a}?x={hotel.none?}", "/{let x = 1; x..3}", "/{user-info.-id}{$env}",
		"/{sum(hotel.rooms, .price / 3) ** 2 % float(id)}?a={0 < -len(hotel.none) < 2 ? 1 : round(hotel.huge) ?? 0}",
	} {
		f.Add(seed, "../a?b#c&d=\r\n\xff")
	}
	f.Fuzz(func(t *testing.T, text, value string) {
		if Marked(text) || strings.Contains(text, "now") {
			t.Skip()
		}
		if json, diags := testScope().JSON(source(text)); !diags.HasErrors() {
			filled, _ := json.Fill(nil, testEnv{value})
			if _, err := rawjson.Parse(filled, 10000); err != nil {
				t.Errorf("Fill gave invalid JSON: %v", err)
			}
		}
		target, diags := testScope().Target(source(text))
		if diags.HasErrors() {
			return
		}
		rendered, err := renderTarget(target, testEnv{value})
		if _, ok := errors.AsType[*Error](err); err != nil && !ok {
			t.Errorf("got a %T", err)
		}
		if strings.ContainsFunc(string(rendered), func(r rune) bool { return r <= ' ' || r > '~' || r == '#' }) {
			t.Errorf("unescaped: %q", rendered)
		}
		path, err := target.AppendPath(nil, testEnv{value})
		if err == nil && !strings.Contains(text, "rest") && strings.Count(string(path), "/") != max(len(target.segments), 1) {
			t.Errorf("a value changed the segments of %q", path)
		}
		if pairs, _ := target.AppendPairs(nil, testEnv{value}); strings.Count(string(pairs), "&") > len(target.pairs) {
			t.Errorf("a value added a pair to %q", pairs)
		}
	})
}
