package text

import (
	"strings"
	"testing"

	"golang.org/x/text/unicode/runenames"
)

// TestJunctions checks the table against the names in Unicode, such as "DOWN HEAVY AND LEFT UP LIGHT".
func TestJunctions(t *testing.T) {
	sidesOf := map[string][]int{
		"UP": {up}, "RIGHT": {right}, "DOWN": {down}, "LEFT": {left}, "VERTICAL": {up, down}, "HORIZONTAL": {left, right},
	}
	for i := range stroke(81) {
		want := [4]stroke{up: i / 27, right: i / 9 % 3, down: i / 3 % 3, left: i % 3}
		if strings.Count(string(want[:]), "\x00") > 2 {
			continue // a loose end, which no drawing has
		}
		glyph, _ := cell{sides: want}.glyph()
		var got [4]stroke
		var weight stroke
		for part := range strings.SplitSeq(runenames.Name([]rune(glyph)[0]), " AND ") {
			if strings.Contains(part, "HEAVY") {
				weight = heavy
			} else if strings.Contains(part, "LIGHT") {
				weight = light
			}
			for word := range strings.FieldsSeq(part) {
				for _, side := range sidesOf[word] {
					got[side] = weight
				}
			}
		}
		if got != want {
			t.Errorf("%s has the sides %v, want %v", glyph, got, want)
		}
	}
}

func TestWideAndCombiningCharacters(t *testing.T) {
	var c canvas
	c.frame(0, 0, 7, 3, light)
	c.write(1, 1, plain, "日本e\u0301")
	if got := c.lines()[1]; len(got) != 3 || got[1].text != "日本e\u0301" {
		t.Errorf("the text does not fill its frame: %v", got)
	}
}
