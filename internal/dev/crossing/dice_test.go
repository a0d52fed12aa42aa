package crossing

import (
	"hash/fnv"
	"math/rand/v2"
	"slices"
)

// dice make the generator's decisions. Each decision has a name, and depends only on that name and the seed. So
// shrinking can change one decision and leave all others as they were.
type dice struct {
	*decisions
	prefix string
}

type decisions struct {
	seed       uint64
	simplified map[string]bool // These decisions take their first option, which is always the simplest.
	made       []string        // These decisions took another option.
}

func newDice(seed uint64, simplified map[string]bool) dice {
	return dice{decisions: &decisions{seed: seed, simplified: simplified}}
}

// under returns dice for the decisions about one part, such as a backend.
func (d dice) under(part string) dice {
	return dice{decisions: d.decisions, prefix: d.prefix + part + "/"}
}

// chance reports true in about that many of a hundred seeds.
func (d dice) chance(name string, percent int) bool {
	name = d.prefix + name
	if d.simplified[name] || roll(d.seed, name, 100) >= percent {
		return false
	}
	d.note(name)
	return true
}

// pick returns one of the options. Listing an option twice makes it twice as likely.
func pick[T any](d dice, name string, options ...T) T {
	name = d.prefix + name
	index := roll(d.seed, name, len(options))
	if d.simplified[name] || index == 0 {
		return options[0]
	}
	d.note(name)
	return options[index]
}

func (d dice) note(name string) {
	if !slices.Contains(d.made, name) {
		d.made = append(d.made, name)
	}
}

// roll returns a number below n that depends only on the seed and the name.
func roll(seed uint64, name string, n int) int {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return rand.New(rand.NewPCG(seed, hash.Sum64())).IntN(n)
}
