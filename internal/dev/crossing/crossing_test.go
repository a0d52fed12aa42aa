package crossing

import (
	"flag"
	"iter"
	"math/rand/v2"
	"testing"
	"time"
)

var (
	durationFlag = flag.Duration("crossing.for", 0, "try random seeds for this long, in place of the quick share")
	seedFlag     = flag.Uint64("crossing.seed", 0, "try only this seed, or with -crossing.for start from it")
	releasedFlag = flag.Bool("crossing.released", false, "keep to the syntax of the first release")
	failuresFlag = flag.Int("crossing.failures", 1, "give a property up after this many seeds have failed")
)

// quickSeeds is how many seeds each property gets in an ordinary run of the tests.
const quickSeeds = 150

// properties hold whatever the route.
var properties = []struct {
	name  string
	check func(*trial)
}{
	{"complete", completeMeansThatNothingIsLacking},
	{"required", requiredCallsDecideTheRequest},
	{"earlier_pages", earlierPagesStay},
	{"fields", chosenFieldsFilterTheFullReply},
	{"cache", cachedEqualsUncached},
	{"stale", staleEntriesCoverOnlyOutages},
	{"neighbour", aHastyNeighbourChangesNothing},
	{"named", namedCallsEqualTheirExpansion},
	{"styles", everyStyleEqualsPlainCalls},
	{"order", theOrderOfAnswersChangesNothing},
	{"clients", noClientSeesAnothersData},
	{"hidden", hiddenFieldsStayHidden},
	{"requests", backendsGetWhatTheConfigurationSays},
	{"openapi", repliesFitTheOpenAPIDocument},
	{"forecast", thePlanForetellsEachFailure},
	{"undo", writesAreUndoneByTheirEffect},
	{"whole_writes", writesSendOnlyWholeData},
}

func TestGeneratedRoutes(t *testing.T) {
	for _, p := range properties {
		t.Run(p.name, func(t *testing.T) { trySeeds(t, p.check) })
	}
}

func trySeeds(t *testing.T, check func(*trial)) {
	var tried, applied, failed int
	for seed := range seeds() {
		v := runTrial(t, check, newDice(seed, nil))
		tried++
		if !v.skipped {
			applied++
		}
		if v.violation == "" {
			continue
		}
		v = shrink(t, check, seed, v)
		t.Errorf("Try again with -run %s -crossing.seed %d -crossing.released=%t\n%s\n%s",
			t.Name(), seed, *releasedFlag, v.violation, v.config)
		failed++
		if failed == *failuresFlag {
			break
		}
	}
	t.Logf("The property applied to %d of %d seeds.", applied, tried)
	if tried >= quickSeeds && applied < tried/25 {
		t.Error("That is too few to show anything.")
	}
}

// seeds yields the seeds for one property.
func seeds() iter.Seq[uint64] {
	seed := *seedFlag
	end := time.Now().Add(*durationFlag / time.Duration(len(properties)))
	goesOn := func() bool { return time.Now().Before(end) }
	switch {
	case *durationFlag == 0 && seed == 0:
		seed = 1
		goesOn = func() bool { return seed <= quickSeeds }
	case *durationFlag == 0:
		goesOn = func() bool { return seed == *seedFlag }
	case seed == 0:
		seed = 1 + rand.Uint64N(1e12)
	}
	return func(yield func(uint64) bool) {
		for goesOn() && yield(seed) {
			seed++
		}
	}
}
