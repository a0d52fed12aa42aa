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
		"a failed mapping blocks no write that reads past it": {
			strings.Replace(fmt.Sprintf(order, `body = "{v.b.id}"`), `"/order"`, `"/order/{v.b.id}"`, 1) +
				"backend \"b\" {\nmethod = \"GET\"\npath = \"/b\"\nset = { x = 1 }\nmapping \"doc\" { path = \"/doc/{id}\" }\n}\n" +
				`value "v" { from = { b = "{b}" } }`,
			[]string{`GET /b -> 200 {"id":1}`, `GET /doc/1 -> 500`, `POST /order/1 -> 200 {}`}, `OK [b.doc]`,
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
	const (
		cached = `cache { ttl = "1h" }`
		before = "backend \"before\" {\npath = \"/doc\"\n" + cached + "\n}\n"
		lookup = "value %q {\nfrom = { id = 1 }\nhidden = true\nmapping \"doc\" {\npath = \"/doc\"\n" + cached + "\n}\n}\n"
		write  = "backend \"write\" {\nmethod = \"PUT\"\npath = \"/doc\"\nrequired = true\ngroup = \"w\"\n%s\n" +
			"undo {\nmethod = \"PUT\"\npath = \"/doc\"\nbody = %q\n}\n}\n"
	)
	dialogue := []string{
		`GET /doc -> 200 {"v":1}`, `PUT /doc -> 200 {}`,
		`GET /doc -> 200 {"v":2}`, `PUT /doc -> 500`, `PUT /doc {"v":2} -> 204`,
	}
	checkConversations(t, map[string]conversation{
		"if it reads a backend": {
			route:    before + fmt.Sprintf(write, "", "{before}"),
			dialogue: dialogue, replies: []string{`200 [] {"v":1,"w":{}}`, `502 [write]`},
		},
		"if it reads an element of for_each": {
			route: before + fmt.Sprintf(write, "for_each = \"{before}\"\nbody = \"{each.v}\"", "{each}"),
			dialogue: []string{
				`GET /doc -> 200 {"v":1}`, `PUT /doc 1 -> 200 {}`,
				`GET /doc -> 200 {"v":2}`, `PUT /doc 2 -> 500`, `PUT /doc {"v":2} -> 204`,
			},
			replies: []string{`200 [] {"v":1,"w":[{}]}`, `502 [write]`},
		},
		"if it puts an element back by its address": {
			route: "backend \"c\" {\npath = \"/c\"\nhidden = true\n" + cached + "\n}\nbackend \"w\" {\nfor_each = \"{c}\"\n" +
				"method = \"DELETE\"\npath = \"/m/{each}\"\nundo {\nmethod = \"PUT\"\npath = \"/m/{each}\"\n}\n}",
			dialogue: []string{`GET /c -> 200 [1]`, `DELETE /m/1 -> 200 {}`, `GET /c -> 200 []`},
			replies:  []string{`200 [] [{}]`, `200 [] []`},
		},
		"but what it does not read stays cached": {
			route:    before + `value "v" { from = { id = 1, v = "{before.v}" } }` + "\n" + fmt.Sprintf(write, "", "{v.id}"),
			dialogue: []string{`GET /doc -> 200 {"v":1}`, `PUT /doc -> 200 {}`, `PUT /doc -> 200 {}`},
			replies:  []string{`200 [] {"v":1,"id":1,"w":{}}`, `200 [] {"v":1,"id":1,"w":{}}`},
		},
		"nor does it put back a fallback by way of each": {
			route: "backend \"before\" {\npath = \"/doc\"\nfallback = { v = 0 }\n}\n" +
				fmt.Sprintf(write, "for_each = \"{before}\"\nbody = \"{each.v}\"", "{each}"),
			dialogue: []string{`GET /doc -> 500`}, replies: []string{`502 [before, write]`},
		},
		"but a fallback may name what is written and deleted": {
			route: "backend \"c\" {\npath = \"/c\"\nhidden = true\nfallback = [7]\n}\nbackend \"w\" {\nfor_each = \"{c}\"\n" +
				"method = \"PUT\"\npath = \"/o/{each}\"\nundo {\nmethod = \"DELETE\"\npath = \"/o/{each}\"\n}\n}",
			dialogue: []string{`GET /c -> 500`, `PUT /o/7 -> 200 {}`}, replies: []string{`200 [c] [{}]`},
		},
		"or what is written and cancelled": {
			route: "backend \"c\" {\npath = \"/c\"\nhidden = true\nfallback = [7]\n}\nbackend \"w\" {\nfor_each = \"{c}\"\nrequired = true\n" +
				"method = \"PUT\"\npath = \"/o/{each}\"\nundo {\nmethod = \"POST\"\npath = \"/cancel\"\nbody = { id = \"{each}\" }\n}\n}",
			dialogue: []string{`GET /c -> 500`, `PUT /o/7 -> 500`, `POST /cancel {"id":7} -> 200 {}`}, replies: []string{`502 [w]`},
		},
		"or stand in a part of each that the undo does not read": {
			route: "backend \"c\" {\npath = \"/c\"\nhidden = true\nfallback = 7\n}\n" +
				fmt.Sprintf(write, "for_each = [{ id = 1, t = \"{c}\" }]\nbody = \"{each.t}\"", "{each.id}"),
			dialogue: []string{`GET /c -> 500`, `PUT /doc 7 -> 200 {}`}, replies: []string{`200 [c] {"w":[{}]}`},
		},
		"if it reads a lookup that another mapping makes too": {
			route: fmt.Sprintf(lookup, "a") + "value \"old\" { from = \"{b.doc}\" }\n" + fmt.Sprintf(write, "", "{old}") +
				strings.Replace(fmt.Sprintf(lookup, "b"), `path = "/doc"`, "path = \"/doc\"\ndepends_on = [\"first\"]", 1) +
				"value \"first\" {\nfrom = \"{a}\"\nhidden = true\n}",
			dialogue: append([]string{`GET /doc -> 200 {"v":1}`}, dialogue...), replies: []string{`200 [] {"v":1,"w":{}}`, `502 [write]`},
		},
	})
}
