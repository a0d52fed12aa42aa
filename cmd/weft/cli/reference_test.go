package cli

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/extension"
)

// runnable lists the commands below parent that do something.
func runnable(parent *cobra.Command) (all []*cobra.Command) {
	for _, cmd := range parent.Commands() {
		if !cmd.HasSubCommands() {
			all = append(all, cmd)
		}
		all = append(all, runnable(cmd)...)
	}
	return all
}

// TestReferenceIsCurrent holds docs/cli.md to the commands: its table has each one, and the page each flag and no other.
func TestReferenceIsCurrent(t *testing.T) {
	text, err := os.ReadFile("../../../docs/cli.md")
	if err != nil {
		t.Fatal(err)
	}
	page, flags := string(text), []string{"--help"}
	flag := regexp.MustCompile(`--[a-z][a-z-]*`)
	mentioned := flag.FindAllString(page, -1)
	for _, cmd := range runnable(newRootCommand(extension.Set{})) {
		if !strings.Contains(page, "\n|`"+cmd.CommandPath()) {
			t.Errorf("the table of commands lacks %s", cmd.CommandPath())
		}
		for line := range strings.Lines(cmd.Flags().FlagUsages()) {
			name := flag.FindString(line)
			if flags = append(flags, name); !slices.Contains(mentioned, name) {
				t.Errorf("the page lacks %s %s", cmd.CommandPath(), name)
			}
		}
	}
	for _, name := range mentioned {
		if !slices.Contains(flags, name) {
			t.Errorf("the page has %s, which no command takes", name)
		}
	}
}

func TestEveryCommandHasExamples(t *testing.T) {
	for _, cmd := range runnable(newRootCommand(extension.Set{})) {
		if cmd.Example == "" {
			t.Errorf("%s has none", cmd.CommandPath())
		}
	}
}
