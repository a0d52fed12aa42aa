package writefaults

import (
	"fmt"
	"net/http"
	"time"
)

func precondition(condition string) string {
	return block("precondition", fmt.Sprintf("condition = %q", condition), "status = 402")
}

// refusingPostcondition says that the backend has written nothing, unless the condition holds.
func refusingPostcondition(condition string) string {
	return block("postcondition", fmt.Sprintf("condition = %q", condition), "status = 409", "undo = false")
}

// refusingRoutes are those in which the configuration refuses a write or a request midway.
var refusingRoutes = []*route{
	{
		name:     "refusal_inside_a_200",
		upstream: retry,
		blocks: []string{
			backend("order", put("/order", "new"), required, refusingPostcondition("self.body.ok"), undo("/order")),
			backend("payment", post("/payment"), required, dependsOn("order"), refusingPostcondition("self.body.ok")),
		},
		writes:      []write{idempotentOrder, payment},
		extraFaults: []*fault{declined(`{"ok":false}`)},
	},
	{
		name: "refusal_inside_a_graphql_error",
		blocks: []string{
			backend("order", mutation("put", `{ key = "order", value = "new" }`), required,
				refusingPostcondition("self.status != 200 || self.errors == nil || self.errors[0].message != 'declined'"),
				block("undo", mutation("remove", `{ key = "order" }`))),
		},
		writes:      []write{order},
		extraFaults: append([]*fault{declined(`{"data":null,"errors":[{"message":"declined"}]}`)}, graphQLErrors...),
	},
	{
		name: "precondition_of_a_backend",
		blocks: []string{
			orderBackend,
			backend("mail", post("/mail"), dependsOn("order")),
			// This read lets the mail leave first. At the same instant, the scheduler would decide whether it does.
			backend("account", call("GET", "/account"), dependsOn("order")),
			backend("payment", post("/payment"), required, precondition("account.value == 'rich'"), undo("/payment")),
		},
		writes:    []write{order, {node: "mail", after: []string{"order"}}},
		stored:    map[string]string{"account": `"poor"`},
		latencies: map[string]time.Duration{"GET account": 50 * time.Millisecond},
		status:    http.StatusPaymentRequired,
	},
	{
		name: "precondition_of_a_value",
		blocks: []string{
			orderBackend,
			block(`value "total"`, `from = "{order.value}"`, required, precondition("order.value == 'affordable'")),
			backend("payment", call("POST", "/payment"), `body = { value = "{total}" }`, required),
		},
		writes: []write{order},
		status: http.StatusPaymentRequired,
	},
	{
		name: "precondition_of_the_response",
		blocks: []string{
			backend("order", post("/order"), undo("/order")),
			backend("payment", post("/payment"), dependsOn("order")),
			block("response", precondition("meta.payment.ok")),
		},
		writes: []write{order, payment},
	},
}

// declined is a refusal inside a 200, which only a postcondition can tell from a success.
func declined(body string) *fault {
	f := refusal("declined", answerJSON(http.StatusOK, body))
	f.onlyWrites = true
	return f
}
