package canary

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
)

// A canary has only letters and digits, so escaping for a URL, JSON or HTML leaves it as it is. Its mixed case makes it
// change in lower case and as a header's name, which defeats masking by search and replace.
const canaryFormat = "Cnry%05dZq"

var (
	canaryInLowerCase = regexp.MustCompile(`cnry\d{5}zq`)
	// Base64 encodes three bytes at a time, so each encoded canary has the code of "Cnr", "nry" or "ry0".
	canaryInBase64 = []string{"Q25y", "bnJ5", "cnkw"}
)

// place says where a canary was put.
type place struct {
	attribute string // such as "route.backend.headers"
	isKey     bool   // it is in the key of a map
	written   string // the line of the configuration
}

func (p place) name() string {
	if p.isKey {
		return p.attribute + " (key)"
	}
	return p.attribute
}

// canaries holds the place of each canary of one configuration, by the canary in lower case.
type canaries map[string]place

// add returns a new canary for a place.
func (c canaries) add(p place) string {
	canary := fmt.Sprintf(canaryFormat, len(c))
	c[strings.ToLower(canary)] = p
	return canary
}

// sighting is a canary in an output.
type sighting struct {
	place
	output string
	line   int
	text   string // the part of the line around the canary
}

// search finds canaries in the text of an output: in any case, escaped, or within base64.
func (c canaries) search(output, text string) []sighting {
	var found []sighting
	for i, line := range strings.Split(text, "\n") {
		for _, reading := range append(decodeBase64(line), line) {
			lower := strings.ToLower(reading)
			for _, at := range canaryInLowerCase.FindAllStringIndex(lower, -1) {
				around := lower[max(0, at[0]-70):min(len(lower), at[1]+30)]
				if len(lower) == len(reading) {
					around = reading[max(0, at[0]-70):min(len(lower), at[1]+30)]
				}
				found = append(found, sighting{c[lower[at[0]:at[1]]], output, i + 1, strings.TrimSpace(around)})
			}
		}
	}
	return found
}

// decodeBase64 decodes the parts of a line that may be a canary in base64.
func decodeBase64(line string) []string {
	var decoded []string
	for _, group := range canaryInBase64 {
		for rest := line; strings.Contains(rest, group); {
			at := strings.Index(rest, group)
			candidate := rest[max(0, at-4):min(len(rest), at+16)]
			if group == canaryInBase64[0] {
				candidate = rest[at:min(len(rest), at+16)]
			}
			candidate = strings.NewReplacer("-", "+", "_", "/").Replace(candidate)
			end := strings.IndexAny(candidate, `="'&% \<,`)
			if end >= 0 {
				candidate = candidate[:end]
			}
			text, _ := base64.RawStdEncoding.DecodeString(candidate) // after an error, it returns what came before
			decoded = append(decoded, "decoded from base64: "+string(text))
			rest = rest[at+len(group):]
		}
	}
	return decoded
}

// leaks keeps the first sighting for each attribute and output.
type leaks struct {
	mu    sync.Mutex
	first map[string]map[string]sighting
}

func (l *leaks) add(found []sighting) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.first == nil {
		l.first = map[string]map[string]sighting{}
	}
	for _, s := range found {
		if isDeliberate(s.place, s.output) {
			continue
		}
		if l.first[s.name()] == nil {
			l.first[s.name()] = map[string]sighting{}
		}
		if _, known := l.first[s.name()][s.output]; !known {
			l.first[s.name()][s.output] = s
		}
	}
}

// report fails the test once for each attribute that leaks.
func (l *leaks) report(t *testing.T) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(l.first)) {
		var message strings.Builder
		written := ""
		for _, output := range slices.Sorted(maps.Keys(l.first[name])) {
			s := l.first[name][output]
			if s.written != written {
				written = s.written
				fmt.Fprintf(&message, "\nfrom %s", written)
			}
			fmt.Fprintf(&message, "\n    in %s, line %d: %s", output, s.line, s.text)
		}
		t.Errorf("%s leaks:%s", name, &message)
	}
}

func TestSearchFindsEveryForm(t *testing.T) {
	planted := canaries{}
	canary := planted.add(place{attribute: "example"})
	forms := []string{
		canary, strings.ToLower(canary), strings.ToUpper(canary), http.CanonicalHeaderKey("x-" + canary),
		url.QueryEscape(canary + " /&"), url.PathEscape(canary + " /&"),
	}
	for _, before := range []string{"", "a", "a:", "user:"} {
		for _, after := range []string{"", "?", "??>"} {
			text := []byte(before + canary + after)
			forms = append(forms, base64.StdEncoding.EncodeToString(text), base64.RawURLEncoding.EncodeToString(text))
		}
	}
	for _, form := range forms {
		found := planted.search("output", "first line\nit is \""+form+"\" here")
		if len(found) == 0 || found[0].attribute != "example" || found[0].line != 2 {
			t.Errorf("searching %s found %+v", form, found)
		}
	}
}
