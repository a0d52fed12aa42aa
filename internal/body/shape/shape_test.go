package shape

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// rules reads lines such as "allow a.b c", "rename a b" and "move a b", with semicolons between them.
func rules(t *testing.T, text string) (r Rules) {
	t.Helper()
	for line := range strings.SplitSeq(text, ";") {
		words := strings.Fields(line)
		var paths []Path
		for _, word := range words[1:] {
			p, err := ParsePath(word)
			if err != nil {
				t.Fatal(err)
			}
			paths = append(paths, p)
		}
		switch words[0] {
		case "allow":
			r.Allow = append([]Path{}, paths...)
		case "deny":
			r.Deny = paths
		case "rename":
			r.Rename = append(r.Rename, Rename{paths[0], words[2]})
		case "move":
			r.Edit = append(r.Edit, Step{Move, paths[0], paths[1]})
		case "append":
			r.Edit = append(r.Edit, Step{Append, paths[0], paths[1]})
		case "delete":
			r.Edit = append(r.Edit, Step{Op: Delete, From: paths[0]})
		default:
			t.Fatalf("no rule %q", words[0])
		}
	}
	return r
}

type example struct{ rules, input, want string }

func checkExamples(t *testing.T, set Setter, examples []example) {
	t.Helper()
	for _, e := range examples {
		if got := Compile(rules(t, e.rules)).Apply(nil, nil, []byte(e.input), set); string(got) != e.want {
			t.Errorf("%s on %s\n got %s\nwant %s", e.rules, e.input, got, e.want)
		}
	}
}

func TestFilter(t *testing.T) {
	checkExamples(t, nil, []example{
		{"allow c a b", `{"b":1.50,"x":0,"a":[],"c":{}}`, `{"b":1.50,"a":[],"c":{}}`},
		{"allow id", `[{"id":1,"x":2},[{"x":3,"id":4}],5,null,{}]`, `[{"id":1},[{"id":4}],{}]`},
		{"allow a.b", `{"a":{"c":1}}`, `{"a":{}}`},
		{"allow a.b", `{"a":"secret"}`, `{}`},
		{"allow a.b a", `{"a":{"b":1,"c":2}}`, `{"a":{"b":1,"c":2}}`},
		{"allow *.id a.x", `{"a":{"id":1,"x":2,"y":3},"b":{"id":4,"x":5}}`, `{"a":{"id":1,"x":2},"b":{"id":4}}`},
		{"allow a.1", `{"a":[1,2,3]}`, `{"a":[2]}`},
		{"allow", `{"a":1}`, `{}`},
		{"allow a", `"secret"`, ``},
		{`allow a\.b`, `{"a.b":1,"a":{"b":2}}`, `{"a.b":1}`},

		{"deny users.password", `{"users":[{"pass\u0077ord":1,"n":2,"password":3},[{"password":4}]]}`,
			`{"users":[{"n":2},[{}]]}`},
		{"deny a.b", `{"a":{"b":1},"\u0061":{"b":2,"c":3}}`, `{"a":{},"\u0061":{"c":3}}`},
		{"deny a.*.x", `{"a":[{"x":1,"y":2}]}`, `{"a":[{"y":2}]}`},
		{"deny a.0 a.2 b.0", `{"a":[1,2,3],"b":{"0":1}}`, `{"a":[2],"b":{}}`},
		{"deny a.*", `{"a":[1,2]}`, `{"a":[]}`},
		{"deny a", `7`, `7`},
		{"deny a", ``, ``},

		{"rename a b; rename b a", `{"a":1,"b":2}`, `{"b":1,"a":2}`},
		{"rename a b", `{"b":0,"x":1,"a":2,"\u0062":3}`, `{"x":1,"b":2}`},
		{"rename a b", `{"b":0}`, `{"b":0}`},
		{"rename a z; rename b z", `{"b":1,"a":2}`, `{"z":2}`},
		{"rename a x; rename a.b c.d", `[{"a":[{"b":1}]}]`, `[{"x":[{"c.d":1}]}]`},
		{"deny a; rename a b", `{"a":1,"b":2}`, `{"b":2}`},
		{`allow a; rename a "`, `{"a":1,"b":2}`, `{"\"":1}`},
	})
}

func TestEdit(t *testing.T) {
	checkExamples(t, nil, []example{
		{"delete a.0; delete a.0", `{"a":[1,2,3]}`, `{"a":[3]}`},
		{"delete a.*; delete b.x", `{"a":{"x":1},"b":[{"x":1,"x":2}]}`, `{"a":{},"b":[{}]}`},
		{"delete x.y; move x y; append x y", `{"a":1}`, `{"a":1}`},

		{"move a.*.x a.*.y", `{"a":[{"x":1,"z":2},{"z":3},4]}`, `{"a":[{"y":1,"z":2},{"z":3},4]}`},
		{"move x y", `[{"x":1},[{"x":2}]]`, `[{"y":1},[{"y":2}]]`},
		{"move a b", `{"a":1,"x":2,"b":3}`, `{"x":2,"b":1}`},
		{"move a.x b.x", `{"a":{"x":1},"b":{"y":2}}`, `{"a":{},"b":{"y":2,"x":1}}`},
		{"move a.b.x x", `{"a":{"b":{"x":1}},"z":2}`, `{"a":{"b":{}},"z":2,"x":1}`},
		{"move a.b a", `{"a":{"b":[1],"c":2},"z":3}`, `{"a":[1],"z":3}`},
		{"move x a.b.x", `{"x":1,"z":2}`, `{"a":{"b":{"x":1}},"z":2}`},
		{"move a a.b", `{"a":[1],"z":2}`, `{"a":{"b":[1]},"z":2}`},
		{"move x a.x", `{"a":null,"x":1}`, `{"a":{"x":1}}`},
		{"move a.0 first", `{"a":[1,2]}`, `{"a":[2],"first":1}`},
		{"move x a.1", `{"a":[1,2],"x":3}`, `{"a":[1,3]}`},
		{"move data.* *; delete data", `{"data":{"a":1,"b":2},"b":0}`, `{"b":2,"a":1}`},
		{"move * data.*", `{"a":1,"data":2}`, `{"data":{"a":1,"data":2}}`},
		{"move e.*.node e.*", `{"e":[{"node":{"id":1}},{"node":2}]}`, `{"e":[{"id":1},2]}`},
		{"move * *.id", `[1,2]`, `[{"id":1},{"id":2}]`},
		{"move a.*.x b.*.y", `{"a":[{},{"x":1}]}`, `{"a":[{},{}],"b":[null,{"y":1}]}`},
		{"move a.* b.*", `{"a":[1],"b":{}}`, `{"a":[],"b":{"0":1}}`},
		{"move a.*.id ids", `{"a":[{"id":1},{"id":[2]}]}`, `{"a":[{},{}],"ids":[1,[2]]}`},
		{"move a.id ids", `{"a":[{"id":1}]}`, `{"a":[{}],"ids":[1]}`},
		{"move a.*.id ids", `{"a":[]}`, `{"a":[],"ids":[]}`},
		{"move x a.x; move x b.x; move x b.1", `{"x":1,"a":"s","b":[0]}`, `{"x":1,"a":"s","b":[0]}`},

		{"append a b", `{"a":[1,2],"b":[3]}`, `{"b":[3,1,2]}`},
		{"append a b", `{"a":[1],"z":0}`, `{"b":[1],"z":0}`},
		{"append a b", `{"a":{"x":1},"b":[]}`, `{"b":[{"x":1}]}`},
		{"append a b", `{"a":[1],"b":{}}`, `{"a":[1],"b":{}}`},
		{"append a.*.t all", `{"a":[{"t":[1,2]},{"t":[3]}],"all":[0]}`, `{"a":[{},{}],"all":[0,1,2,3]}`},
		{"append *.x *.y", `[{"x":[1],"y":[2]},{"x":[3]}]`, `[{"y":[2,1]},{"y":[3]}]`},
		{"append a.0 a", `{"a":[1,2]}`, `{"a":[2,1]}`},

		{"deny s; rename a b; move b c.d", `{"a":1,"s":2}`, `{"c":{"d":1}}`},
	})
}

func TestSetReadsTheUnfilteredItem(t *testing.T) {
	set := func(given Item) []Field {
		item := given.Value
		return []Field{{[]byte(`"was"`), item.Get("id")}}
	}
	checkExamples(t, set, []example{
		{"deny id", `{"id":1}`, `{"was":1}`},
		{"deny id", `{"w\u0061s":0,"id":1,"x":2,"was":0}`, `{"was":1,"x":2}`},
		{"deny id 0", `[{"id":1},7,{"id":2},{},[{"id":3}]]`, `[7,{"was":2},{},[{"was":3}]]`},
		{"deny id; delete 0", `[{"id":1},{"id":2}]`, `[{"was":2}]`},
		{"deny id; move 2 0", `[{"id":1},{"id":2},{"id":3}]`, `[{"was":3},{"was":2}]`},
		{"move *.node *", `[{"id":1,"node":{"x":0}}]`, `[{"x":0,"was":1}]`},
		{"move * *.node", `[{"id":1}]`, `[{"node":{"id":1},"was":1}]`},
		{"move id n", `{"id":1}`, `{"n":1,"was":1}`},
	})
	var none *Shaper
	if got := none.Apply(nil, nil, []byte(`[{"id":1}]`), set); string(got) != `[{"id":1,"was":1}]` {
		t.Errorf("without rules: got %s", got)
	}
}

func TestNoRulesCostNothing(t *testing.T) {
	s, v := Compile(Rules{}), rawjson.Value(`{"a":1}`)
	if got := s.Apply(nil, nil, v, nil); s != nil || &got[0] != &v[0] {
		t.Errorf("got the Shaper %v and a copy, %s", s, got)
	}
}

func TestValidate(t *testing.T) {
	for want, step := range map[string]Step{
		"delete needs a path":         {Op: Delete},
		`delete takes no "to"`:        {Delete, Path{"a"}, Path{"b"}},
		`move needs a "to"`:           {Move, Path{"a"}, nil},
		`cannot append "a" to itself`: {Append, Path{"a"}, Path{"a"}},
		`"b.*" has more * than "a"`:   {Move, Path{"a"}, Path{"b", "*"}},
	} {
		if err := step.Validate(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%v: got %v, want %s", step, err, want)
		}
	}
}

func TestParsePath(t *testing.T) {
	for text, want := range map[string]Path{
		`a`: {"a"}, `a.*.0`: {"a", "*", "0"}, `a\.b.c`: {"a.b", "c"}, `a\\.é f`: {`a\`, "é f"},
		``: nil, `.`: nil, `a.`: nil, `.a`: nil, `a..b`: nil,
	} {
		got, err := ParsePath(text)
		if !slices.Equal(got, want) || (err != nil) != (want == nil) || err == nil && got.String() != text {
			t.Errorf("ParsePath(%q) = %#v, %v; want %#v", text, got, err, want)
		}
	}
}

func TestTarget(t *testing.T) {
	v := rawjson.Value(`{"data":{"n":null,"list":[{"id":1},{"x":2},{"id":[3,4]}],"none":[]}}`)
	for path, want := range map[string]string{
		"data.n":           `null`,
		"data.list.0.id":   `1`,
		"data.list.id":     ``,
		"data.list.*.id":   `[1,[3,4]]`,
		"*.list.*.id.*":    `[3,4]`,
		"data.none.*":      `[]`,
		"data.n.*":         ``,
		"data.nothing.*.x": ``,
	} {
		if got := Target(v, strings.Split(path, ".")); string(got) != want {
			t.Errorf("Target(%s) = %s, want %s", path, got, want)
		}
	}
}

func TestSplice(t *testing.T) {
	v := rawjson.Value(`{"p":[{"id":1,"by":{"id":7,"n":1.50},"t":[{"id":8},9]},3,{"id":2}]}`)
	var at []int
	for _, p := range []Path{{"p"}, {"p", "t"}} {
		for offset := range Items(v, p) {
			at = append(at, offset)
		}
	}
	field := func(key, value string) Field { return Field{[]byte(key), []byte(value)} }
	got := Splice([]byte(">"), v, []Patch{
		{at[0], field(`"a"`, `"A"`), []Path{{"by", "id"}, {"t", "1"}}},
		{at[0], Field{}, []Path{{"id"}}},
		{at[2], field(`"tag"`, `{}`), nil},
		{at[1], field(`"id"`, `[2]`), []Path{{"id"}}},
	})
	if want := `>{"p":[{"by":{"n":1.50},"t":[{"id":8,"tag":{}}],"a":"A"},3,{"id":[2]}]}`; string(got) != want {
		t.Errorf(" got %s\nwant %s", got, want)
	}
}

func TestItemsStopsEarly(t *testing.T) {
	for _, item := range Items([]byte(`{"a":[[{"b":{"n":1}},{"b":{"n":2}}]],"a":{"b":{}}}`), Path{"a", "b"}) {
		if string(item) != `{"n":1}` {
			t.Errorf("the first item is %s", item)
		}
		break
	}
}

func TestMerge(t *testing.T) {
	for _, c := range []struct{ parts, shallow, deep string }{
		{``, `{}`, ``},
		{`= g= ={}`, `{}`, ``},
		{`={"b":1,"a":2} ={"c":3,"\u0062":4}`, `{"b":4,"a":2,"c":3}`, ``},
		{`=[1] =null ="s" =[] =[2]`, `{"collection":[2],"content":"s"}`, `{"collection":[1,2],"content":"s"}`},
		{`={"a":{"x":[1],"y":1}} ={"a":{"x":[2]}}`, `{"a":{"x":[2]}}`, `{"a":{"x":[1,2],"y":1}}`},
		{`={"a":{"x":1}} ={"a":2} ={"a":{"y":3}}`, `{"a":{"y":3}}`, ``},
		{`={"a":[1],"a":[2]} ={"a":[3]}`, `{"a":[3]}`, `{"a":[2,3]}`},
		{`u.a=1 ={"z":0} u.b.c=[2] u={"d":3}`, `{"u":{"a":1,"b":{"c":[2]},"d":3},"z":0}`, ``},
		{`={"u":{"x":1}} u.a=2`, `{"u":{"a":2}}`, `{"u":{"x":1,"a":2}}`},
		{`"=1`, `{"\"":1}`, ``},
	} {
		var parts []Part
		for part := range strings.FieldsSeq(c.parts) {
			group, value, _ := strings.Cut(part, "=")
			parts = append(parts, Part{strings.FieldsFunc(group, func(r rune) bool { return r == '.' }), []byte(value)})
		}
		for deep, want := range map[bool]string{false: c.shallow, true: cmp.Or(c.deep, c.shallow)} {
			if got := Merge(nil, []byte(">"), parts, deep); string(got) != ">"+want {
				t.Errorf("%s, deep %t\n got %s\nwant >%s", c.parts, deep, got, want)
			}
		}
	}
}
