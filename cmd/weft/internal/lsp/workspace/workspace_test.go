package workspace

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/syntax"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/archive"
	"github.com/weftgw/weft/internal/lang/extend"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/planner"
)

const route = "route \"GET /a\" {\n  backend \"a\" { url = \"http://a\" }\n}\n"

// project is a folder on the disk, and an editor.
type project struct {
	*Workspace
	dir string
}

func newProject(tb testing.TB, files map[string]string) project {
	tb.Helper()
	p := project{New(extend.Language{}), filepath.Join(tb.TempDir(), "a b#é")}
	if err := os.Mkdir(p.dir, 0o755); err != nil {
		tb.Fatal(err)
	}
	for name, text := range files {
		weftest.WriteFile(tb, filepath.Join(p.dir, name), text)
	}
	return p
}

func (p project) put(name, text string) { p.Put(uriOf(filepath.Join(p.dir, name)), 1, text) }

// want checks the diagnostics, each as "file:line:character severity code".
func (p project) want(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	all := p.Folder(p.dir).Diagnostics()
	for _, uri := range slices.Sorted(maps.Keys(all)) {
		for _, d := range all[uri].Diagnostics {
			got = append(got, fmt.Sprintf("%s:%d:%d %c %s", path.Base(uri), d.Range.Start.Line, d.Range.Start.Character, " EWI"[d.Severity], d.Code))
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("diagnostics (-want +got):\n%s", diff)
	}
}

func TestPositions(t *testing.T) {
	f := newFile("", "", "\uFEFFa\r\ne\u0301👩‍👩b\rc\n")
	for offset, want := range map[int]protocol.Position{
		0: {Character: 1}, 2: {Line: 1}, strings.Index(f.Text, "b"): {Line: 1, Character: 7}, strings.Index(f.Text, "c"): {Line: 2}, len(f.Text): {Line: 3},
	} {
		if got := f.Position(offset); got != want || f.Offset(want) != offset {
			t.Errorf("%d is at %v, and %v at %d", offset, got, want, f.Offset(want))
		}
	}
	for beyond, want := range map[protocol.Position]int{
		{Character: 99}: 1, {Line: 99}: len(f.Text), {Line: 1, Character: 3}: strings.Index(f.Text, "👩"), {Line: -1, Character: -1}: 0,
	} {
		if got := f.Offset(beyond); got != want {
			t.Errorf("%v is at %d, want %d", beyond, got, want)
		}
	}
	if got := f.Edit(syntax.Span{}, "a\nb").NewText; got != "a\r\nb" {
		t.Errorf("an edit writes %q", got)
	}
}

func TestUnsavedTextLiesOverTheDisk(t *testing.T) {
	p := newProject(t, map[string]string{
		"routes.hcl":      "\xFF\xFE" + strings.Join(strings.Split("route \"/\" {\r\n  upstream = \"u\"\r\n  proxy {}\r\n}", ""), "\x00") + "\x00",
		"upstreams.hcl":   `upstream "u" { hosts = ["http://u"] }`,
		"routes.test.hcl": "test \"a\" {\n  request { url = local.url }\n  expect { status = 200 }\n}",
	})
	p.put("new.hcl", `locals { url = "/" }`)
	p.want(t)
	p.put("upstreams.hcl", "\r\n/* 👩‍👩 */ upstream \"other\" { host = 1 }")
	p.put("new.hcl", "")
	p.want(t, "routes.hcl:1:13 E unknown-upstream", "routes.test.hcl:1:18 E unknown-local", "upstreams.hcl:1:31 E unknown-attribute")
	p.Close(uriOf(filepath.Join(p.dir, "upstreams.hcl")))
	weftest.WriteFile(t, filepath.Join(p.dir, "routes.test.hcl"), "test {")
	p.want(t, "routes.test.hcl:0:5 E invalid-syntax")
	weftest.WriteFile(t, filepath.Join(p.dir, "routes.test.hcl"), "# \xE9")
	p.want(t, "new.hcl:0:0 E unreadable-file")
}

// Each archive is a configuration with mistakes, and each is loaded twice, since a parsed file is kept.
func TestDiagnosticsAreThoseOfCheck(t *testing.T) {
	compared := 0
	for _, a := range archive.Glob(t, "../../../../../hclconfig/testdata/diagnostics/*.txtar") {
		files := map[string]string{}
		for _, f := range a.Files {
			files[path.Base(f.Name)] = string(f.Data)
		}
		p := newProject(t, files)
		p.put("empty.hcl", "")
		_, want := planner.Load(p.dir, hclconfig.Options{})
		if !p.Folder(p.dir).Known || slices.ContainsFunc(want.List, hcleval.Unset) ||
			slices.ContainsFunc(p.Folder(p.dir).Files, (*File).IsTest) {
			continue
		}
		for range 2 {
			if got := p.Folder(p.dir).Check(); !slices.EqualFunc(got, hclfile.Sorted(want.List), sameDiagnostic) {
				t.Errorf("%s: got %v, want %v", a.Name, got.Errs(), want.List.Errs())
			}
		}
		compared++
	}
	if compared < 10 {
		t.Errorf("only %d configurations were compared", compared)
	}
}

func sameDiagnostic(a, b *hcl.Diagnostic) bool {
	return a.Severity == b.Severity && a.Error() == b.Error()
}

func TestWhatIsUnsetIsOnlyANotice(t *testing.T) {
	p := newProject(t, nil)
	p.put("a.hcl", `variable "v" {}
locals { port = env("NOT_SET") }
auth "jwt" "a" { secret = var.v }
server { listen = ":${local.port}" }
upstream "u" {
  hosts           = [var.v, "http://${var.v}:${local.port}/v1"]
  headers         = { Authorization = "Bearer ${var.v}" }
  max_connections = tonumber(local.port)
  openapi         = var.v
}
route "GET /a" {
  timeout = "${var.v}s"
  backend "a" {
    upstream = var.v
    path     = "${var.v}/a"
    headers  = var.v
    hidden   = var.v == "x"
    when     = "${var.v} > 1"
  }
}
route "GET /b" {
  backend "b" { url = "${var.v}/{oops}" }
}
route "GET /c" {
  backend "c" { url = "${var.v}/${try(env("NOT_SET"), "x")}" }
  backend "unused" {
    url    = var.v
    hidden = true
  }
}
`)
	p.put("a.test.hcl", "test \"a\" {\n  request { url = var.v }\n  expect { status = var.v }\n}")
	p.want(t, "a.hcl:0:0 I variable-without-a-value", "a.hcl:1:16 I environment-variable-not-set",
		"a.hcl:21:33 E unknown-name", "a.hcl:25:2 W unused-backend")
}

func TestOtherToolsFilesAreLeftAlone(t *testing.T) {
	foreign := map[string]string{
		"image.pkr.hcl":       `variable "region" { type = string }`,
		".terraform.lock.hcl": `provider "aws" {}`,
		"terragrunt.hcl":      `locals { a = find_in_parent_folders() }`,
		"main.tf":             `variable "a" {}`,
		"root.hcl":            "terraform {\n  backend \"s3\" {}\n}",
		"main.tftest.hcl":     `run "a" {}`,
	}
	for _, beside := range []string{route, ""} {
		p := newProject(t, foreign)
		p.put("routes.hcl", beside)
		for name, text := range foreign {
			p.put(name, text)
			if _, file := p.Find(uriOf(filepath.Join(p.dir, name))); file != nil {
				t.Errorf("%s is taken for Weft's", name)
			}
		}
		p.want(t)
	}
	p := newProject(t, nil)
	p.put("agent.hcl", "server { enabled = true }")
	p.want(t)
	p.put("agent.hcl", strings.Replace(route, "route", "rout", 1))
	p.want(t, "agent.hcl:0:0 E unknown-block")
}

func TestADocumentIsReadAgainOnlyWhenItHasChanged(t *testing.T) {
	const document = `{"openapi":"3.0.0","paths":{"/a":{"get":{}}}}`
	const routes = "upstream \"u\" {\n  hosts = [\"http://u\"]\n  openapi = \"u.json\"\n}\n" +
		"route \"GET /a\" {\n  backend \"a\" { url = \"http://u/a\" }\n}\n"
	p := newProject(t, nil)
	write := func(text string, at time.Time) {
		weftest.WriteFile(t, filepath.Join(p.dir, "u.json"), text)
		if err := os.Chtimes(filepath.Join(p.dir, "u.json"), at, at); err != nil {
			t.Fatal(err)
		}
		p.put("a.hcl", routes)
	}
	write(document, time.Unix(1e9, 0))
	p.want(t)
	changed := strings.Replace(document, "/a", "/b", 1)
	write(changed, time.Unix(1e9, 0)) // which only reading it would reveal
	p.want(t)
	write(changed, time.Unix(1e9+1, 0))
	p.want(t, "a.hcl:5:22 W no-such-operation")
}
