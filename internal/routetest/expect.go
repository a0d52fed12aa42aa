package routetest

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol/plainhttp"
	"github.com/weftgw/weft/internal/lang/model"
)

const maxJSONDepth = 10000

// message is what an expect block looks at: the gateway's reply, or a call that a mock received.
type message struct {
	header  http.Header
	body    []byte
	ordered bool // whether the order of JSON keys counts

	operation model.Operation // of a GraphQL or gRPC call

	// A reply has these as well.
	status          int
	completedHeader string
	log             []string
}

// A check says what is wrong with a message, or returns "".
type check func(*message) string

// located is a check with the place where the test file asks for it.
type located struct {
	at hcl.Range
	check
}

// expectation is an expect block.
type expectation []located

func (e expectation) failures(m *message) (failures []Failure) {
	for _, c := range e {
		if text := c.check(m); text != "" {
			failures = append(failures, Failure{c.at, text})
		}
	}
	return failures
}

func hasStatus(want int) check {
	return func(m *message) string {
		if m.status == want {
			return ""
		}
		return fmt.Sprintf("the status is %d, want %d", m.status, want)
	}
}

func isCompleted(want bool) check {
	return func(m *message) string {
		switch got := m.header.Get(m.completedHeader); got {
		case strconv.FormatBool(want):
			return ""
		case "":
			return fmt.Sprintf("the reply has no %s header, want %t", m.completedHeader, want)
		case "false":
			return fmt.Sprintf("the reply is incomplete, without %s", strings.Join(missingNodes(m), ", "))
		default:
			return "the reply is complete, want it incomplete"
		}
	}
}

func missingNodes(m *message) []string {
	if list := m.header.Get("X-Weft-Missing"); list != "" {
		return strings.Split(list, ", ")
	}
	return nil
}

func lacksNodes(want []string) check {
	return func(m *message) string {
		got := missingNodes(m)
		if slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			return ""
		}
		return fmt.Sprintf("the missing nodes are [%s], want [%s]", strings.Join(got, ", "), strings.Join(want, ", "))
	}
}

// hasHeader treats a header that is repeated like one whose values are joined by commas, as HTTP does. Three stars in
// the wanted value stand for any text.
func hasHeader(name string, want []string) check {
	describe := func(values []string) string {
		if len(values) == 0 {
			return "absent"
		}
		return strconv.Quote(strings.Join(values, ", "))
	}
	return func(m *message) string {
		if got := describe(m.header.Values(name)); !matchesMasked(describe(want), got) {
			return fmt.Sprintf("the header %s is %s, want %s", name, got, describe(want))
		}
		return ""
	}
}

func hasJSON(want rawjson.Value) check {
	return func(m *message) string {
		if len(m.body) == 0 {
			return "the body is empty, want JSON"
		}
		got, err := rawjson.Parse(bytes.Clone(m.body), maxJSONDepth)
		if err != nil {
			return fmt.Sprintf("the body is not JSON: %v", err)
		}
		if lines := diffJSON(plainhttp.ProtocolOf(m.operation).AsReceived(want), got, m.ordered); len(lines) > 0 {
			return "the JSON differs:\n  " + strings.Join(lines, "\n  ")
		}
		return ""
	}
}

func hasBody(want string) check {
	return func(m *message) string {
		got := string(m.body)
		if got == want {
			return ""
		}
		at := 0
		for at < len(got) && at < len(want) && got[at] == want[at] {
			at++
		}
		// A long body is shown from a little before the difference, starting between two values.
		from := strings.LastIndexAny(got[:max(at-maxLineLength/2, 0)], ",>\n") + 1
		cut := ""
		if from > 0 {
			cut = "…"
		}
		return fmt.Sprintf("the body differs at byte %d:\n  got  %s%#q\n  want %[2]s%#[4]q",
			at, cut, got[from:], want[from:])
	}
}

func contains(want string) check {
	return func(m *message) string {
		if bytes.Contains(m.body, []byte(want)) {
			return ""
		}
		return fmt.Sprintf("the body does not contain %#q", want)
	}
}

func logged(want string) check {
	return func(m *message) string {
		if slices.ContainsFunc(m.log, func(line string) bool { return strings.Contains(line, want) }) {
			return ""
		}
		return fmt.Sprintf("no line of the log contains %#q", want)
	}
}
