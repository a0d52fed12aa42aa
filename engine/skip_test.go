package engine

import (
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
)

func TestASkippedNodeSaysWhy(t *testing.T) {
	const undo = `undo {; method = "DELETE"; path = "/w"; %s; }`
	write := func(when string) string {
		return `backend "w" {; path = "/w"; required = true; ` + strings.Replace(undo, "%s", when, 1) + `; }`
	}
	for name, test := range map[string]struct {
		request, route string
		dialogue       []string
		node, want     string
	}{
		"its own condition": {"GET /", `backend "a" {; path = "/a"; when = "1 > 2"; }`, nil, "a", "when does not hold: 1 > 2"},
		"the node whose value it lacks, and not another that was skipped": {
			"GET /", `backend "a" {; path = "/a"; when = "false"; }; backend "b" {; path = "/b"; when = "false"; }
			backend "c" {; path = "/c/{b.id ?? request.query.id}"; query = { a = "{a.id?}" }; }`,
			nil, "c", "waits for b, which was skipped",
		},
		"the client's fields": {
			"GET /?fields=a", `fields_param = "fields"; backend "a" {; path = "/a"; group = "a"; }; backend "b" {; path = "/b"; group = "b"; }`,
			[]string{"GET /a -> 200 {}"}, "b", "none of the fields that the client chose needs it",
		},
		"a request that succeeds":  {"POST /", write(""), []string{"POST /w -> 200 {}"}, "w:undo", "the request did not fail"},
		"a write that was refused": {"POST /", write(""), []string{"POST /w -> 409 {}"}, "w:undo", "its write was refused"},
		"the undo's condition":     {"POST /", write(`when = "false"`), []string{"POST /w -> 500"}, "w:undo", "when does not hold: false"},
		"a client that reads":      {"GET /", write(""), []string{"GET /w -> 500"}, "w:undo", "its backend only read"},
	} {
		t.Run(name, func(t *testing.T) {
			method, target, _ := strings.Cut(test.request, " ")
			label := "/"
			if !strings.Contains(test.route, "undo") {
				label = "GET /"
			}
			source := `upstream "api" { hosts = ["http://api.test"] }; route "` + label + `" {; upstream = "api"; ` + test.route + "; }"
			e := start(t, strings.ReplaceAll(source, ";", "\n"), &dialogue{t: t, lines: slices.Clone(test.dialogue)})
			reply, err := e.Run(label, httptest.NewRequest(method, target, nil))
			if err != nil {
				t.Fatal(err)
			}
			for _, n := range reply.Nodes {
				if n.ID == test.node && n.SkipReason != test.want || (n.SkipReason != "") != (n.Outcome == Skipped) {
					t.Errorf("%s is %s, for the reason %q", n.ID, n.Outcome, n.SkipReason)
				}
			}
		})
	}
}
