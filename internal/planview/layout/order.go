package layout

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

const (
	sweeps = 6
	// effort bounds the number of fresh starts times the number of slots.
	effort    = 4000
	maxStarts = 24
)

// order sorts the ranks to reduce crossings, and returns how many remain. Sweeps end in a local minimum, so it
// starts again from shuffled orders, as often as the size of the graph allows.
func order(ranks []rank) int {
	best := clone(ranks)
	fewest := crossings(ranks)
	if fewest == 0 {
		return 0
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range min(maxStarts, 1+effort/len(slices.Concat(ranks...))) {
		for i := 0; i < sweeps && fewest > 0; i++ {
			sweep(ranks, i%2 == 0)
			if n := crossings(ranks); n < fewest {
				best = clone(ranks)
				fewest = n
			}
		}
		for _, r := range ranks {
			random.Shuffle(len(r), func(i, j int) { r[i], r[j] = r[j], r[i] })
			r.renumber()
		}
	}
	copy(ranks, best)
	for _, r := range ranks {
		r.renumber()
	}
	return fewest
}

// sweep sorts each rank by the mean order of its slots' neighbours in the rank before. It then swaps adjacent slots for as
// long as that removes crossings.
func sweep(ranks []rank, forward bool) {
	for i := range ranks {
		if !forward {
			i = len(ranks) - 1 - i
		}
		slices.SortStableFunc(ranks[i], func(a, b *slot) int {
			return cmp.Compare(a.meanNeighbourOrder(forward), b.meanNeighbourOrder(forward))
		})
		ranks[i].renumber()
	}
	for improved := true; improved; {
		improved = false
		for _, r := range ranks {
			for i := 1; i < len(r); i++ {
				a, b := r[i-1], r[i]
				if crossingsBetween(b, a) < crossingsBetween(a, b) {
					r[i-1] = b
					r[i] = a
					a.order = i
					b.order = i - 1
					improved = true
				}
			}
		}
	}
}

// meanNeighbourOrder is the mean order of the slot's neighbours on one side, or its own if it has none there.
func (s *slot) meanNeighbourOrder(fromBefore bool) float64 {
	links := s.out
	if fromBefore {
		links = s.in
	}
	if len(links) == 0 {
		return float64(s.order)
	}
	sum := 0
	for _, k := range links {
		sum += k.other(s).order
	}
	return float64(sum) / float64(len(links))
}

func (k *link) other(s *slot) *slot {
	if k.from == s {
		return k.to
	}
	return k.from
}

// crossingsBetween counts the crossings between the links of a and those of b, when a comes first.
func crossingsBetween(a, b *slot) int {
	return inversions(a, b, a.in, b.in) + inversions(a, b, a.out, b.out)
}

func inversions(a, b *slot, ofA, ofB []*link) (n int) {
	for _, j := range ofA {
		for _, k := range ofB {
			if j.other(a).order > k.other(b).order {
				n++
			}
		}
	}
	return n
}

func crossings(ranks []rank) (n int) {
	for _, r := range ranks {
		for i, a := range r {
			for _, b := range r[i+1:] {
				n += inversions(a, b, a.out, b.out)
			}
		}
	}
	return n
}

func (r rank) renumber() {
	for i, s := range r {
		s.order = i
	}
}

func clone(ranks []rank) []rank {
	copies := make([]rank, len(ranks))
	for i, r := range ranks {
		copies[i] = slices.Clone(r)
	}
	return copies
}
