package protocol

// A Verdict is what a response means for the policies around a call.
type Verdict struct {
	// Effect is what the attempt has done to the backend. It is Applied exactly if the call has succeeded.
	Effect Effect
	Health Health
	// Throttled is set if a healthy backend has refused the call only for now.
	Throttled bool
	// RejectsToken is set if the backend has not accepted the call's credentials, so that a new token may help.
	RejectsToken bool
}

// Succeeded reports whether the call has succeeded, as far as can be told without its body.
func (v Verdict) Succeeded() bool { return v.Effect == Applied }

// IsOutage reports whether the backend has failed to give an answer, so that a stale entry of the cache may stand in.
func (v Verdict) IsOutage() bool { return v.Health != Healthy || v.Throttled }

// Health is what a response says about the host that sent it.
type Health uint8

// The states of a host.
const (
	Healthy    Health = iota // It has answered, though perhaps with a refusal.
	Faulty                   // It has failed in a way that asking again would not mend.
	Overloaded               // It has failed in a way that may pass, so the call is worth a retry.
)

// An Effect is what a call has done to its backend. The effect of several attempts, pages or calls together is the
// greatest of theirs.
type Effect uint8

// The effects of a call.
const (
	Unsent  Effect = iota // Nothing left Weft, or the host has proved that it processed nothing.
	Refused               // The backend has said that it did nothing.
	Unknown
	Applied
)

// String returns the word that the manual, spans and logs use.
func (e Effect) String() string { return [...]string{"unsent", "refused", "unknown", "applied"}[e] }

// MayHaveWritten reports whether there may be something to undo.
func (e Effect) MayHaveWritten() bool { return e >= Unknown }
