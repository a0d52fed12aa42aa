// Package suggest finds the name that a misspelt one was meant to be.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agext/levenshtein"
)

// Closest returns the first of the candidates nearest to given, or "" when none is near.
func Closest(given string, candidates []string) string {
	best, bound := "", min(3, len(given)/3+1)+1
	if len(given) >= 4 {
		bound = max(bound, 3) // two swapped letters are two edits
	}
	for _, c := range candidates {
		if d := levenshtein.Distance(strings.ToLower(given), strings.ToLower(c), nil); d < bound {
			best, bound = c, d
		}
	}
	return best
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
