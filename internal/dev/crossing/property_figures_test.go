package crossing

import (
	"encoding/json"
	"math"
	"slices"
)

// With a key, min, max, mean and median give the figures of what map gives with that key.
func figuresFollowTheirKey(t *trial) {
	t.skipUnless(t.route.hasNode(func(n *node) bool { return n.name == figuresName }))
	t.route.response = nil
	got := t.ask(variant{}, t.faults...)
	var body struct {
		Figures struct {
			Numbers                []float64
			Min, Max, Mean, Median float64
		}
	}
	t.skipUnless(json.Unmarshal([]byte(got.body), &body) == nil && len(body.Figures.Numbers) > 0)

	figures := body.Figures
	sorted := slices.Sorted(slices.Values(figures.Numbers))
	count := len(sorted)
	sum := 0.0
	for _, number := range sorted {
		sum += number
	}
	median := (sorted[(count-1)/2] + sorted[count/2]) / 2
	meanIsRight := math.Abs(figures.Mean-sum/float64(count)) < 1e-9
	if figures.Min != sorted[0] || figures.Max != sorted[count-1] || figures.Median != median || !meanIsRight {
		t.failf("The figures are not those of their numbers:%v", got)
	}
}
