package hclconfig

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

// benchmarkRoutes returns n routes of three calls each, with an upstream and a local for every tenth.
func benchmarkRoutes(n int) string {
	var src strings.Builder
	for i := range n {
		if i%10 == 0 {
			fmt.Fprintf(&src, "upstream \"u%d\" { hosts = [\"http://u%[1]d.internal\"] }\nlocals { base%[1]d = \"http://b%[1]d.internal\" }\n", i/10)
		}
		fmt.Fprintf(&src, `route "GET /r%d/{id}" {
  timeout = "800ms"
  backend "user" {
    url   = "${local.base%d}/users/{id}"
    allow = ["id", "name", "address.city"]
  }
  backend "posts" {
    upstream = "u%[2]d"
    path     = "/posts?user={user.id}"
    group    = "posts"
    mapping "topic" { url = "http://topics.internal/topics/{topicId}" }
  }
}
`, i, i/10)
	}
	return src.String()
}

// BenchmarkLoad reports the time for each route, which must not grow with their number.
func BenchmarkLoad(b *testing.B) {
	for _, n := range []int{500, 5000, 20000} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			opts := Options{FS: fstest.MapFS{"weft.hcl": {Data: []byte(benchmarkRoutes(n))}}}
			b.ReportAllocs()
			for b.Loop() {
				if cfg, diags := read(".", opts); diags.HasErrors() || len(cfg.Routes) != n {
					b.Fatal(diags.Err())
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*n), "µs/route")
		})
	}
}
