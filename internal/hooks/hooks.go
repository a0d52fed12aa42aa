// Package hooks lets Weft's own commands and tests reach into an engine or a gateway. None of it is public API, since a program
// that embeds Weft should not be able to switch off its guards by accident.
package hooks

import (
	"net/http"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
)

// Hooks replace or watch parts of a gateway. The zero value changes nothing.
type Hooks struct {
	// Transport replaces the network. The gateway then contacts no Redis and no JWKS either.
	Transport wire.Transport
	// Claims is asked before a route's auth checks a request. What it returns, unless nil, is taken as verified.
	Claims func(*http.Request) rawjson.Value
	// Transcript gets each exchange with a backend, and each condition that does not hold.
	Transcript *transcript.Transcript
	// ObserveAttempt is called after each attempt to reach a host.
	ObserveAttempt upstream.Observer
}

// A Holder lets the public options of an engine or a gateway carry hooks without showing them. The options embed the Holder
// under an unexported name.
type Holder struct{ hooks *Hooks }

func (h *Holder) hold(hooks Hooks) { h.hooks = &hooks }

func (h Holder) heldHooks() *Hooks { return h.hooks }

type holder[Options any] interface {
	*Options
	hold(Hooks)
}

// With returns the options with the hooks in them.
func With[Options any, Pointer holder[Options]](options Options, hooks Hooks) Options {
	Pointer(&options).hold(hooks)
	return options
}

// Of returns the hooks that are in the options.
func Of(options interface{ heldHooks() *Hooks }) Hooks {
	if hooks := options.heldHooks(); hooks != nil {
		return *hooks
	}
	return Hooks{}
}
