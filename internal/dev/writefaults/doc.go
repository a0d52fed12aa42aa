// Package writefaults proves that a write happens once, and is undone only when it should be. It has only tests.
//
// They run a set of small write routes in simulated time, against backends that keep state and a ledger of the calls
// that they got. Each call meets each fault, singly and in pairs. That includes the calls that only a fault brings
// about, such as retries and undos. A case is judged by the ledger and the client's reply, and never by what the
// gateway has recorded about itself.
//
// A case that fails is printed with its configuration, its ledger and the command that runs it alone:
//
//	go test ./internal/dev/writefaults -v -run 'TestEveryFault/^chain$' -case 'POST payment: 503 after'
//
// Three faults at once make ten times as many cases:
//
//	go test ./internal/dev/writefaults -v -run TestEveryFault -faults 3
package writefaults
