package shape

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/rawjson/jsontest"
)

// A generator draws from so few keys that paths match, and keys collide, most of the time.
type generator struct {
	*rand.Rand
	uniqueKeys bool
}

// forAll checks a property on 400 seeds.
func forAll(t *testing.T, property func(g generator)) {
	var seed uint64
	defer func() {
		if t.Failed() {
			t.Logf("seed %d", seed)
		}
	}()
	for seed = range 400 {
		property(seeded(seed))
	}
}

func seeded(seed uint64) generator { return generator{Rand: rand.New(rand.NewPCG(seed, 0))} }

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g generator) value(depth int) string {
	kind, n := g.IntN(5), g.IntN(5)
	if depth == 0 || kind == 0 {
		return g.pick(`null`, `true`, `1.50`, `9007199254740993`, `""`, `"}],\"a\":\\"`, `"é"`)
	}
	var children []string
	if kind == 1 {
		for range n {
			children = append(children, g.value(depth-1))
		}
		return "[" + strings.Join(children, ",") + "]"
	}
	keys := []string{g.pick(`"a"`, `"\u0061"`), `"b"`, `"c"`, `"0"`}
	for _, i := range g.Perm(len(keys))[:n] {
		if !g.uniqueKeys && g.IntN(6) == 0 {
			i = 0
		}
		children = append(children, keys[i]+":"+g.value(depth-1))
	}
	return "{" + strings.Join(children, ",") + "}"
}

func (g generator) container() rawjson.Value {
	for {
		if v := rawjson.Value(g.value(4)); isContainer(v) {
			return v
		}
	}
}

func (g generator) segments(n int, choices ...string) (p Path) {
	for range n {
		p = append(p, g.pick(choices...))
	}
	return p
}

func (g generator) path() Path { return g.segments(1+g.IntN(3), "a", "a", "b", "c", "*", "0", "1") }

func (g generator) rules() (r Rules) {
	for range g.IntN(2) * g.IntN(5) {
		r.Allow = append(r.Allow, g.path())
	}
	for range g.IntN(3) {
		r.Deny = append(r.Deny, g.path())
	}
	for range g.IntN(4) {
		r.Rename = append(r.Rename, Rename{g.path(), g.pick("a", "b", "z")})
	}
	return r
}

func (g generator) steps() (steps []Step) {
	for range 4 {
		if step := (Step{Op(g.IntN(3)), g.path(), g.path()}); step.Op == Delete {
			steps = append(steps, Step{Op: Delete, From: step.From})
		} else if step.Validate() == nil {
			steps = append(steps, step)
		}
	}
	return steps
}

func (g generator) field() Field {
	return Field{Key: []byte(g.pick(`"a"`, `"\u0062"`, `"z"`)), Value: []byte(g.value(1))}
}

func (f Field) doc(t *testing.T) doc { return decode(t, f.Value).named(f.Key.Text()) }

func checkRules(t *testing.T, g generator, v rawjson.Value) {
	r, before := g.rules(), bytes.Clone(v)
	want := decode(t, v).shaped(r, r.Allow != nil)
	expect(t, Compile(r).Apply(nil, nil, v, nil), want)

	f := g.field()
	for _, item := range want.objectsInLists() {
		*item = item.put(f.doc(t))
	}
	expect(t, Compile(r).Apply(nil, []byte("in use,"), v, func(Item) []Field { return []Field{f} }), want)

	r.Edit = g.steps()
	decode(t, Compile(r).Apply(nil, nil, v, func(Item) []Field { return []Field{f} }))
	if !bytes.Equal(v, before) {
		t.Fatalf("the input %s became %s", before, v)
	}
}

func TestRulesMatchModel(t *testing.T) {
	forAll(t, func(g generator) { checkRules(t, g, g.container()) })
}

func FuzzRules(f *testing.F) {
	for seed := range uint64(20) {
		f.Add([]byte(seeded(seed).container()), seed)
	}
	f.Fuzz(func(t *testing.T, input []byte, seed uint64) {
		if v, err := rawjson.Parse(bytes.Clone(input), 64); err == nil && isContainer(v) {
			checkRules(t, seeded(seed), v)
		}
	})
}

func TestEditProperties(t *testing.T) {
	forAll(t, func(g generator) {
		g.uniqueKeys = true
		v, p := g.container(), g.path()
		model := decode(t, v)
		edit := func(step Step) []byte { return Compile(Rules{Edit: []Step{step}}).Apply(nil, nil, v, nil) }

		expect(t, edit(Step{Op: Delete, From: p}), model.shaped(Rules{Deny: []Path{p}}, false))

		from, to := slices.Concat(p, Path{"a"}), slices.Concat(p, Path{"z"})
		expect(t, edit(Step{Move, from, to}), model.shaped(Rules{Rename: []Rename{{from, "z"}}}, false))

		// Nothing is at these destinations, so every scalar must survive, once.
		for _, step := range []Step{{Move, p, Path{"z"}}, {Move, from, Path{"z", "y"}}, {Append, p, Path{"z"}}} {
			if got := edit(step); !slices.Equal(decode(t, got).scalars(), model.scalars()) {
				t.Fatalf("%v turns %s into %s", step, v, got)
			}
		}
	})
}

func TestSpliceMatchesModel(t *testing.T) {
	type change struct {
		item *doc
		Patch
	}
	forAll(t, func(g generator) {
		v := g.container()
		want := decode(t, v)
		var changes []change
		for range 3 {
			p := g.path()[1:]
			items := want.items(p)
			for at, item := range Items(v, p) {
				if len(items) == 0 || !bytes.HasPrefix(v[at:], item) {
					t.Fatalf("%s has no item %s at %v, offset %d", v, item, p, at)
				}
				expect(t, item, *items[0])
				drop := []Path{g.segments(1+g.IntN(2), "a", "b", "0")}[:g.IntN(2)]
				changes, items = append(changes, change{items[0], Patch{at, g.field(), drop}}), items[1:]
			}
			if len(items) > 0 {
				t.Fatalf("missed %d items of %s at %v", len(items), v, p)
			}
		}
		slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(a.At, b.At) })
		var patches []Patch
		fields := map[*doc][]doc{}
		drops := map[*doc][]Path{}
		for _, c := range changes {
			patches = append(patches, c.Patch)
			fields[c.item], drops[c.item] = append(fields[c.item], c.Field.doc(t)), append(drops[c.item], c.Drop...)
		}
		expect(t, Splice(nil, v, patches), want.patched(fields, drops, nil))
	})
}

func TestMergeMatchesModel(t *testing.T) {
	forAll(t, func(g generator) {
		deep, want := g.IntN(2) == 0, doc{Kind: '{', grouped: true}
		var parts []Part
		for range g.IntN(5) {
			part := Part{Group: g.segments(g.IntN(2)*g.IntN(4), "a", "b"), Value: []byte(g.value(3))}
			parts = append(parts, part)
			d, group := decode(t, part.Value), part.Group
			if group == nil && d.Kind != '{' {
				group = []string{map[byte]string{'[': "collection", 0: "content"}[d.Kind]}
			}
			d.grouped = true
			for _, key := range slices.Backward(group) {
				d = doc{Kind: '{', Children: []doc{d.named(key)}, grouped: true}
			}
			want = merged(want, d, deep)
		}
		expect(t, Merge(nil, nil, parts, deep), want)
	})
}

func TestCorpusPassesThroughUnchanged(t *testing.T) {
	unmatched := Compile(Rules{Deny: []Path{{"*", "*", "*", "unmatched"}}})
	jsontest.EachValid(t, func(t *testing.T, document []byte) {
		var want bytes.Buffer
		if err := json.Compact(&want, document); err != nil {
			t.Fatal(err)
		}
		v, err := rawjson.Parse(document, 0)
		if err != nil {
			t.Fatal(err)
		}
		got := Merge(nil, nil, []Part{{Group: []string{"g"}, Value: unmatched.Apply(nil, nil, v, nil)}}, true)
		if string(got) != `{"g":`+want.String()+`}` {
			t.Errorf("got %s, want %s under g", got, &want)
		}
	})
}

// TestLargeObjects covers the indexes that replace a search in turn once keys are many.
func TestLargeObjects(t *testing.T) {
	var (
		members []string
		r       Rules
	)
	for n := range 100 {
		key := "k" + strconv.Itoa(n)
		members = append(members, `"`+key+`":`+strconv.Itoa(n))
		r.Rename = append(r.Rename, Rename{Path{key}, "k" + strconv.Itoa((n+1)%90)})
	}
	v := rawjson.Value("{" + strings.Join(members, ",") + "}")
	expect(t, Compile(r).Apply(nil, nil, v, nil), decode(t, v).shaped(r, false))
	expect(t, Merge(nil, nil, []Part{{Value: v}, {Value: v}}, false), decode(t, v))

	thereAndBack := []Step{
		{Move, Path{"k50"}, Path{"x"}}, {Move, Path{"*"}, Path{"in", "*"}},
		{Move, Path{"in", "x"}, Path{"in", "k50"}}, {Move, Path{"in", "*"}, Path{"*"}}, {Op: Delete, From: Path{"in"}},
	}
	expect(t, Compile(Rules{Edit: thereAndBack}).Apply(nil, nil, v, nil), decode(t, v))
}
