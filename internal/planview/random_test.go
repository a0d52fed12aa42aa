package planview

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/weftgw/weft/planner"
)

// eachRandomRoute tests a fixed series of plans, each with one route of up to maxBackends.
func eachRandomRoute(t *testing.T, origin string, count, maxBackends int, test func(*testing.T, *planner.Plan)) {
	for seed := range uint64(count) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			source := randomRoute(rand.New(rand.NewPCG(seed, 0)), origin, maxBackends)
			if test(t, compile(t, "weft.hcl", source)); t.Failed() {
				t.Log(source)
			}
		})
	}
}

// randomRoute writes a route in which each node calls origin/ID, and needs no more of an answer than {"id": 1}.
func randomRoute(random *rand.Rand, origin string, maxBackends int) string {
	var b strings.Builder
	b.WriteString("route \"GET /r\" {\n")
	names := make([]string, 1+random.IntN(maxBackends))
	for i := range names {
		names[i] = fmt.Sprintf("n%d%s", i, strings.Repeat("x", random.IntN(10)))
		fmt.Fprintf(&b, "backend %q {\nurl = \"%s/%[1]s\"\nquery = {\n", names[i], origin)
		for k := range min(i, random.IntN(4)) {
			field := "id"
			if random.IntN(4) == 0 {
				field = strings.Repeat("f", 1+random.IntN(30)) + "?"
			}
			fmt.Fprintf(&b, "q%d = \"{%s.%s}\"\n", k, names[random.IntN(i)], field)
		}
		b.WriteString("}\n")
		extras := []string{"hidden = true\n", "required = true\n", "fallback = { id = 1 }\n", "", "", "", "",
			fmt.Sprintf("mapping \"m%d\" { url = \"%s/%s.m%[1]d?id={id}\" }\n", i, origin, names[i])}
		if i == 0 {
			extras = extras[1:] // a route has to show something
		}
		b.WriteString(extras[random.IntN(len(extras))] + "}\n")
	}
	return b.String() + "}\n"
}
