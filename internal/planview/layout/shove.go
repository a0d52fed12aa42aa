package layout

import (
	"math"
	"slices"
)

// maxSlotsToShove is the number of slots past which shoving, which is quadratic, costs more than its looks are worth.
const maxSlotsToShove = 1000

// stiff reports whether the link is meant to be straight, which those that fan out or in are not.
func (k *link) stiff() bool { return k.weight >= leavingWeight }

// shove tries to straighten a link by moving one of its ends, together with every slot that is in line with that end. A
// stiff link pushes aside the slots in its way, and any other link only closes gaps. shove keeps the first move that
// helps.
func (g Graph) shove(k *link, ranks []rank) {
	if k.bend(k.to) == 0 {
		return
	}
	for _, stiffOnly := range []bool{false, true} {
		for _, end := range []*slot{k.to, k.from} {
			move := k.bend(end)
			if !k.stiff() {
				move = g.freeMove(g.movingGroup(end, 0, ranks, stiffOnly), move, ranks)
			}
			group := g.movingGroup(end, move, ranks, stiffOnly)
			before := g.strain(group)
			shift(group, move)
			if g.strain(group) < before-1e-6 {
				return
			}
			shift(group, -move)
		}
	}
}

// freeMove returns how much of a move the group can make before it meets another slot.
func (g Graph) freeMove(group []*slot, move float64, ranks []rank) float64 {
	for _, s := range group {
		r := ranks[s.rank]
		low, high := g.room(s, r)
		if s.centre+move < low && !slices.Contains(group, r[s.order-1]) {
			move = low - s.centre
		}
		if s.centre+move > high && !slices.Contains(group, r[s.order+1]) {
			move = high - s.centre
		}
	}
	return move
}

// movingGroup returns the slots that have to move as far as s does.
func (g Graph) movingGroup(s *slot, move float64, ranks []rank, stiffOnly bool) []*slot {
	group := []*slot{s}
	seen := map[*slot]bool{s: true}
	add := func(s *slot) {
		if !seen[s] {
			group = append(group, s)
			seen[s] = true
		}
	}
	for next := 0; next < len(group); {
		s := group[next]
		r := ranks[s.rank]
		next++
		if low, high := g.room(s, r); s.centre+move < low {
			add(r[s.order-1])
		} else if s.centre+move > high {
			add(r[s.order+1])
		}
		for _, k := range slices.Concat(s.in, s.out) {
			if k.bend(s) == 0 && (k.stiff() || !stiffOnly) {
				add(k.other(s))
			}
		}
	}
	return group
}

// strain measures how bent the links of the slots are. A link between two of them counts twice, which does no
// harm, since moving them together does not change it.
func (g Graph) strain(group []*slot) (sum float64) {
	for _, s := range group {
		for _, k := range slices.Concat(s.in, s.out) {
			bend := math.Abs(k.bend(s))
			if bend > 0 && k.stiff() {
				bend += float64(2 * g.Gap) // a small kink is uglier than its size says
			}
			sum += float64(k.weight * bend)
		}
	}
	return sum
}

func shift(group []*slot, by float64) {
	for _, s := range group {
		s.centre += by
	}
}
