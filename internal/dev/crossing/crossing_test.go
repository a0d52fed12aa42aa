package crossing

import (
	"flag"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

var (
	durationFlag = flag.Duration("crossing.for", 0, "try random seeds for this long, in place of the quick share")
	seedFlag     = flag.Uint64("crossing.seed", 0, "try only this seed, or with -crossing.for start from it")
	releasedFlag = flag.Bool("crossing.released", false, "keep to the syntax of the first release")
	failuresFlag = flag.Int("crossing.failures", 1, "give a property up after this many seeds have failed")
)

// In an ordinary run of the tests, each property is checked quickTrials times. It may skip seeds up to lastQuickSeed.
const (
	quickTrials   = 25
	lastQuickSeed = 5000
)

// A property holds whatever the route.
type property struct {
	name  string
	check func(*trial)
}

var releasedProperties = []property{
	{"complete", completeMeansThatNothingIsLacking},
	{"deadline", aDeadlineHidesNoLoss},
	{"required", requiredCallsDecideTheRequest},
	{"earlier_pages", earlierPagesStay},
	{"fields", chosenFieldsFilterTheFullReply},
	{"cache", cachedEqualsUncached},
	{"stale", staleEntriesCoverOnlyOutages},
	{"hasty_neighbour", aHastyNeighbourChangesNothing},
	{"lenient_neighbour", aLenientNeighbourChangesNothing},
	{"named", namedCallsEqualTheirExpansion},
	{"styles", everyStyleEqualsPlainCalls},
	{"order", theOrderOfAnswersChangesNothing},
	{"clients", noClientSeesAnothersData},
	{"hidden", hiddenFieldsStayHidden},
	{"requests", backendsGetWhatTheConfigurationSays},
	{"openapi", repliesFitTheOpenAPIDocument},
	{"forecast", thePlanForetellsEachFailure},
	{"undo", writesAreUndoneByTheirEffect},
	{"leaving", aClientsLeavingStopsNoWrite},
	{"whole_writes", writesSendOnlyWholeData},
}

// laterProperties are about syntax that the first release lacks.
var laterProperties = []property{
	{"parameters", parametersAreConverted},
	{"misfit", aMisfitMakesNoCall},
	{"server_headers", theServersHeadersAreOnEveryReply},
	{"error_body", everyErrorHasTheShapeOfErrorBody},
	{"forwarding", theServerForwardsAsARouteDoes},
	{"include", includedFilesEqualOneFile},
	{"enabled", disabledBlocksChangeNothing},
	{"uuid_unshared", aCallWithAUUIDAnswersNoOther},
	{"uuid_retried", aRetryKeepsItsUUID},
	{"retry_statuses", onlyListedStatusesAreRetried},
	{"figures", figuresFollowTheirKey},
}

func properties() []property {
	if *releasedFlag {
		return releasedProperties
	}
	return slices.Concat(releasedProperties, laterProperties)
}

func TestGeneratedRoutes(t *testing.T) {
	for _, p := range properties() {
		t.Run(p.name, func(t *testing.T) { trySeeds(t, p.check) })
	}
}

func trySeeds(t *testing.T, check func(*trial)) {
	first := firstSeed()
	end := time.Now().Add(*durationFlag / time.Duration(len(properties())))
	seed := first
	var checked, failed int
	goesOn := func() bool {
		switch {
		case *durationFlag > 0:
			return time.Now().Before(end)
		case *seedFlag > 0:
			return seed == first
		case seed > lastQuickSeed:
			t.Errorf("The property applies to too few routes.")
			return false
		default:
			return checked < quickTrials
		}
	}
	for ; failed < *failuresFlag && goesOn(); seed++ {
		v := runTrial(t, check, newDice(seed, nil))
		if !v.skipped {
			checked++
		}
		if v.violation != "" {
			failed++
			v = shrink(t, check, seed, v)
			t.Errorf("Try again with -run %s -crossing.seed %d -crossing.released=%t\n%s\n%s",
				t.Name(), seed, *releasedFlag, v.violation, v.config)
		}
	}
	t.Logf("The property applied to %d of the %d seeds from %d.", checked, seed-first, first)
}

func firstSeed() uint64 {
	switch {
	case *seedFlag > 0:
		return *seedFlag
	case *durationFlag > 0:
		return 1 + rand.Uint64N(1e12)
	default:
		return 1
	}
}
