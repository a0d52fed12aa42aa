package engine

import (
	"fmt"
	"strings"
	"testing"
)

func TestWhatAnUndoTakesBack(t *testing.T) {
	const order = "backend \"order\" {\nmethod = \"POST\"\npath = \"/order\"\nundo {\nmethod = \"DELETE\"\npath = \"/order\"\n%s\n}\n}\n"
	const pay = "backend \"pay\" {\nmethod = \"POST\"\npath = \"/pay/{order.id}\"\nrequired = true\n%s\n}\n"
	for name, test := range map[string]struct {
		route    string
		dialogue []string
		want     string
	}{
		"not a call that has taken the method of a client who reads": {
			strings.Replace(fmt.Sprintf(order, ""), `method = "POST"`, "", 1), []string{`GET /order -> 500`}, `"trace_id":"0af7651916cd43dd8448eb211c80319c"}`,
		},
		"an order whose undo has an accepted status strands its payment": {
			fmt.Sprintf(order, "accept_status = [404]") + fmt.Sprintf(pay, ""),
			[]string{`POST /order -> 200 {"id":1}`, `POST /pay/1 -> 504`, `DELETE /order -> 404`}, `"undone":["order"],"not_undone":["pay"]`,
		},
		"a payment whose own undo is not wanted is stranded too": {
			fmt.Sprintf(order, "") + fmt.Sprintf(pay, "undo {\nmethod = \"DELETE\"\npath = \"/pay\"\nwhen = \"meta.pay.ok\"\n}"),
			[]string{`POST /order -> 200 {"id":1}`, `POST /pay/1 -> 504`, `DELETE /order -> 200`}, `"undone":["order"],"not_undone":["pay"]`,
		},
		"a fallback that reaches an undo through a value blocks the write": {
			fmt.Sprintf(order, `body = "{old}"`) + "backend \"before\" {\nmethod = \"GET\"\npath = \"/before\"\nfallback = {}\n}\n" +
				`value "old" { from = "{before}" }`,
			[]string{`GET /before -> 500`}, `OK [order, before]`,
		},
		"but not one in a part of the value that the undo does not read": {
			fmt.Sprintf(order, `body = "{v.id}"`) + "backend \"promo\" {\nmethod = \"GET\"\npath = \"/promo\"\n}\n" +
				`value "v" { from = { id = 1, promo = "{promo.code?}" } }`,
			[]string{`GET /promo -> 500`, `POST /order -> 200 {}`}, `OK [promo]`,
		},
		"a write waits for a mapping that its undo reads through a value": {
			fmt.Sprintf(order, `body = "{restore}"`) +
				"backend \"b\" {\nmethod = \"GET\"\npath = \"/b\"\nmapping \"doc\" { path = \"/doc/{id}\" }\n}\n" +
				`value "restore" { from = ["{b.doc.text}", "{order.id}"] }`,
			[]string{`GET /b -> 200 {"id":1}`, `GET /doc/1 -> 500`}, `OK [order, restore, b.doc]`,
		},
		"a write waits for what its undo reads through a value": {
			fmt.Sprintf(order, `body = "{restore}"`) + "backend \"before\" {\nmethod = \"GET\"\npath = \"/before\"\n}\n" +
				`value "restore" { from = ["{before.text}", "{order.id}"] }`,
			[]string{`GET /before -> 404`}, `"node":"before"`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			d := &dialogue{t: t, lines: test.dialogue}
			route := load(t, "upstream \"api\" { hosts = [\"http://api.test\"] }\nroute \"/\" {\nupstream = \"api\"\n"+test.route+"\n}", d)
			if got := get(t.Context(), route); !strings.Contains(got, test.want) || len(d.lines) > 0 {
				t.Errorf("got %s, want %s in it; never asked: %q", got, test.want, d.lines)
			}
		})
	}
}

func TestAnUndoPutsBackNothingFromTheCache(t *testing.T) {
	checkConversations(t, map[string]conversation{
		"the read is made for each request": {
			route: `backend "before" {
				path = "/doc"
				cache { ttl = "1h" }
			}
			backend "write" {
				method   = "PUT"
				path     = "/doc"
				required = true
				undo {
				  method = "PUT"
				  path   = "/doc"
				  body   = "{before}"
				}
			}`,
			dialogue: []string{
				`GET /doc -> 200 {"v":1}`, `PUT /doc -> 204`,
				`GET /doc -> 200 {"v":2}`, `PUT /doc -> 500`, `PUT /doc {"v":2} -> 204`,
			},
			replies: []string{`200 [] {"v":1}`, `502 [write]`},
		},
	})
}
