package crossing

import (
	"net/http"
	"slices"
	"time"
)

// A route says what a generated route does. It can be written as several configurations that must behave alike.
type route struct {
	kind     routeKind
	released bool      // It keeps to the syntax of the first release.
	nodes    []*node   // The backends and values, in the order of their declaration.
	proxy    *node     // It is nil unless this is a proxy route.
	response *response // It is nil without a response block.

	deepMerge     bool
	sequential    bool
	etag          bool
	precondition  bool
	forwardsAll   bool // The route forwards the client's whole query and all its headers.
	guarded       bool // The route takes an API key, and has an authorize.
	mappingTTL    bool
	choosesFields bool
	described     bool // The route has the attributes that are for its OpenAPI document.
	smallCache    bool // The cache has room for only a few entries.
	usesLocals    bool
	leansOnServer bool // A server block has the timeout, the auth and a precondition.
	hasParameters bool
	shapesErrors  bool // The route has an error_body of its own.

	// These settings belong to the server.
	serverHeaders      bool
	serverShapesErrors bool
	serverForwards     bool // The server says what routes forward: everything with forwardsAll, and otherwise a few names.

	// These settings change only how the configuration is laid out. The dice decide for each block.
	staged bool // Blocks have enabled, and disabled twins.
	split  bool // The blocks are spread over included files.
	layout dice

	// These settings belong to the upstream.
	retries       bool
	retryStatuses []int // It is nil for the default.
	hedges        bool
	selected      bool // The route names an upstream that selects the real one.
}

type routeKind string

const (
	readRoute  routeKind = "read"
	writeRoute routeKind = "write"
	proxyRoute routeKind = "proxy"
)

type response struct {
	body         bool
	status       bool
	headers      bool
	negotiates   bool
	precondition bool
	group        string
	step         string // The one attribute of shaping that the block has, if any.
}

// A node is a backend, a value, a mapping or a proxy.
type node struct {
	block    string // The type of its block.
	name     string
	id       string // Its name in the plan.
	parent   *node
	mappings []*node
	result   resultKind

	// A value has from, and any other node has a request.
	from   string
	target string
	request

	when         string
	precondition string
	dependsOn    string
	timeout      string
	accepts404   bool
	concurrency  int
	shaping      shaping
	cache        *cache
	named        *namedCall

	// These settings belong to a mapping.
	items     string
	removeKey bool

	// These settings belong to a backend or a value.
	group      string
	hidden     bool
	required   bool
	fallback   bool
	onFailure  bool
	passErrors bool
	background bool
	undo       *service
	undoReads  *node // Only the undo may need this node, and sends its id.

	pinsMaskedLater bool // Only one value shows this node, and that value hides the pins.
	lacksKeys       bool // A mapping has removed keys from the records that this value holds.
}

// A request says what a node sends. Two nodes with equal requests may share calls and cache entries.
type request struct {
	service *service
	key     string // The expression that gives the key.
	link    string // The expression that gives the address of the key's record, if there is one.
	each    string // What for_each or each says.
	sends   *node  // The list whose ids a write sends.

	viewer      viewerPlace
	note        bool // It sends a header whose value may be missing.
	forwardsAll bool
}

// resultKind says how deeply records are nested in a node's result.
type resultKind int

const (
	oneRecord resultKind = iota
	recordList
	listOfLists
	wrappedList // An object with a list under "rows".
)

// viewerPlace says how a call tells its backend who the client is.
type viewerPlace int

const (
	noViewer viewerPlace = iota
	viewerForwarded
	viewerInHeader
	viewerInQuery
)

type shaping struct {
	hidePinBy string // "allow", "deny", "set" or nothing.
	rename    bool
	edit      bool
	label     bool
}

type cache struct {
	staleIfError bool
}

// A namedCall says how a node is split between a call block and the block that uses it.
type namedCall struct {
	holdsMappings bool
	overridden    bool // The call block has a timeout that the node replaces.
	layered       bool // The call block has the when, and uses another for the rest.
}

// A service is one endpoint of the backends. Most have one node that calls them, so a call tells which node made it.
type service struct {
	name  string
	users []*node

	lists  bool // It answers a key with the records on that shelf, and otherwise with the record of that id.
	writes bool
	undoes bool
	limit  int  // The most records of a list that its callers want, or 0.
	padded bool // Its names end in a space.
	judged bool // Its callers have a postcondition.
	nulls  bool // Its callers remove a header and a query parameter with null.
	typed  bool // Its callers have a schema.

	getsUUID       bool // Its callers send uuid() in a header.
	getsParameters bool // Its callers send a header that is worked out from the route's parameters.

	refusalStatus  int  // The status of the postcondition, or 0 for the default.
	refusalIsFinal bool // The postcondition of this write says undo = false.

	style style
}

// A style says how a service delivers its records, which must make no difference. The zero style is a plain GET.
type style struct {
	protocol   protocol
	envelope   bool // The records are inside an object, and so need a target.
	omitsEmpty bool // The envelope leaves an empty list out, and so needs a target_default.
	post       bool
	form       bool
	byURL      bool
	linked     bool
	redirects  bool
	batchSize  int // It is 0 without a batch.

	paging     paging
	pageSize   int
	emptyPage  int // The position of a page without records, counted from 1, or 0.
	lastCursor lastCursor
	while      bool
	addsToLink bool // The paginate block has a query and headers beside its link.
	maxPages   int  // It is low enough to cut some lists short, or 0.
}

type protocol int

const (
	plainJSON protocol = iota
	jsonObject
	ndjson
	xmlText
	graphQL
	gRPC
)

type paging int

const (
	unpaged paging = iota
	byCursor
	byOffset
	byNumber
	byLastID
	byHeaderCursor
	byLinkHeader
	byLinkInBody
	byLinkTemplate
	byScroll // The cursor never changes, and the backend remembers the position.
)

// lastCursor is how the last page says that there is no other.
type lastCursor int

const (
	absentCursor lastCursor = iota
	emptyCursor
	nullCursor
	falseCursor
	echoedCursor // A further page is empty, and has the cursor that asked for it.
)

// A variant is one way to write a route. The zero variant uses all that the generator chose.
type variant struct {
	plain    bool // Every service has the zero style.
	uncached bool
	expanded bool // Named calls are written out.

	unstaged         bool // No block has enabled.
	oneFile          bool
	problemDocuments bool // There is no error_body.
	routeForwards    bool // The route says what the server would say about forwarding.

	// With a timeout, a neighbour stands beside the route: a copy that makes the same calls under other settings.
	neighbourTimeout time.Duration
	lenientNeighbour bool // It has no postconditions, and does without a target.
}

func (v variant) styleOf(s *service) style {
	if v.plain {
		return style{envelope: s.judged, post: s.writes}
	}
	return s.style
}

// answersWithList reports whether a response holds a list of records.
func (s *service) answersWithList(st style) bool {
	return s.lists || st.batchSize > 0
}

// sendsClientsNull reports whether the call's body has a member that the client wrote as null, and one that it left out.
func (s *service) sendsClientsNull(st style) bool {
	return s.nulls && s.writes && st.isREST() && !st.form
}

func (st style) isREST() bool {
	return st.protocol != graphQL && st.protocol != gRPC
}

func (st style) pagesByLink() bool {
	return st.paging == byLinkHeader || st.paging == byLinkInBody || st.paging == byLinkTemplate
}

// allNodes returns the route's nodes, with their mappings and the proxy.
func (r *route) allNodes() []*node {
	all := slices.Clone(r.nodes)
	for i := 0; i < len(all); i++ {
		all = append(all, all[i].mappings...)
	}
	if r.proxy != nil {
		all = append(all, r.proxy)
	}
	return all
}

func (r *route) services() []*service {
	var services []*service
	for _, n := range r.allNodes() {
		for _, s := range []*service{n.service, n.undo} {
			if s != nil && !slices.Contains(services, s) {
				services = append(services, s)
			}
		}
	}
	return services
}

func (r *route) hasNode(test func(*node) bool) bool {
	return slices.ContainsFunc(r.allNodes(), test)
}

func (r *route) hasService(test func(*service) bool) bool {
	return slices.ContainsFunc(r.services(), test)
}

func (r *route) completedHeader() string {
	if r.leansOnServer {
		return "X-Whole"
	}
	return "X-Krakend-Completed"
}

// caches reports whether a node's calls go through the cache.
func (r *route) caches(n *node) bool {
	wanted := n.cache != nil || r.mappingTTL && n.block == "mapping" && n.service.style.paging != byScroll
	return wanted && !n.service.getsUUID
}

// retriesStatus reports whether the upstream tries a read again after that status.
func (r *route) retriesStatus(status int) bool {
	if r.retryStatuses == nil {
		return r.retries && status == http.StatusServiceUnavailable
	}
	return r.retries && slices.Contains(r.retryStatuses, status)
}

// preconditionOwners returns the values of the query parameter "refuse" for which a precondition does not hold.
func (r *route) preconditionOwners() []string {
	var owners []string
	for _, n := range r.nodes {
		if n.precondition != "" {
			owners = append(owners, n.name)
		}
	}
	if r.response != nil && r.response.precondition {
		owners = append(owners, "response")
	}
	if r.precondition {
		owners = append(owners, "route")
	}
	if r.leansOnServer {
		owners = append(owners, "server")
	}
	return owners
}

// anyUser reports whether some node that calls the service passes the test.
func (s *service) anyUser(test func(*node) bool) bool {
	return slices.ContainsFunc(s.users, test)
}

// allUsers reports whether every node that calls the service passes the test.
func (s *service) allUsers(test func(*node) bool) bool {
	return !slices.ContainsFunc(s.users, func(n *node) bool { return !test(n) })
}

func isVisible(n *node) bool { return !n.hidden && !n.background }

func isBackground(n *node) bool { return n.background }

// root returns the backend or value that a mapping stands in, or else the node itself.
func (n *node) root() *node {
	if n.parent == nil {
		return n
	}
	return n.parent.root()
}

// filter returns the elements that pass the test.
func filter[T any](list []T, test func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), func(element T) bool { return !test(element) })
}
