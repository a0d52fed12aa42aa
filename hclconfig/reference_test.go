package hclconfig

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclschema"
)

var (
	codeSpan    = regexp.MustCompile("`([^`]+)`")
	sectionLink = regexp.MustCompile(`\]\(([a-z.-]*#[a-z-]+)\)`)
)

// referenceRows returns the table rows of the manual, as cells, under the link to their heading.
func referenceRows(t *testing.T) map[string][][]string {
	t.Helper()
	rows := map[string][][]string{}
	pages, _ := filepath.Glob("../docs/*.md")
	for _, path := range pages {
		page := filepath.Base(path)
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		section := ""
		for line := range strings.Lines(strings.ReplaceAll(string(text), "](#", "]("+page+"#")) {
			if strings.HasPrefix(line, "##") {
				section = page + "#" + strings.ReplaceAll(strings.ToLower(strings.Trim(line, "# \r\n")), " ", "-")
			} else if row, ok := strings.CutPrefix(line, "|"); ok {
				rows[section] = append(rows[section], strings.Split(row, "|"))
			}
		}
	}
	return rows
}

func captures(re *regexp.Regexp, text string) (found []string) {
	for _, match := range re.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

func described(rows [][]string) (names []string) {
	for _, row := range rows {
		names = append(names, captures(codeSpan, row[0])...)
	}
	return names
}

// The tables of blocks, of which any page may have one, must link each block to sections whose tables have a row for each of its attributes.
func TestReferenceHasEveryBlockAndAttribute(t *testing.T) {
	rows := referenceRows(t)
	sections := map[string][]string{}
	for heading, table := range rows {
		if !strings.HasSuffix(heading, "#blocks") {
			continue
		}
		for _, row := range table[2:] {
			name := strings.Join(captures(codeSpan, row[0]), " > ")
			sections[name] = append(sections[name], captures(sectionLink, row[3])...)
		}
	}
	for path, block := range grammar.File.All() {
		name := strings.Join(path, " > ")
		if path != nil && sections[name] == nil {
			t.Errorf("the table of blocks lacks %s", name)
			continue
		}
		var names []string
		for _, section := range sections[name] {
			names = append(names, described(rows[section])...)
		}
		for _, attribute := range block.Attributes {
			if attribute != hclschema.Any && !slices.Contains(names, attribute) {
				t.Errorf("%s of %s has no row under %v", attribute, name, sections[name])
			}
		}
		delete(sections, name)
	}
	for name := range sections {
		t.Errorf("the language has no block %s", name)
	}
}

func TestReferenceHasEveryFunction(t *testing.T) {
	names := described(referenceRows(t)["language.md#functions"])
	slices.Sort(names)
	expect(t, "functions", names, hcleval.FunctionNames())
}

// An attribute that the schema admits but nothing reads would be ignored in silence.
func TestEveryAttributeIsRead(t *testing.T) {
	const nonsense = `[[["{"]]]`
	headers, labels := map[string]string{"auth": `auth "jwt" "a"`, "route": `route "GET /"`}, map[string]int{}
	for _, block := range grammar.File.All() {
		labels[block.Type] = len(block.Labels)
	}
	for path, block := range grammar.File.All() {
		for _, attribute := range block.Attributes {
			if attribute == hclschema.Any || attribute == "default" {
				continue // these take any value
			}
			var src strings.Builder
			for _, blockType := range path {
				header := blockType + strings.Repeat(` "x"`, labels[blockType])
				if own, ok := headers[blockType]; ok {
					header = own
				}
				if attribute == "keys" {
					header = `auth "api_key" "a"`
				}
				src.WriteString(header + " {\n")
			}
			fmt.Fprintf(&src, "%s = %s\n", attribute, nonsense)
			if attribute == "path" {
				src.WriteString("upstream = \"u\"\n")
			}
			src.WriteString(strings.Repeat("}\n", len(path)))

			_, diags := tryLoad(t, src.String())
			if !slices.ContainsFunc(diags.List, func(d *hcl.Diagnostic) bool { return d.Subject.Start.Line == len(path)+1 }) {
				t.Errorf("nothing objects to %s = %s in %s:\n%s", attribute, nonsense, strings.Join(path, " > "), written(t, diags))
			}
		}
	}
}
