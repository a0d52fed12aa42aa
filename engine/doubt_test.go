package engine

import "testing"

func TestDataInDoubtIsNeitherWrittenNorCalledComplete(t *testing.T) {
	checkConversations(t, map[string]conversation{
		"an undo puts back no fallback, even if its write has sent that too": {
			route: `backend "before" {
				  path     = "/doc"
				  fallback = { text = "" }
				}
				backend "w" {
				  for_each = [{ id = 1, old = "{before.text}" }]
				  method   = "PUT"
				  path     = "/doc/{each.id}"
				  body     = { text = "new", previous = "{each.old}" }
				  required = true
				  undo {
				    method = "PUT"
				    path   = "/doc/{each.id}"
				    body   = { text = "{each.old}" }
				  }
				}`,
			dialogue: []string{`GET /doc -> 500`}, replies: []string{`502 [before, w]`},
		},
		"a list that lacks pages reaches no write through target_default": {
			route: `backend "l" {
				  path   = "/l"
				  hidden = true
				  paginate { query = { p = "{self.page + 1}" } }
				}
				value "v" {
				  from  = { id = 1, all = "{l}" }
				  allow = ["id"]
				  mapping "m" {
				    path           = "/m/{id}"
				    target         = "data"
				    target_default = { all = "{item.all}" }
				    mapping "put" {
				      method = "PUT"
				      path   = "/put"
				      body   = "{item.all}"
				    }
				  }
				}`,
			dialogue: []string{`GET /l -> 200 [1]`, `GET /l?p=2 -> 500`, `GET /m/1 -> 200 {}`},
			replies:  []string{`200 [l, v.m.put] {"id":1,"m":{"all":[1]}}`},
		},
		"a while that only counts, after what may be the first page again": {
			route: `backend "l" {
				  path   = "/l"
				  target = "items"
				  paginate {
				    query = { p = "{self.page + 1}", c = "{self.body.next?}" }
				    while = "self.page < 2"
				  }
				}`,
			dialogue: []string{`GET /l -> 200 {"items":[1,2]}`, `GET /l?p=2 -> 200 {"items":[1,2]}`},
			replies:  []string{`200 [l] [1,2,1,2]`},
		},
		"an undo puts back no fallback in its query": {
			route: `backend "before" {
				  path     = "/doc"
				  fallback = { text = "old" }
				}
				backend "w" {
				  for_each = [{ id = 1, old = "{before.text}" }]
				  method   = "PUT"
				  path     = "/doc/{each.id}?previous={each.old}"
				  undo {
				    method = "PUT"
				    path   = "/doc/{each.id}?text={each.old}"
				  }
				}
				backend "after" {
				  path       = "/after"
				  depends_on = ["w"]
				  required   = true
				}`,
			dialogue: []string{`GET /doc -> 500`}, replies: []string{`502 [before, w, after]`},
		},
		"an equal last page beside a blank filter is kept": {
			route: paged("", `query = { c = "{self.body.next}", open = "{self.body.open}" }`),
			dialogue: []string{
				`GET /l -> 200 {"items":[1],"open":false,"next":"a"}`, `GET /l?c=a&open=false -> 200 {"items":[1],"open":false,"next":null}`,
			},
			replies: []string{`200 [] [1,1]`},
		},
		"also if only while tells it from the first": {
			route: paged("", "query = { c = \"{self.body.id}\", open = \"{self.body.open}\" }\nwhile = \"self.body.more\""),
			dialogue: []string{
				`GET /l -> 200 {"items":[1],"open":false,"id":"a","more":true}`,
				`GET /l?c=a&open=false -> 200 {"items":[1],"open":false,"id":"a","more":false}`,
			},
			replies: []string{`200 [] [1,1]`},
		},
		"or if while counts up to a number in the response": {
			route: paged("", "query = { p = \"{self.page + 1}\", open = \"{self.body.open}\" }\nwhile = \"self.page < self.body.pages\""),
			dialogue: []string{
				`GET /l -> 200 {"items":[1],"open":false,"pages":2}`, `GET /l?p=2&open=false -> 200 {"items":[1],"open":false,"pages":2}`,
			},
			replies: []string{`200 [] [1,1]`},
		},
		"but the first page again does not count towards that number": {
			route: paged("", "link = \"/l?c={self.body.next}&n={self.body.size}\"\nwhile = \"self.count < self.body.total\""),
			dialogue: []string{
				`GET /l -> 200 {"items":[1,2],"total":3,"size":9,"next":""}`, `GET /l?c=&n=9 -> 200 {"items":[1,2],"total":3,"size":9,"next":""}`,
			},
			replies: []string{`200 [l] [1,2]`},
		},
		"a page that while has promised is not left out in silence": {
			route: paged("", "query = { c = \"{self.body.id}\", open = \"{self.body.open}\" }\nwhile = \"self.page < self.body.pages\""),
			dialogue: []string{
				`GET /l -> 200 {"items":[1],"open":false,"id":"a","pages":2}`, `GET /l?c=a&open=false -> 200 {"items":[1],"open":false,"id":"a","pages":2}`,
			},
			replies: []string{`200 [l] [1]`},
		},
		"under repeat, equal requests go on past an equal page": {
			route: paged("", "query = { c = \"{self.body.id}\", open = \"{self.body.open}\" }\nrepeat = true"),
			dialogue: []string{
				`GET /l -> 200 {"items":[1],"open":false,"id":"a"}`, `GET /l?c=a&open=false -> 200 {"items":[1],"open":false,"id":"a"}`,
				`GET /l?c=a&open=false -> 200 {"items":[],"open":false,"id":"a"}`,
			},
			replies: []string{`200 [] [1,1]`},
		},
		"a while that would hold for the first page again proves nothing": {
			route:    paged("", "query = { p = \"{self.page + 1}\", c = \"{self.body.next?}\" }\nwhile = \"len(self.body.items) > 0\"\nmax_items = 3"),
			dialogue: []string{`GET /l -> 200 {"items":[1,2]}`, `GET /l?p=2 -> 200 {"items":[1,2]}`},
			replies:  []string{`200 [l] [1,2,1]`},
		},
		"max_items that is filled with what may be the first page again": {
			route: `backend "l" {
				  path   = "/l"
				  target = "items"
				  paginate {
				    query     = { seen = "{self.count}", c = "{self.body.next?}" }
				    max_items = 3
				  }
				}`,
			dialogue: []string{`GET /l -> 200 {"items":[1,2]}`, `GET /l?seen=2 -> 200 {"items":[1,2]}`},
			replies:  []string{`200 [l] [1,2,1]`},
		},
	})
}
