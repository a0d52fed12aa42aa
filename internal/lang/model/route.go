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

// Route is a route block. It has a Proxy, or else backends, a Response or both. Beside a Proxy, a Response has only headers.
type Route struct {
	Pattern      pathpattern.Pattern
	Range        hcl.Range   // of the block's header, as in every block
	Extent       hcl.Range   // of the whole block
	Uses         []hcl.Range // the extent of each call block that the route uses
	Timeout      time.Duration
	Sequential   *hcl.Range // where sequential = true is written; nil without it
	DeepMerge    bool
	CacheControl secret.Text
	FieldsParam  secret.Text // if empty, the client cannot choose fields
	ETag         bool
	Description  Description
	Parameters   Parameters
	// Server is the block whose headers go on the route's replies.
	Server *Server
	// ErrorBody is the route's error_body, or else the server's. If it is nil, an error is a problem document.
	ErrorBody *placeholder.JSON

	Auth       *Auth // nil on a public route
	Authorize  *placeholder.Condition
	RateLimits []*RateLimit
	// Preconditions has the server's preconditions, and then the route's own.
	Preconditions []*Check

	// Backends has the backend and value blocks, in the order of their declaration.
	Backends []*Backend
	// Proxy is the proxy block. If its Target is nil, it sends the path of the client's request.
	Proxy    *Call
	Response *Response

	// HasError marks a route with load errors. Its parts may be nil, and only its graph is worth checking.
	HasError bool
}

// Call holds the settings that backends, mappings, undos and a proxy have in common.
type Call struct {
	Name        string // the block's label
	Range       hcl.Range
	Destination // zero if there is a Choice
	Choice      *Choice
	Target      *placeholder.Target // path and query
	Link        *placeholder.Link   // in place of Target
	Method      string              // if empty, the method of the client's request
	Operation   Operation           // nil unless it is a GraphQL or gRPC call

	Query          []placeholder.Entry
	Headers        []placeholder.Entry // names in canonical form
	NullQuery      secret.List         // the names that are set to null
	NullHeaders    secret.List
	ForwardQuery   Forward
	ForwardHeaders Forward

	// At most one of JSONBody, TextBody and Form is set.
	JSONBody *placeholder.JSON
	TextBody *placeholder.Text
	Form     []placeholder.Entry

	When          *placeholder.Condition
	Preconditions []*Check
	DependsOn     []Dependency
	Timeout       time.Duration // if 0, only the route's deadline applies
	TimeoutRange  hcl.Range
	Encoding      codec.Encoding
	XMLLists      Paths
	KeepXMLSpace  bool // xml_trim is false
	Idempotent    bool
	Cache         *CachePolicy
	CacheRange    hcl.Range // empty if Cache comes from mapping_ttl

	FollowRedirects *bool // nil unless it is set
	AcceptStatus    []int
	Postconditions  []*Check
	TargetDefault   *placeholder.JSON
	Paginate        *Paginate
	Signature       *types.Signature // nil if nothing describes the backend

	// Use names the call block that this call was made from. With holds the arguments for that block's params.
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

// Paginate says how the request for the next page differs from the request for the first page.
type Paginate struct {
	Method                 string // if empty, the call's method
	Link                   *placeholder.Link
	Query, Headers, Form   []placeholder.Entry // Form holds the body attribute, if the call sends a form
	NullQuery, NullHeaders secret.List
	Body                   *placeholder.JSON // the body, or the input of an operation
	// ReplacesBody is set if Body or Form is the whole body, and is not merged into the call's.
	ReplacesBody bool
	While        *placeholder.Condition
	Repeat       bool
	MaxItems     int // 0 means no limit
	MaxPages     int
}

// Forward names what is copied from the client's request. Header names are in canonical form. Only forward_query may have
// both All and Names.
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

// Shaping turns a response into its share of the reply. Target is applied first, then Rules, and then Set.
type Shaping struct {
	Target Path
	Rules  Rules
	Set    []placeholder.Member
	// Written says where each path of the block is written, including the paths in items, each and match.
	Written []WrittenPath
}

// Backend is a backend block, or a value block if From is set. A value uses only these fields of its Call: Name, Range,
// When, Preconditions, Shaping and Mappings.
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

// ForEach is a backend's for_each, which makes one call for each element of a list.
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
