package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
)

var updateReference = flag.Bool("update-reference", false, "rewrite the commands of docs/cli.md from their help")

// TestReferenceIsCurrent keeps docs/cli.md, from its first command on, the same as weft's own help.
func TestReferenceIsCurrent(t *testing.T) {
	const path = "../../docs/cli.md"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	got := strings.ReplaceAll(string(page), "\r\n", "\n")
	preface, _, _ := strings.Cut(got, "\n## weft ")
	want := preface + reference(newRootCommand())
	if *updateReference {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("run go test ./cmd/weft -run Reference -update-reference (-help +page):\n%s", diff)
	}
}

func reference(parent *cobra.Command) string {
	var page strings.Builder
	for _, cmd := range parent.Commands() {
		help := strings.TrimSpace(cmd.Long + "\n\n" + cmd.UsageString())
		fmt.Fprintf(&page, "\n## %s\n\n%s.\n\n```text\n%s\n```\n%s", cmd.CommandPath(), cmd.Short, help, reference(cmd))
	}
	return page.String()
}

func TestEveryCommandHasExamples(t *testing.T) {
	for _, cmd := range newRootCommand().Commands() {
		if cmd.Example == "" {
			t.Errorf("%s has none", cmd.CommandPath())
		}
	}
}
