package writefaults

import (
	"cmp"
	"fmt"
	"iter"
	"net/http"
	"slices"
	"strings"
	"time"
)

// A route is a configuration, a request to it, and what its author knows about its writes. That knowledge is written
// out and not taken from the plan, since a mistake in the plan must show.
type route struct {
	name   string
	blocks []string // the body of the route block
	writes []write

	// Its upstream is named "store", and has a breaker.
	top             string // blocks beside the upstream
	upstream        string // further attributes and blocks of the upstream
	hosts           string // one by default
	breakerFailures int    // breakerFailures by default

	labelledGET   bool // the method is POST otherwise
	query, body   string
	ifMatch       string
	earlierBodies []string // of requests that come first, and meet no fault
	status        int      // of the reply if there is no fault; 200 by default

	stored            map[string]string        // what the store holds at first
	latencies         map[string]time.Duration // by the name of a call; 100 ms by default
	revokesFirstToken bool
	extraFaults       []*fault // what its calls meet besides commonFaults
}

// A write is a backend or a mapping that writes.
type write struct {
	node  string   // as the reply names it
	keys  []string // one for each of its calls; the node's name by default
	value string   // the JSON that each call must send; "new" as JSON by default
	after []string // the writes that it waits for directly

	idempotent        bool
	background        bool
	hasUndo           bool
	undoReadsResponse bool // so the undo cannot be sent if the response never came
	oneByOne          bool // it has a concurrency of 1
	mayBeRefused      bool // a refusal leaves the reply complete
}

func (r *route) method() string {
	if r.labelledGET {
		return http.MethodGet
	}
	return http.MethodPost
}

func (r *route) faults() []*fault { return slices.Concat(commonFaults, r.extraFaults) }

func (w *write) wantedValue() string { return cmp.Or(w.value, `"new"`) }

func (w *write) allKeys() []string {
	if w.keys == nil {
		return []string{w.node}
	}
	return w.keys
}

// keys yields each key that the route writes, with its write.
func (r *route) keys() iter.Seq2[*write, string] {
	return func(yield func(*write, string) bool) {
		for i := range r.writes {
			for _, key := range r.writes[i].allKeys() {
				if !yield(&r.writes[i], key) {
					return
				}
			}
		}
	}
}

// writeOf returns the write of a key, or nil.
func (r *route) writeOf(key string) *write {
	for w, written := range r.keys() {
		if written == key {
			return w
		}
	}
	return nil
}

// writeNamed returns the write of a node, or nil.
func (r *route) writeNamed(node string) *write {
	for w := range r.keys() {
		if w.node == node {
			return w
		}
	}
	return nil
}

func (r *route) inBackground(key string) bool {
	w := r.writeOf(key)
	return w != nil && w.background
}

// awaitedKeys returns the keys of the writes that w waits for, directly or not.
func (r *route) awaitedKeys(w *write) (keys []string) {
	for _, node := range w.after {
		awaited := r.writeNamed(node)
		keys = slices.Concat(keys, awaited.allKeys(), r.awaitedKeys(awaited))
	}
	return keys
}

// keysBefore returns the keys that are always written before one key of w.
func (r *route) keysBefore(w *write, key string) []string {
	keys := r.awaitedKeys(w)
	if w.oneByOne {
		keys = append(keys, w.keys[:slices.Index(w.keys, key)]...)
	}
	return keys
}

// block writes a block of HCL, with one of the lines on each line.
func block(header string, lines ...string) string {
	return header + " {\n" + strings.Join(lines, "\n") + "\n}\n"
}

func backend(name string, lines ...string) string {
	return block(fmt.Sprintf("backend %q", name), lines...)
}

func mapping(name string, lines ...string) string {
	return block(fmt.Sprintf("mapping %q", name), lines...)
}

// call writes the attributes of a call without a body.
func call(method, path string) string { return fmt.Sprintf("method = %q\npath = %q", method, path) }

// post writes the attributes of a call that stores the value "new".
func post(path string) string { return call("POST", path) + "\n" + `body = { value = "new" }` }

// put is like post, for an idempotent call.
func put(path, value string) string {
	return call("PUT", path) + fmt.Sprintf("\nidempotent = true\nbody = { value = %q }", value)
}

// undo writes an undo that removes a key.
func undo(path string, lines ...string) string {
	return block("undo", append([]string{call("DELETE", path)}, lines...)...)
}

func dependsOn(names ...string) string { return "depends_on = " + toJSON(names) }

const (
	required = "required = true"
	hidden   = "hidden = true"
	oneByOne = "concurrency = 1"
	// ownTimeout leaves the route time to go on after the call has timed out.
	ownTimeout = `timeout = "500ms"`
)

// mutation writes the attributes of a GraphQL call to a field of the store.
func mutation(field, variables string) string {
	query := fmt.Sprintf("mutation($key: String, $value: String) { result: %s(key: $key, value: $value) { key } }", field)
	return `path = "/graphql"` + "\n" + block("graphql", fmt.Sprintf("query = %q", query), "variables = "+variables)
}

// rpc writes the attributes of a gRPC call to a method of the store.
func rpc(method, message string) string {
	return fmt.Sprintf("grpc = \"store.Store/%s\"\nbody = %s", method, message)
}
