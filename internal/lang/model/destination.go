package model

import (
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Destination is an upstream, and the other addresses by which its responses name it.
type Destination struct {
	Upstream *Upstream
	Aliases  []Host
}

// Choice is an upstream block with select. For each request, it picks another upstream by the value of Key.
type Choice struct {
	Name    string
	Key     *placeholder.Text
	Cases   []Case
	Default *Destination // may be nil
}

// Case is an entry of cases: the upstream to pick when the key has that Value.
type Case struct {
	Value secret.Text
	Destination
}

// Origin returns the host's scheme and authority, which are never secret.
func (h Host) Origin() string { return h.Scheme + "://" + h.Authority }

// RevealURL returns the host's address with its base path, which may hold a secret. It has no final slash.
func (h Host) RevealURL() string { return h.Scheme + "://" + h.Authority + h.BasePath.Reveal() }

// Equal reports whether two hosts have the same address.
func (h Host) Equal(other Host) bool { return h.RevealURL() == other.RevealURL() }
