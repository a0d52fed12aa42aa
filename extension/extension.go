// Package extension describes what a Go program adds to Weft: functions, types of auth, and transports.
//
// A program fills in a [Set]. It then builds its own weft command with cli.Main, or embeds the gateway with the Set in
// hclconfig.Options. There is no global registry, and nothing is loaded at run time.
package extension

import (
	"encoding/json"
	"net/http"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
)

// A Set holds extensions by the names that a configuration calls them. The zero value adds nothing.
//
// An extension takes precedence over a function or a type of auth that Weft has under the same name, so a later release
// cannot change what a configuration means.
type Set struct {
	// Functions can be called in ${ } and in { }. Each must be pure: quick, safe for concurrent use, and with a result that
	// depends on nothing but its arguments.
	Functions map[string]function.Function
	// Auths are written as auth "NAME" "label" { ... }.
	Auths map[string]Auth
	// Transports are written as transport "NAME" { ... } in an upstream.
	Transports map[string]Transport
}

// An Attribute is one that the block of an extension takes. If its value holds a secret from env(), file() or a sensitive
// variable, Weft masks that secret in the errors of the extension.
type Attribute struct {
	Name string
	// Type is what the value is converted to. A value that does not fit is a load error.
	Type     cty.Type
	Required bool
	// Description is shown by the editor.
	Description string
}

// Auth is a type of auth block.
type Auth struct {
	// Description is shown by the editor.
	Description string
	Attributes  []Attribute
	// New is called for each block at each load. The settings are an object with all the Attributes, which are null where the
	// block does not set them. An error fails the load. Since weft check and the editor load too, New must not use the network
	// or start a goroutine.
	New func(settings cty.Value) (Authenticator, error)
}

// An Authenticator is what one auth block does.
type Authenticator struct {
	// Authenticate lets a request in by returning its claims, which are a JSON object or nil. It returns a [*Refusal] for a
	// 401. Any other error means that the request cannot be checked for now: the error is logged, and the client gets a 503.
	//
	// It is called concurrently, with a copy of the request whose context lasts as long as the route's timeout. It may read the
	// body, which the route still gets whole.
	Authenticate func(r *http.Request) (claims json.RawMessage, err error)
	// Header names the header that holds the credential, if one does. The OpenAPI document declares that header, and weft call
	// masks its value. A request that has it twice gets a 400 without being shown to Authenticate.
	Header string
}

// A Refusal is the error of a request whose credentials are missing or wrong.
type Refusal struct {
	// Detail is a sentence for the client.
	Detail string
	// Challenge is the value of WWW-Authenticate. If it is empty, the name of the type of auth is sent.
	Challenge string
}

func (r *Refusal) Error() string { return r.Detail }

// Transport is a type of transport block.
type Transport struct {
	// Description is shown by the editor.
	Description string
	Attributes  []Attribute
	// New is called as that of an [Auth] is.
	New func(settings cty.Value) (Wrapper, error)
}

// A Wrapper is what one transport block does.
type Wrapper struct {
	// Wrap is called for each attempt, once its host is chosen, so state that is to last belongs to New. The request is a copy,
	// which the RoundTripper may change but for the scheme and host of its URL. It reaches that host through next, and must
	// return soon after the request's context ends.
	//
	// Whoever replaces a body must keep its ContentLength true.
	//
	// If the RoundTripper returns an error without having used next, Weft takes it that nothing was written.
	Wrap func(next http.RoundTripper) http.RoundTripper
	// CacheKey says under what the answers may be cached. It must cover whatever the transport adds to a request that can change
	// the answer, such as the account that it signs for. Only a hash of it is stored. If it is empty, nothing is cached.
	CacheKey string
}
