package assist

import (
	"strings"
	"testing"
)

func TestCompletionOfParametersAndErrors(t *testing.T) {
	const parameters = "parameters = { id = { type = \"integer\" }, page = { type = \"integer\" }, q = {} }\n"
	const members = "title status detail node request_id trace_id undone not_undone violations"
	for text, want := range map[string]string{
		inRoute(parameters + `response { body = "{request.query.`):  "page q",
		inRoute(parameters + `authorize = "request.query.`):         "page q",
		inRoute(`error_body = { a = "{error.`):                      members,
		inRoute(`error_body = { a = "{map(error.violations, .`):     "parameter pointer rule detail",
		"server {\n  error_body = { a = \"{error.":                  members,
		"server {\n  error_body = { a = \"{map(error.violations, .": "parameter pointer rule detail",
	} {
		var labels []string
		for _, item := range cursor(t, text).Complete(Completion{}) {
			labels = append(labels, item.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %q, want %q in:\n%s", got, want, text)
		}
	}
}
