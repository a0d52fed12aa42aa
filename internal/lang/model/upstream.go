package model

import (
	"net/netip"
	"net/url"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/graphql"
	"github.com/weftgw/weft/internal/lang/protobuf"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Upstream is a set of interchangeable hosts and the policy for calling them.
type Upstream struct {
	Name           string // the label; for an upstream implied by a url attribute, its origin
	Implied        bool   // it comes from a url attribute, and has no block
	Range          hcl.Range
	Hosts          []Host
	Discover       *Discover
	Headers        []Header
	NullHeaders    secret.List
	MaxConnections int      // for each host; 0 means no limit
	HTTP2          bool     // speak HTTP/2 to http:// hosts too; https:// hosts negotiate it
	Protocol       Protocol // never set beside HTTP2
	Proxy          *Proxy
	Hedge          *Hedge
	Attempts       int   // including the first, so at least 1
	RetryStatuses  []int // nil: each call's protocol says what is worth a retry
	Breaker        *Breaker
	RateLimit      *RateLimit // on the calls that one replica makes; it has no key
	TLS            *TLS
	OAuth          *OAuth
	Transports     []*Transport // the outermost first
	GraphQLSchema  *Schema[graphql.Schema]
	Descriptors    *Schema[protobuf.Descriptors]

	// IdleTimeout and MaxConnectionAge are 0 where the default applies.
	IdleTimeout      time.Duration
	MaxConnectionAge time.Duration
}

// Host is one entry of hosts. Credentials in its URL have become an Authorization header.
type Host struct {
	Scheme    string      // "http" or "https"
	Authority string      // host, with the port if one was written
	BasePath  secret.Text // escaped, without a final slash; goes before each call's path
}

// IsAddress reports whether the host is written as an IP address, and so has no name to look up.
func (h Host) IsAddress() bool {
	u := url.URL{Host: h.Authority}
	_, err := netip.ParseAddr(u.Hostname())
	return err == nil
}

// Discover makes each address of a host's name a host of its own.
type Discover struct {
	Every      time.Duration
	SRV        bool   // read SRV records, and not A and AAAA records
	Nameserver string // a host and a port; empty for the system's name servers
}

// Protocol is the version of HTTP that an upstream insists on, or "".
type Protocol string

// The protocols, as they are written.
const (
	HTTP1 Protocol = "http1"
	HTTP2 Protocol = "http2"
)

// Proxy is the HTTP proxy through which an upstream's hosts are reached.
type Proxy struct {
	Scheme, Authority string
	Authorization     secret.Text // from the user and password in its URL; empty without them
}

// Header is a header with a fixed value.
type Header struct {
	Name, Value secret.Text // the name in canonical form
}

// Hedge sends up to Copies further copies of a read, one each time After passes without an answer.
type Hedge struct {
	After  time.Duration
	Copies int
}

// Breaker refuses calls for the time Cooldown, after Failures failures in a row.
type Breaker struct {
	Failures int
	Cooldown time.Duration
}
