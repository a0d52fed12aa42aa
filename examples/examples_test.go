package examples_test

import (
	"os"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest/scenario"
)

// TestExamples runs the tests of each folder. One that has none, or that the README leaves out, fails.
func TestExamples(t *testing.T) {
	entries, err := os.ReadDir(".")
	if err != nil {
		t.Fatal(err)
	}
	readme, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		t.Run(entry.Name(), func(t *testing.T) {
			t.Parallel()
			if !strings.Contains(string(readme), "]("+entry.Name()+")") {
				t.Error("README.md has no link to this folder")
			}
			if entry.Name() == "extend" {
				return // Its configuration needs its own build of weft, which a test in e2e makes.
			}
			scenario.RunFS(t, os.DirFS(entry.Name()))
		})
	}
}
