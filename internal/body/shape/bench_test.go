package shape

import (
	"testing"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/rawjson/jsontest"
)

type workload struct {
	name string
	size int
	run  func()
}

// workloads are what routes typically do to a list of comments.
func workloads(items int) []workload {
	v := rawjson.Value(jsontest.Comments(items))
	buf := make([]byte, 0, 2*len(v))
	field := Field{Key: []byte(`"post"`), Value: []byte(`{"id":1}`)}
	fields, drop := []Field{field}, []Path{{"postId"}}
	apply := func(name string, r Rules, set Setter) workload {
		s := Compile(r)
		return workload{name, len(v), func() { s.Apply(nil, buf, v, set) }}
	}
	var patches, dropping []Patch
	for at := range Items(v, nil) {
		patches, dropping = append(patches, Patch{At: at, Field: field}), append(dropping, Patch{at, field, drop})
	}
	small := []Part{{Value: v.At("0")}, {Value: v.At("1")}, {Group: []string{"a", "b"}, Value: v.At("2")}}
	large := []Part{{Value: v.At("0")}, {Group: []string{"comments"}, Value: v}}
	return []workload{
		apply("allow+rename", Rules{
			Allow:  []Path{{"id"}, {"name"}, {"email"}},
			Rename: []Rename{{Path{"email"}, "author"}, {Path{"name"}, "title"}},
		}, nil),
		apply("deny", Rules{Deny: []Path{{"email"}}}, nil),
		apply("set", Rules{}, func(Item) []Field { return fields }),
		apply("edit", Rules{Edit: []Step{{Move, Path{"*", "email"}, Path{"*", "author", "email"}}}}, nil),
		{"items", len(v), func() {
			for _, item := range Items(v, nil) {
				item.Get("postId")
			}
		}},
		{"splice", len(v), func() { Splice(buf, v, patches) }},
		{"splice+drop", len(v), func() { Splice(buf, v, dropping) }},
		{"merge small", 3 * len(v) / items, func() { Merge(nil, buf, small, false) }},
		{"merge large", len(v), func() { Merge(nil, buf, large, true) }},
	}
}

func Benchmark(b *testing.B) {
	for _, w := range workloads(500) {
		b.Run(w.name, func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(w.size))
			for b.Loop() {
				w.run()
			}
		})
	}
}
