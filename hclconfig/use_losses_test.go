package hclconfig

import (
	"fmt"
	"strings"
	"testing"
)

func TestSettingLostBesideUse(t *testing.T) {
	const src = `
call "plain" { url = "http://a/" }
call "user" {
  use  = "plain"
  deny = ["password"]
}
call "boss" { use = "user" }
call "c" {
  url = "http://a/"
  %s
}
route "POST /" {
  backend "a" {
    use = "c"
    %s
  }
}`
	mapping := func(attributes string) string { return "mapping \"m\" {\n" + attributes + "\n}" }
	const path = "path = \"/{id}\"\n"
	const deletion = `edit = [{ delete = "password" }]`
	for _, c := range []struct{ call, beside, want string }{
		{`forward_headers = ["Authorization"]`, `forward_headers = ["X-A"]`, `write forward_headers = ["Authorization", "X-A"]`},
		{`forward_headers = ["Authorization"]`, `forward_headers = ["authorization", "X-A"]`, ``},
		{`forward_query = ["a"]`, `forward_query = ["A"]`, `write forward_query = ["a", "A"]`},
		{`forward_query = ["a"]`, `forward_query = ["*"]`, ``},
		{`forward_query = ["*"]`, `forward_query = ["a"]`, ``},
		{`forward_query = ["a"]`, `forward_query = []`, ``},
		{`body = { tenant = 1, a = 1 }`, `body = { a = 2 }`, `entry for "tenant" is lost`},
		{`body = { a = 1 }`, `body = { a = 2, b = 2 }`, ``},
		{`body = [1, 2]`, `body = [3]`, ``},
		{`form = { tenant = 1 }`, `form = { a = 2 }`, `entry for "tenant" is lost`},
		{`edit = [{ delete = "user.password" }]`, `target = "user"`, `Add a deny with "password"`},
		{mapping(`use = "boss"`), mapping(path), `shows "password"`},
		{mapping(`use = "boss"`), mapping(`use = "plain"`), `shows "password"`},
		{mapping(path + deletion), mapping(path), `shows "password"`},
		{mapping(`use = "boss"`), mapping(`use = "user"`), ``},
		{mapping(`use = "boss"`), mapping(path + deletion), ``},
	} {
		_, diags := tryLoad(t, fmt.Sprintf(src, c.call, c.beside))
		got := written(t, diags)
		if diags.Err() != nil || !strings.Contains(got, c.want) || c.want == "" && strings.Contains(got, "Setting lost") {
			t.Errorf("%s beside %s:\n got %s\nwant %s", c.beside, c.call, got, c.want)
		}
	}
}
