package ledger

import "errors"

// Outcome is how a node ended.
type Outcome uint8

// The outcomes of a node.
const (
	OK      Outcome = iota
	Skipped         // It was not needed, for one of the reasons in [SkipReason].
	Failed
	Timeout
	Blocked // It waits for a failed node or lacks a value, so no call was made.
)

// String returns the word that spans, metrics and logs use.
func (o Outcome) String() string {
	return [...]string{"ok", "skipped", "failed", "timeout", "blocked"}[o]
}

// Failure reports whether the outcome makes the reply incomplete.
func (o Outcome) Failure() bool { return o >= Failed }

// A SkipReason says why a node was skipped.
type SkipReason uint8

// The reasons for a skip. The last three are those of an undo.
const (
	NotSkipped       SkipReason = iota
	ConditionFalse              // Its when does not hold.
	AfterSkipped                // It needs a node that was skipped.
	NotChosen                   // None of the fields that the client chose needs it.
	RequestSucceeded            // There was no failure to undo anything for.
	NothingWritten              // Its write was unsent or refused.
	OnlyRead                    // Its backend took the method of a client that reads.
)

// ErrDropped is the failure of a background call that was not made, for want of room.
var ErrDropped = errors.New("dropped, since as many background calls are under way as limits.background allows")
