package main

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"
)

// The nested workload takes each item through a lookup at each level. Its mappings have a concurrency of nestedItems.
const (
	nestedItems, nestedLevels = 100, 3
	minDelay, maxDelay        = 5 * time.Millisecond, 500 * time.Millisecond
)

// nestedDelays has a chain for each item.
var nestedDelays = heavyTailed(rand.New(rand.NewPCG(1, 2)))

// heavyTailed draws from a Pareto distribution of shape 1, cut off at maxDelay: one delay in n is over n times minDelay.
func heavyTailed(random *rand.Rand) []chain {
	chains := make([]chain, nestedItems)
	for i := range chains {
		for range nestedLevels {
			share := 1 - random.Float64()*(1-ratio(minDelay, maxDelay))
			chains[i] = append(chains[i], time.Duration(float64(minDelay)/share))
		}
	}
	return chains
}

// levelByLevel returns the least that the chains would take if each level waited for all of the one before.
func levelByLevel(chains []chain) time.Duration {
	var total time.Duration
	for level := range chains[0] {
		var slowest time.Duration
		for _, c := range chains {
			slowest = max(slowest, c[level])
		}
		total += slowest
	}
	return total
}

// link is an item at level 0, and else the result of its lookup at the level before. No two have the same next key.
func link(level, item int) object { return object{"next": level*nestedItems + item} }

func nested(*dataset) any {
	items := make([]object, nestedItems)
	for i := range items {
		items[i] = link(0, i)
		outer := items[i]
		for level, key := range [nestedLevels]string{"a", "b", "c"} {
			inner := link(level+1, i)
			outer[key] = inner
			outer = inner
		}
	}
	return items
}

func (s *services) serveNested(mux *http.ServeMux) {
	serve := func(path string, delay time.Duration, value any) {
		body := encode(value)
		mux.HandleFunc("GET /nested/"+path, func(w http.ResponseWriter, _ *http.Request) {
			s.sleep(delay)
			w.Header().Set("Content-Type", "application/json")
			_, _ = w.Write(body)
		})
	}
	var items []object
	for i, delays := range nestedDelays {
		items = append(items, link(0, i))
		for level, delay := range delays {
			serve(fmt.Sprint(level, "/", link(level, i)["next"]), delay, link(level+1, i))
		}
	}
	serve("items", 0, items)
}
