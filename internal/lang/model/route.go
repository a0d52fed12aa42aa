package model

import (
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/lang/pathpattern"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Route is a route block. It has a Proxy, or else backends, a Response or both.
type Route struct {
	Pattern      pathpattern.Pattern
	Range        hcl.Range   // of the block's header, as in every block
	Extent       hcl.Range   // of the whole block
	Uses         []hcl.Range // the whole call blocks that it uses
	Timeout      time.Duration
	Sequential   *hcl.Range // where sequential = true stands, if it does
	DeepMerge    bool
	CacheControl secret.Text
	FieldsParam  secret.Text // empty: the client cannot choose fields
	ETag         bool
	Description  Description

	Auth       *Auth // nil on a public route
	Authorize  *placeholder.Condition
	RateLimits []*RateLimit
	// Preconditions starts with those of the server.
	Preconditions []*Check

	Backends []*Backend // with the values, in declaration order
	Proxy    *Call      // uses Upstream, Target (nil: the request's path), Method, Query, Headers and the two Forward lists
	Response *Response

	// HasError marks a route with load errors. Its parts may be nil, and only its graph is worth checking.
	HasError bool
}

// Call is what backends, mappings and undos share.
type Call struct {
	Name        string // the block's label
	Range       hcl.Range
	Destination // zero if there is a Choice
	Choice      *Choice
	Target      *placeholder.Target // path and query
	Link        *placeholder.Link   // in place of Target
	Method      string              // empty: the request's
	Operation   Operation           // nil unless it is a GraphQL or gRPC call

	Query          []placeholder.Entry
	Headers        []placeholder.Entry // names in canonical form
	NullQuery      secret.List         // the names that are set to null
	NullHeaders    secret.List
	ForwardQuery   Forward
	ForwardHeaders Forward

	// At most one of the three is set.
	JSONBody *placeholder.JSON
	TextBody *placeholder.Text
	Form     []placeholder.Entry

	When          *placeholder.Condition
	Preconditions []*Check
	DependsOn     []Dependency
	Timeout       time.Duration // 0: the route's deadline alone
	TimeoutRange  hcl.Range
	Encoding      codec.Encoding
	XMLLists      Paths
	XMLSpace      bool // xml_trim is false
	Idempotent    bool
	Cache         *CachePolicy
	CacheRange    hcl.Range // empty if Cache comes from mapping_ttl

	FollowRedirects *bool // nil unless it is set
	AcceptStatus    []int
	Postconditions  []*Check
	TargetDefault   *placeholder.JSON
	Paginate        *Paginate
	Signature       *types.Signature // nil if nothing describes the backend

	// Use names the call block that this one was made from, and With is what it was given.
	Use  string
	With []placeholder.Member

	Shaping  Shaping
	Mappings []*Mapping
}

// Check is a precondition or a postcondition.
type Check struct {
	Range     hcl.Range
	Condition *placeholder.Condition
	Status    int
	Message   *placeholder.Text // may be nil
	Undo      *bool             // nil unless a postcondition sets it
}

// MeansRefusal reports whether a response that fails the postcondition has written nothing.
func (c *Check) MeansRefusal() bool { return c.Undo != nil && !*c.Undo }

// Paginate says how the request for the next page differs from that for the first.
type Paginate struct {
	Method                 string // empty: the call's
	Link                   *placeholder.Link
	Query, Headers, Form   []placeholder.Entry // Form is body, for a call that sends a form
	NullQuery, NullHeaders secret.List
	Body                   *placeholder.JSON // or the variables of a GraphQL call
	// ReplacesBody is set if Body or Form is the whole body, and is not merged into the call's.
	ReplacesBody bool
	While        *placeholder.Condition
	Repeat       bool
	MaxItems     int // 0: no bound
	MaxPages     int
}

// Forward names what is copied from the client's request. Header names are in canonical form. Only a query has Names
// beside All.
type Forward struct {
	All   bool
	Names secret.List
}

// Dependency is an entry of depends_on.
type Dependency struct {
	Backend int // index in [Route.Backends]
	Range   hcl.Range
}

// CachePolicy is a call's cache block.
type CachePolicy struct {
	TTL, StaleIfError time.Duration
}

// Shaping turns a response into its share of the reply: Target, then Rules, then Set.
type Shaping struct {
	Target Path
	Rules  Rules
	Set    []placeholder.Member
	// Written has the paths of the block, with those of items, each and match.
	Written []WrittenPath
}

// Backend is a backend block or, if it has From, a value block. A value uses of its Call only Name, Range, When,
// Preconditions, Shaping and Mappings.
type Backend struct {
	Call
	Group      Path
	Hidden     bool
	Required   bool
	PassErrors bool
	Fallback   *placeholder.JSON // stands for the response after target
	OnFailure  *placeholder.JSON // is merged in place of a failed backend, unshaped and ungrouped
	From       *placeholder.JSON
	ForEach    *ForEach
	Undo       *Call
	Background bool // implies Hidden
}

// ForEach makes a backend one call for each element of a list.
type ForEach struct {
	FanOut
	List     *placeholder.JSON
	MaxItems int
}

// FanOut says how a node makes many calls.
type FanOut struct {
	Batch       *Batch
	Concurrency int
}

// Mapping is a mapping block. Its name is the key that receives the result.
type Mapping struct {
	Call
	FanOut
	Items     Path
	Each      Path // empty without each
	RemoveKey bool
}

// Batch is a batch block.
type Batch struct {
	Key     *placeholder.Text
	Match   Path
	MaxSize int
	Many    bool
}

// Response is the response block.
type Response struct {
	Range         hcl.Range
	Preconditions []*Check
	Status        *placeholder.JSON // a number, or a placeholder that gives one
	Headers       []placeholder.Entry
	NullHeaders   secret.List
	Body          *placeholder.JSON
	Shaping       Shaping
	Group         Path
	Encoding      codec.Encoding // auto when it is not set
}
