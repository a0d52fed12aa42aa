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
// It ends in a merge, a response block's body or a proxy.
func randomRoute(random *rand.Rand, origin string, maxBackends int) string {
	var b strings.Builder
	b.WriteString("route \"GET /r\" {\n")
	oneIn := func(n int) bool { return random.IntN(n) == 0 }
	names, proxied := make([]string, 1+random.IntN(maxBackends)), oneIn(6)
	for i := range names {
		names[i] = fmt.Sprintf("n%d%s", i, strings.Repeat("x", random.IntN(10)))
		fmt.Fprintf(&b, "backend %q {\nurl = \"%s/%[1]s\"\n%[3]s", names[i], origin, randomQuery(random, names[:i]))
		remedies := []string{"", "", "", "required = true", "fallback = { id = 1 }"}
		if proxied || i > 0 && oneIn(6) { // a merge has to show something
			b.WriteString("hidden = true\n")
		} else {
			remedies = append(remedies, fmt.Sprintf(`on_failure = { "instead of %s" = true }`, names[i]))
		}
		b.WriteString(remedies[random.IntN(len(remedies))] + "\n")
		if i > 0 && oneIn(10) {
			fmt.Fprintf(&b, "depends_on = [%q]\n", names[random.IntN(i)])
		}
		if oneIn(8) {
			url := fmt.Sprintf("%s/%s.m%d", origin, names[i], i)
			fmt.Fprintf(&b, "mapping \"m%d\" {\nurl = \"%s?id={id}\"\n%s", i, url, randomQuery(random, names[:i]))
			if oneIn(3) {
				fmt.Fprintf(&b, "mapping \"m\" { url = \"%s.m?id={id}\" }\n", url)
			}
			b.WriteString("}\n")
		}
		b.WriteString("}\n")
	}
	switch pick := func() string { return names[random.IntN(len(names))] }; {
	case proxied:
		fmt.Fprintf(&b, "proxy {\nurl = \"%s/proxy\"\n%s}\n", origin, randomQuery(random, names))
	case oneIn(5):
		fmt.Fprintf(&b, "response { body = [\"{%s}\", \"{%s}\"] }\n", pick(), pick())
	}
	return b.String() + "}\n"
}

// randomQuery reads up to three of the backends, and can do without some of them.
func randomQuery(random *rand.Rand, backends []string) string {
	var b strings.Builder
	for k := range min(len(backends), random.IntN(4)) {
		field := "id"
		if random.IntN(4) == 0 {
			field = strings.Repeat("f", 1+random.IntN(30)) + "?"
		}
		fmt.Fprintf(&b, "q%d = \"{%s.%s}\"\n", k, backends[random.IntN(len(backends))], field)
	}
	return "query = {\n" + b.String() + "}\n"
}
