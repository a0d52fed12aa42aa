package model

import (
	"net/netip"
	"time"

	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Server is the server block. Each [Route] already has the defaults that the block sets for routes.
type Server struct {
	Listen          string
	CompletedHeader secret.Text // in canonical form
	TrustedProxies  []netip.Prefix
	TLS             *TLS
	CORS            *CORS
	Compress        bool
	AccessLog       bool
	RateLimits      []*RateLimit // shared by all routes
	Limits          Limits

	// Headers go on every reply, and NullHeaders on none. Their names are in canonical form.
	Headers     []placeholder.Entry
	NullHeaders secret.List
	// ForwardQuery and ForwardHeaders are what routes inherit. Each is nil unless it is set.
	ForwardQuery, ForwardHeaders *Forward
	// ErrorBody is for a request that matches no route. It is nil if an error is a problem document.
	ErrorBody *placeholder.JSON
}

// Limits bounds what one request, and all of them together, may cost. Sizes are in bytes.
type Limits struct {
	RequestBody   int64
	BackendBody   int64
	RequestMemory int64
	Depth         int
	Calls         int
	InFlight      int
	Background    int
	HeaderTimeout time.Duration
}

// CORS is the cors block.
type CORS struct {
	Origins, Headers, ExposeHeaders secret.List
	Methods                         []string
	Credentials                     bool
	MaxAge                          time.Duration
}
