package assist

import (
	"fmt"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/internal/lang/extend"
)

// In each text, NAME stands where the name must change, and OLD where the same word means something else.
func TestRename(t *testing.T) {
	for name, files := range map[string][]string{
		"backend": {`
locals {
  signed = merge(local.inner, { A = "{NAME.a}" })
  inner  = { B = "{NAME.b}" }
}
route "GET /a/{OLD}" {
  backend "NAME" { url = "http://OLD/{OLD}/OLD.x" } # OLD
  backend "b" {
    url        = "http://${env("NOT_SET")}/😀/{NAME.id}/{NAME.id}/{{OLD.id}}/{resp0.id}"
    when       = "meta.NAME.ok && 'OLD.id' != NAME['OLD'].OLD && 1-NAME.n > \"OLD.x\""
    depends_on = ["NAME"]
    headers    = local.signed
    query      = var.stage == "dev" ? {} : { OLD = "{NAME.OLD}" }
    mapping "OLD" {
      url = "http://c/{NAME.id}/{item.OLD}"
      set = { a = "{OLD.id}" }
    }
  }
  backend "g" {
    url = "http://g"
    graphql { query = "{ OLD { id } }" }
  }
  response {
    body = <<-EOT
      {map(b, ({OLD: .OLD, n: NAME.n}))}
    EOT
  }
}
route "GET /b" {
  backend "OLD" { url = "http://a" }
  backend "b" { url = "http://a/{OLD.id}" }
}`, `test "a" {
  request { url = "/a/1" }
  expect { missing = ["NAME", "b.OLD"] }
}
test "b" {
  request { url = "/b" }
  expect { missing = ["OLD"] }
}`},
		"value": {`route "GET /" {
  value "NAME" { from = [1] }
  response { body = "{len(NAME)}" }
}`},
		"upstream": {`
upstream "NAME" { hosts = ["http://OLD"] }
upstream "any" {
  select  = "{request.hostname}"
  cases   = { "OLD" = "NAME" }
  default = "NAME"
}
route "GET /" {
  upstream = var.stage == "OLD" ? "NAME" : "any"
  backend "OLD" {
    upstream = "NAME"
    path     = "/OLD"
  }
}`, `test "a" {
  request { url = "/" }
  mock "/OLD" { upstream = "NAME" }
  expect { status = 200 }
}`},
		"call": {`
call "NAME" { url = "http://a" }
call "outer" { use = "NAME" }
route "GET /" {
  backend "OLD" { use = "NAME" }
}`},
		"variable": {`
variable "NAME" { default = "OLD" }
locals { OLD = [for x in [var.NAME] : "${x}${var.NAME} var.OLD"] /* var.OLD */ }
route "GET /" {
  response { body = local.OLD }
}`, `test "a" {
  request { url = "/${var.NAME}" }
  expect { status = 200 }
}`},
		"local": {`
locals { NAME = { OLD = 1 } }
route "GET /" {
  response { body = { OLD = local.NAME.OLD } }
}`},
	} {
		t.Run(name, func(t *testing.T) {
			names := []string{"routes.hcl", "routes.test.hcl"}
			before, after := strings.NewReplacer("NAME", "old", "OLD", "old"), strings.NewReplacer("NAME", "new-one", "OLD", "old")
			p := newProject(t)
			for i, text := range files {
				p.open(t, names[i], before.Replace(text))
			}
			// It must work from each place but those in locals and tests, which belong to no route.
			start := max(0, strings.Index(files[0], "\nroute \"GET /a/"))
			for at := start; strings.Contains(files[0][at:], "NAME"); at++ {
				at += strings.Index(files[0][at:], "NAME")
				c := p.open(t, names[0], before.Replace(files[0][:at]+caret+files[0][at:]))
				edit, err := c.Rename("new-one")
				if err != nil {
					t.Fatalf("from %.20q: %v", files[0][at:], err)
				}
				for i, text := range files {
					_, file := p.Find(p.uri(names[i]))
					if diff := cmp.Diff(after.Replace(text), apply(file, edit.Changes[file.URI]...)); diff != "" {
						t.Fatalf("from %.20q (-want +got):\n%s", files[0][at:], diff)
					}
				}
			}
		})
	}
}

// A rename checks its own result, so this finds any place of a name that it would miss.
func TestEachNameOfTheExamplesCanBeRenamed(t *testing.T) {
	paths, _ := filepath.Glob("../../../../../examples/*/routes.hcl")
	renamed := 0
	for _, path := range paths {
		dir, _ := filepath.Abs(filepath.Dir(path))
		c := project{workspace.New(extend.Language{}), dir}.open(t, "routes.hcl", readFile(t, path))
		names := declarationsIn(c.file, c.file.Tree())
		for _, b := range c.file.Tree().Blocks {
			if b.Type.Text == "route" {
				names = append(names, declarationsIn(c.file, b)...)
			}
		}
		for _, m := range names {
			if _, err := At(c.folder, c.file, m.Start).Rename("another-name"); err != nil {
				t.Errorf("%s: %v", path, err)
			}
			renamed++
		}
	}
	if renamed <= len(paths) {
		t.Errorf("only %d names were found", renamed)
	}
}

func TestRenameRefuses(t *testing.T) {
	const route = `
locals { token = "{a.token}" }
route "GET /a" {
  backend "‸a" { url = "http://a" }
  backend "b" {
    url = "http://b/{a.id}"
    mapping "m" { url = "http://c/{author.id}" }
  }
}
`
	const sharing = "route \"GET /%s\" {\n  backend \"%sa\" { url = \"http://a\" }\n  response { body = local.token }\n}\n"
	for _, c := range []struct{ text, name, want string }{
		{route, "b", "Duplicate backend"},
		{route, "request", "Reserved name"},
		{route, "two words", "Invalid name"},
		{route, `a"b`, "no name"},
		{route, "author", "would read something else"},
		{route + "route {", "c", "syntax"},
		{`locals { token = "{a.token}" }` + "\n" + fmt.Sprintf(sharing, "a", caret) + fmt.Sprintf(sharing, "b", ""), "c", "routes.hcl:8: Unknown name"},
		{inBackend(`when = "res‸p0.id"`) + closers, "c", "only a backend"},
		{inBackend(`when = "user.i‸d"`) + closers, "c", "only a backend"},
	} {
		if _, err := cursor(t, c.text).Rename(c.name); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("to %s: got %v, want %q in:\n%s", c.name, err, c.want, c.text)
		}
	}
}

func TestDefinition(t *testing.T) {
	for text, want := range map[string]string{
		inBackend(`when = "us‸er.id`):                "routes.hcl:3:12",
		inBackend(`when = "res‸p0.id"`):              "routes.hcl:3:12",
		inBackend(`when = "meta.us‸er.`):             "routes.hcl:3:12",
		inBackend(`upstream = "pla‸in"`):             "shared.hcl:16:11",
		inBackend(`body = local.acc‸ept`):            "shared.hcl:7:10",
		inBackend(`when = "user.log‸in"`):            "shop.yaml:35:9",
		inBackend(`allow = ["data.buy‸er_id"]`):      "shop.yaml:45:9",
		inRoute(`backend "b" { path = "/ord‸ers" }`): "shop.yaml:12:5",
		inBackend(`upstream = "no‸ne"`):              "",
	} {
		got := ""
		if at := cursor(t, text).Definition(); at != nil {
			got = fmt.Sprintf("%s:%d:%d", path.Base(at.URI), at.Range.Start.Line+1, at.Range.Start.Character+1)
		}
		if got != want {
			t.Errorf("got %q, want %q in:\n%s", got, want, text)
		}
	}
}

func TestReferences(t *testing.T) {
	c := cursor(t, inBackend(`when = "us‸er.id == resp0.id && user.`))
	if uses, all := c.References(false), c.References(true); len(uses) != 3 || len(all) != 4 {
		t.Errorf("got %v, and with the declaration %v", uses, all)
	}
}
