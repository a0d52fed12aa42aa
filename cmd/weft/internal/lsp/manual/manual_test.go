package manual

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclschema"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

var update = flag.Bool("update", false, "rewrite manual.json from docs")

var (
	codeSpan = regexp.MustCompile("`([^`]+)`")
	link     = regexp.MustCompile(`\[((?:[^\[\]]|\[[^\]]*\])*)\]\(([^)]*)\)`)
)

// section is what stands under one heading.
type section struct {
	page, anchor string
	prose        []string // its paragraphs, after the first of its page
	rows         []row
}

// row is the cells of a table's row, and those of its header.
type row struct{ header, cells []string }

func (r row) names() (names []string) {
	for _, match := range codeSpan.FindAllStringSubmatch(r.cells[0], -1) {
		names = append(names, match[1])
	}
	return names
}

// text gives the last cell, and then the others under their headers.
func (r row) text() string {
	last := len(r.cells) - 1
	text := r.cells[last]
	if header := r.header[last]; strings.HasSuffix(header, " when") {
		text = header + ": " + text
	}
	for i, cell := range r.cells[:last] {
		if i > 0 && cell != "" {
			text += "\n\n" + r.header[i] + ": " + cell
		}
	}
	return text
}

func readSections(t *testing.T) (all []*section) {
	t.Helper()
	pages, _ := filepath.Glob("../../../../../docs/*.md")
	for _, path := range pages {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var title, current *section
		fenced := false
		for paragraph := range strings.SplitSeq(strings.ReplaceAll(string(text), "\r", ""), "\n\n") {
			inFence := fenced || strings.HasPrefix(paragraph, "```")
			fenced = fenced != (strings.Count("\n"+paragraph, "\n```")%2 == 1)
			switch {
			case inFence:
			case strings.HasPrefix(paragraph, "#"):
				heading := strings.ToLower(strings.Trim(paragraph, "# \n"))
				current = &section{page: filepath.Base(path), anchor: strings.ReplaceAll(heading, " ", "-")}
				title = cmp.Or(title, current)
				current.prose, all = slices.Clone(title.prose[:min(1, len(title.prose))]), append(all, current)
			case strings.HasPrefix(paragraph, "|"):
				current.rows = append(current.rows, readTable(paragraph)...)
			default:
				current.prose = append(current.prose, strings.Join(strings.Fields(paragraph), " "))
			}
		}
	}
	return all
}

func readTable(text string) (rows []row) {
	for line := range strings.Lines(strings.TrimSpace(text)) {
		cells := strings.Split(strings.TrimSuffix(strings.ReplaceAll(strings.TrimSpace(line), `\|`, "\x00")[1:], "|"), "|")
		for i := range cells {
			cells[i] = strings.TrimSpace(strings.ReplaceAll(cells[i], "\x00", "|"))
		}
		rows = append(rows, row{cells: cells})
		rows[len(rows)-1].header = rows[0].cells
	}
	return rows[2:]
}

// sectionsOf returns where a block is described: where a table of blocks says, or for a test's, under its own name.
func sectionsOf(key string, all []*section) (found []*section) {
	add := func(page, anchor string) {
		if i := slices.IndexFunc(all, func(s *section) bool { return s.page == page && s.anchor == anchor }); i >= 0 {
			found = append(found, all[i])
		}
	}
	if path := strings.Split(key, " > "); path[0] == "test" {
		add("testing.md", path[len(path)-1])
	}
	for _, s := range all {
		for _, r := range s.rows {
			if s.anchor != "blocks" || strings.Join(r.names(), " > ") != key {
				continue
			}
			for _, match := range link.FindAllStringSubmatch(r.cells[len(r.cells)-1], -1) {
				page, anchor, _ := strings.Cut(match[2], "#")
				add(cmp.Or(page, s.page), anchor)
			}
		}
	}
	return found
}

// introduce returns the first sentence that has a block as its subject, as in "A `mapping` is a lookup."
func introduce(key string, b *hclschema.Block, sections []*section) string {
	starts := "An?|The optional|With|Use a|(?:A|The) top-level"
	if key == "cache" { // most that is said is about a call's
		starts = "(?:A|The) top-level"
	}
	for _, name := range []string{"`" + b.Type + "`", b.Type} {
		sentence := regexp.MustCompile(`(?:^|[.:] )((?:` + starts + `) ` + name + `[ ,].*?\.)(?: |$)`)
		for _, s := range sections {
			if match := sentence.FindStringSubmatch(strings.Join(s.prose, " ")); match != nil {
				return match[1]
			}
		}
	}
	return ""
}

// describe returns the best row for an attribute: one that says "`name` in `block`", and else the first.
func describe(b *hclschema.Block, name string, sections []*section) (text string) {
	for _, s := range sections {
		for _, r := range s.rows {
			names, where, placed := strings.Cut(r.cells[0], " in ")
			switch {
			case strings.HasPrefix(r.header[0], "Beside "): // Such a table tells of warnings, and not what an attribute means.
			case !strings.Contains(names, "`"+name+"`") && !strings.Contains(names, "`"+name+" = "):
			case placed && strings.Contains(where, "`"+b.Type+"`"):
				return r.text()
			case text == "":
				text = r.text()
			}
		}
	}
	return text
}

// addNames takes the rows about functions and placeholders.
func addNames(entries map[string]string, r row) {
	if r.header[0] != "Function" && r.header[0] != "Placeholder" {
		return
	}
	root := ""
	for _, name := range r.names() {
		function, _, perRequest := strings.Cut(name, "(")
		switch text := r.cells[0] + "\n\n" + r.text(); {
		case r.header[0] == "Function" && perRequest:
			entries["{"+function+"()}"] = text
		case r.header[0] == "Function":
			entries["${"+function+"()}"] = r.text()
		default:
			steps := strings.Split(strings.Trim(name, "{}"), ".")
			if root = cmp.Or(steps[0], root); steps[0] == "meta" && len(steps) > 2 {
				steps = steps[1:]
			}
			if root == "self" || root == "param" || placeholder.Reserved(root) && !strings.HasPrefix(root, "resp") {
				if key := "{" + root + "}"; root != "request" && entries[key] == "" {
					entries[key] = text
				}
				if len(steps) > 1 && root != "item" && root != "param" {
					entries["{"+root+"."+steps[1]+"}"] = text
				}
			}
		}
	}
}

func derive(t *testing.T) map[string]string {
	t.Helper()
	entries, all := map[string]string{}, readSections(t)
	for block, key := range blockKeys() {
		sections := sectionsOf(key, all)
		entries[key] = introduce(key, block, sections)
		for _, name := range block.Attributes {
			text := describe(block, name, sections)
			if entries[key+": "+name] = text; text == "" && name != hclschema.Any && !strings.HasPrefix(key, "test") {
				t.Errorf("the manual has no row for %s of %s", name, key)
			}
		}
	}
	for _, s := range all {
		for _, r := range s.rows {
			addNames(entries, r)
			if s.anchor == "stages" && slices.Contains(r.names(), hclschema.Enabled) {
				entries[hclschema.Enabled] = r.text()
			}
		}
	}
	for key, text := range entries {
		// A link leads nowhere in an editor.
		if entries[key] = strings.TrimSuffix(link.ReplaceAllString(text, "$1"), " †"); text == "" {
			delete(entries, key)
		}
	}
	return entries
}

func TestEntriesAreThoseOfTheManual(t *testing.T) {
	want := derive(t)
	for _, name := range placeholder.Functions() {
		if want["{"+name+"()}"] == "" {
			t.Errorf("the manual has no row for the function %s of placeholders", name)
		}
	}
	for _, name := range hcleval.FunctionNames() {
		if want["${"+name+"()}"] == "" {
			t.Errorf("the manual has no row for the function %s", name)
		}
	}
	if *update {
		var out bytes.Buffer
		encoder := json.NewEncoder(&out)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "\t")
		if err := cmp.Or(encoder.Encode(want), os.WriteFile("manual.json", out.Bytes(), 0o644)); err != nil {
			t.Fatal(err)
		}
	} else if diff := gocmp.Diff(want, entries()); diff != "" {
		t.Errorf("manual.json is out of date; run this test with -update (-docs +file):\n%s", diff)
	}
}

func TestAttributesOfANamedCallAreDescribedAsABackendsAre(t *testing.T) {
	for _, name := range []string{"allow", "deny", "body", "headers", "forward_query", "target", "when"} {
		got := entries()["call: "+name]
		if want := entries()["route > backend: "+name]; got != want || got == "" {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
