// Package suggest finds the name that a misspelt one was meant to be.
package suggest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agext/levenshtein"
)

// Closest returns the first of the candidates nearest to given, or "" when none is near.
func Closest(given string, candidates []string) string {
	best := ""
	maxEdits := min(3, max(1, len(given)/3)) // one for every three letters
	bound := maxEdits + 1
	for _, c := range candidates {
		if d := distance(strings.ToLower(given), strings.ToLower(c)); d < bound {
			best = c
			bound = d
		}
	}
	return best
}

// distance counts edits. Two swapped letters are one slip of the hand, and so one edit.
func distance(a, b string) int {
	d := levenshtein.Distance(a, b, nil)
	if d == 2 && slices.Equal(sortedRunes(a), sortedRunes(b)) {
		return 1
	}
	return d
}

func sortedRunes(s string) []rune {
	runes := []rune(s)
	slices.Sort(runes)
	return runes
}

// Hint returns a sentence to append to an error: the closest candidate, else a short list of them all, else "".
func Hint(given string, candidates []string) string {
	if c := Closest(given, candidates); c != "" {
		return fmt.Sprintf(" Did you mean %q?", c)
	}
	if len(candidates) == 0 || len(candidates) > 12 {
		return ""
	}
	return " The choices are " + strings.Join(candidates, ", ") + "."
}
