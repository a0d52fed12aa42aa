package layout

import "math"

// tighten pulls an edge as straight as the slots beside it allow. Settling cannot do that, because it moves one
// rank at a time and a straight stretch has to move as a whole.
func (g Graph) tighten(links []*link, ranks []rank) {
	first := links[0]
	last := links[len(links)-1]
	start := first.from.centre + float64(first.fromPort)
	end := last.to.centre + float64(last.toPort)
	preferEnd := last.weight > first.weight
	links = links[:len(links)-1]
	if !last.from.bare && last.from.centre == end { // a label that is in line with its node stays there
		links = links[:len(links)-1]
		preferEnd = true
	}

	for len(links) > 0 {
		n := 0
		low := math.Inf(-1)
		high := math.Inf(1)
		for ; n < len(links); n++ {
			from, to := g.room(links[n].to, ranks[links[n].to.rank])
			if from > high || to < low {
				break
			}
			low = max(low, from)
			high = min(high, to)
		}
		fits := func(x float64) bool { return low <= x && x <= high }
		switch reachesEnd := n == len(links) && fits(end); {
		case reachesEnd && (preferEnd || !fits(start)):
			start = end
		case !fits(start):
			start = min(max(start, low), high)
		}
		for _, k := range links[:n] {
			k.to.centre = start
		}
		links = links[n:]
	}
}

// room returns the least and the greatest centre that a slot can have between its neighbours.
func (g Graph) room(s *slot, r rank) (low, high float64) {
	low = math.Inf(-1)
	high = math.Inf(1)
	if s.order > 0 {
		low = r[s.order-1].centre + g.pitch(r[s.order-1], s)
	}
	if s.order+1 < len(r) {
		high = r[s.order+1].centre - g.pitch(s, r[s.order+1])
	}
	return low, high
}

// snap takes out the kink that rounding may leave before a slot.
func (g Graph) snap(s *slot, r rank) {
	move := math.Inf(1)
	for _, k := range s.in {
		if bend := k.bend(s); math.Abs(bend) < math.Abs(move) {
			move = bend
		}
	}
	if low, high := g.room(s, r); math.Abs(move) <= float64(g.Gap) && low <= s.centre+move && s.centre+move <= high {
		s.centre += move
	}
}
