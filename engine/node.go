package engine

import "time"

// Node is what one node did in one request.
type Node struct {
	// ID is that of the [planner.Node].
	ID      string
	Outcome Outcome
	// Err says why the node failed. It is nil if the outcome is [OK] or [Skipped], and only then.
	Err error
	// SkipReason says in words why the node was skipped. It is empty for any other outcome.
	SkipReason string
	// Start counts from the start of the route's graph.
	Start, Duration time.Duration
	// Status is the HTTP status that a backend or proxy got, or that the response gave; otherwise 0.
	Status int
	// Calls counts the calls that were sent, and CacheHits those that the cache answered in their place.
	Calls, CacheHits int
	// Shared counts the lookups that an equal call of another mapping answered.
	Shared int
	// Items is how many items a mapping looked at.
	Items int
	// Effect is what a write or an undo has done to its backend. It is empty for any other node.
	Effect Effect
	// NotUndone marks the node that puts a write under not_undone. That is the write's undo, if the undo has failed. It is the
	// write itself if no undo ran for it, although it depended on a write that was undone.
	NotUndone bool
}

// Effect is what the calls of a write have done, in the word that spans and logs use.
type Effect string

// The effects of a write. The last two are undone when the request fails.
const (
	Unsent  Effect = "unsent"  // nothing left Weft, or the host proved that it processed nothing
	Refused Effect = "refused" // each attempt got a definite refusal
	Unknown Effect = "unknown"
	Applied Effect = "applied"
)

// Outcome is how a node ended, in the word that spans, metrics and logs use.
type Outcome string

// The outcomes of a node.
const (
	OK      Outcome = "ok"
	Skipped Outcome = "skipped" // it was not needed; [Node.SkipReason] says why
	Failed  Outcome = "failed"
	Timeout Outcome = "timeout"
	Blocked Outcome = "blocked" // it waits on a failed node or lacks a value, so no call was made
)
