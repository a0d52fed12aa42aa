package upstream

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
)

// A round of weighted turns is long enough to give each host its share to within a few hundredths.
const (
	minRound     = 5040 // Each whole number up to 10 divides it, so that simple ratios come out exactly.
	turnsPerHost = 20
)

// A hostList is the hosts of an upstream at one time. Discovery replaces the list, and never changes it.
type hostList struct {
	hosts  []*host // each once, tier by tier
	tiers  []*tier // the preferred first
	places map[*hostState]int
}

// A tier is the hosts of one priority. It gets calls only while no host of an earlier tier is healthy.
type tier struct {
	hosts []*host
	turns []*host // one round, in which a host comes up as often as its weight asks
	turn  atomic.Uint64
}

// writtenList returns a list in which the entries take turns in their order. A host that is repeated gets each of its turns.
func writtenList(entries []*host, states *hostStates) *hostList {
	hosts, turns := mergeRepeats(entries)
	return newHostList([]*tier{{hosts: hosts, turns: turns}}, states)
}

// rankedList returns a list that follows the priorities and weights of the entries.
func rankedList(entries []*host, states *hostStates) *hostList {
	slices.SortStableFunc(entries, func(a, b *host) int { return cmp.Compare(a.priority, b.priority) })
	hosts, _ := mergeRepeats(entries)
	slices.SortStableFunc(hosts, func(a, b *host) int { return cmp.Compare(a.rank(), b.rank()) })
	var tiers []*tier
	for i, h := range hosts {
		if i == 0 || h.rank() != hosts[i-1].rank() {
			tiers = append(tiers, new(tier))
		}
		last := tiers[len(tiers)-1]
		last.hosts = append(last.hosts, h)
	}
	for _, t := range tiers {
		t.turns = weightedRound(t.hosts)
		// If each new list began with its first host, a list that changes often would favour that host.
		t.turn.Store(rand.Uint64N(uint64(len(t.turns))))
	}
	return newHostList(tiers, states)
}

// rank orders the tiers. Hosts without weight stand behind the others of their priority, and before the next priority.
func (h *host) rank() int {
	if h.weight == 0 {
		return 2*int(h.priority) + 1
	}
	return 2 * int(h.priority)
}

func newHostList(tiers []*tier, states *hostStates) *hostList {
	list := &hostList{tiers: tiers, places: map[*hostState]int{}}
	for _, t := range tiers {
		list.hosts = append(list.hosts, t.hosts...)
	}
	states.acquire(list.hosts)
	for i, h := range list.hosts {
		list.places[h.hostState] = i
	}
	return list
}

// mergeRepeats returns the first entry for each host, and that first entry in the place of each of the entries. The first
// entry takes on the weight of its repeats of the same priority.
func mergeRepeats(entries []*host) (hosts, inOrder []*host) {
	firsts := make(map[hostKey]*host, len(entries))
	for _, entry := range entries {
		first := firsts[entry.key()]
		switch {
		case first == nil:
			first = entry
			firsts[entry.key()] = entry
			hosts = append(hosts, entry)
		case first.priority == entry.priority:
			first.weight += entry.weight
		}
		inOrder = append(inOrder, first)
	}
	return hosts, inOrder
}

// weightedRound works out the turns ahead, so that a call costs the same however many hosts there are. The turns of each
// host are spread evenly over the round.
func weightedRound(hosts []*host) []*host {
	if !slices.ContainsFunc(hosts, func(h *host) bool { return h.weight != hosts[0].weight }) {
		return hosts
	}
	var total float64
	for _, h := range hosts {
		total += h.weight
	}
	type turn struct {
		host *host
		when float64 // from 0 to 1
	}
	var turns []turn
	length := float64(max(minRound, turnsPerHost*len(hosts)))
	for i, h := range hosts {
		count := max(1, math.Round(length*h.weight/total))
		offset := (float64(i) + 0.5) / float64(len(hosts)) // keeps the turns of many light hosts from bunching up
		for n := range int(count) {
			turns = append(turns, turn{h, (float64(n) + offset) / count})
		}
	}
	slices.SortStableFunc(turns, func(a, b turn) int { return cmp.Compare(a.when, b.when) })
	round := make([]*host, len(turns))
	for i, t := range turns {
		round[i] = t.host
	}
	return round
}
