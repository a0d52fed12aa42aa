package crossing

import (
	"fmt"
	"slices"
)

// A fault makes a service answer some of its calls badly.
type fault struct {
	service *service
	kind    faultKind
	key     string // Only calls that ask for this key are hit, unless it is empty.
	page    int    // Only this page is hit, unless it is 0.
}

type faultKind string

const (
	noFault          faultKind = ""
	status500        faultKind = "answers 500"
	status503        faultKind = "answers 503"
	status429        faultKind = "answers 429"
	status404        faultKind = "answers 404"
	status403        faultKind = "answers 403"
	brokenConnection faultKind = "breaks the connection"
	silence          faultKind = "never answers"
	garbage          faultKind = "answers 200 with a broken body"
	noTarget         faultKind = "answers 200 without the target"
	refusal          faultKind = "refuses inside a 200"
	errorsBesideData faultKind = "answers with GraphQL errors beside the data"
	errorsOnly       faultKind = "answers with GraphQL errors and no data"
	hiccup           faultKind = "answers the first attempt with 503"
)

var faultStatuses = map[faultKind]int{status500: 500, status503: 503, status429: 429, status404: 404, status403: 403, hiccup: 503}

// isOutage reports whether a stale cache entry may stand in for such an answer.
func (k faultKind) isOutage() bool {
	return slices.Contains([]faultKind{status500, status503, status429, brokenConnection, silence}, k)
}

func generateFaults(d dice, r *route) []fault {
	var faults []fault
	percent := pick(d, "percent", 15, 15, 40)
	for _, s := range r.services() {
		if d.chance(s.name, percent) {
			faults = append(faults, generateFault(d.under(s.name), r, s))
		}
	}
	return faults
}

func generateFault(d dice, r *route, s *service) fault {
	f := fault{service: s, kind: pick(d, "kind", possibleFaults(r, s)...)}
	if d.chance("one key", 35) {
		f.key = pick(d, "key", "r1", "r2", "r3")
	}
	// A 404 that is accepted is no failure, so it would rightly end the list.
	accepted := f.kind == status404 && s.anyUser(func(n *node) bool { return n.accepts404 })
	if s.style.paging != unpaged && !accepted && d.chance("one page", 60) {
		f.page = pick(d, "page", 2, 2, 1, 3)
	}
	return f
}

func possibleFaults(r *route, s *service) []faultKind {
	// Any answer to a proxy is passed on, and is no failure.
	if r.proxy != nil && s == r.proxy.service {
		return []faultKind{brokenConnection}
	}
	st := s.style
	kinds := []faultKind{status500, status503, status429, status404, status404, status403, brokenConnection, garbage}
	if s.allUsers(func(n *node) bool { return n.timeout != "" }) {
		kinds = append(kinds, silence)
	}
	if st.protocol == plainJSON && st.envelope && !st.omitsEmpty && !s.undoes {
		kinds = append(kinds, noTarget, noTarget)
	}
	if s.judged {
		kinds = append(kinds, refusal, refusal, refusal, refusal)
	}
	if st.protocol == graphQL {
		kinds = append(kinds, errorsOnly, errorsOnly, errorsBesideData, errorsBesideData, errorsBesideData)
	}
	if r.retriesStatus(faultStatuses[hiccup]) && !st.byURL && !s.writes {
		kinds = append(kinds, hiccup, hiccup)
	}
	return kinds
}

func (f fault) hits(e *exchange) bool {
	return f.service == e.service && (f.key == "" || slices.Contains(e.keys, f.key)) && (f.page == 0 || f.page == e.page)
}

// hitsEveryStyleAlike reports whether the fault would cost the same records if the service had another style.
func (f fault) hitsEveryStyleAlike() bool {
	ofOneStyle := slices.Contains([]faultKind{noTarget, errorsOnly, errorsBesideData}, f.kind)
	return !ofOneStyle && f.page <= 1 && (f.key == "" || f.service.style.batchSize == 0)
}

func (f fault) String() string {
	text := f.service.name + " " + string(f.kind)
	if f.key != "" {
		text += " for " + f.key
	}
	if f.page != 0 {
		text += fmt.Sprint(" on page ", f.page)
	}
	return text
}
