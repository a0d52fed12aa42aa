package hclfile

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"github.com/hashicorp/hcl/v2"
)

var project = os.DirFS("../../..")

func TestCodeOf(t *testing.T) {
	for summary, want := range map[string]string{
		"Unused backend":                "unused-backend",
		"Timeout past the route's":      "timeout-past-the-routes",
		"Dependency cycle: a -> b -> a": "dependency-cycle",
		"Invalid base64":                "invalid-base64",
		"Misplaced for_each":            "misplaced-for-each",
	} {
		if got := CodeOf(&hcl.Diagnostic{Summary: summary}); got != want {
			t.Errorf("%q has the code %q, want %q", summary, got, want)
		}
	}
}

func TestSyntaxErrorsShareACode(t *testing.T) {
	for _, src := range []string{"a {", "a = ", `a = "%{ endif }"`, `a = "`} {
		_, diags := NewSet(fstest.MapFS{"f": {Data: []byte(src)}}).Parse("f")
		if len(diags) == 0 || CodeOf(diags[0]) != "invalid-syntax" {
			t.Errorf("%s gives %#v", src, diags)
		}
	}
}

func TestManualListsTheWarnings(t *testing.T) {
	page, err := fs.ReadFile(project, "docs/warnings.md")
	if err != nil {
		t.Fatal(err)
	}
	var listed []string
	for _, row := range regexp.MustCompile("(?m)^\\| (.+?) \\| `(.+?)` \\|").FindAllStringSubmatch(string(page), -1) {
		if code := CodeOf(&hcl.Diagnostic{Summary: row[1]}); code != row[2] {
			t.Errorf("%q has the code %s, not %s", row[1], code, row[2])
		}
		listed = append(listed, row[2])
	}
	slices.Sort(listed)
	if diff := cmp.Diff(warningCodes, listed); diff != "" {
		t.Errorf("(-warningCodes +docs/warnings.md):\n%s", diff)
	}
}

// A warning is made by a function named warn or warning, whose first string is the summary, or by a literal. A
// summary that many warnings share is a constant of the type warningSummary.
var warningInSource = regexp.MustCompile(
	`(?:\bwarn(?:ing)?f?\((?:[^"()\n]|\([^()]*\))*,|DiagWarning,\s*Summary:|\bwarningSummary\s*=)\s*"([A-Z][^"]*)"`)

// Rewording a summary would change its code, and so undo the comments that silence it.
func TestEveryWarningHasAListedCode(t *testing.T) {
	found := 0
	err := fs.WalkDir(project, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		src, err := fs.ReadFile(project, name)
		for _, match := range warningInSource.FindAllSubmatch(src, -1) {
			found++
			if code := CodeOf(&hcl.Diagnostic{Summary: string(match[1])}); !slices.Contains(warningCodes, code) {
				t.Errorf("%s: add %s to warningCodes and to docs/warnings.md", name, code)
			}
		}
		return err
	})
	if err != nil || found < len(warningCodes)/2 {
		t.Errorf("found only %d warnings in the source (error: %v)", found, err)
	}
}
