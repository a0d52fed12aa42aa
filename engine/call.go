package engine

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/planner"
)

// call builds the requests of one node.
type call struct {
	*model.Call
	node      *node
	decoder   codec.Decoder
	redirects wire.Redirects
	timeout   time.Duration // 0: the route's deadline alone

	proxy           bool
	takesClientBody bool // when its method writes
	onlyWrite       bool // no other node that the reply waits for may write
	// runsToItsEnd keeps another's failure from breaking off a write that has been sent. Undos must know what came of it.
	runsToItsEnd bool
	unread       bool // nothing looks at the body of its response
	locates      bool // a link may be relative to its response

	forEach *model.ForEach     // of a backend that has it
	cursor  placeholder.Cursor // of paginate

	// answerRefs lists what is read, besides self, once there is a response.
	answerRefs []*placeholder.Ref
	// ownHeaders and ownParams name what the config sets, which a client can then neither replace nor repeat.
	ownHeaders, ownParams []string
	// pageHeaders and pageParams name what paginate sets, which "*" does not forward.
	pageHeaders, pageParams []string
	nullParams              []string

	// A call whose upstream has a select is a choice among calls, which differ in the fields after these two.
	cases     map[string]*call
	otherwise *call

	upstream *upstream.Upstream
	roots    []model.Host // its hosts and aliases
	// fixed holds the upstream's headers that the call does not replace, and the type of a configured body.
	fixed        wire.Header
	declaresType bool               // the config sets Content-Type
	syntax       placeholder.Syntax // of a text body
	cacheScope   []byte             // what a cache key holds besides the request
	shareScope   []byte             // likewise for a call that other mappings may ask for too; nil for any other
}

func newCall(r *route, n *node, upstreams map[*model.Upstream]*upstream.Upstream) *call {
	c := &call{
		Call:         n.Call,
		node:         n,
		decoder:      codec.Decoder{Encoding: n.Call.Encoding, XMLLists: n.Call.XMLLists, XMLSpace: n.Call.XMLSpace, MaxDepth: r.server.Limits.Depth},
		timeout:      n.Call.Timeout,
		proxy:        n.Kind == planner.Proxy,
		runsToItsEnd: n.awaited() && slices.ContainsFunc(r.cfg.Backends, func(b *model.Backend) bool { return b.Undo != nil }),
		unread:       !n.awaited() && n.Call.Postconditions == nil && n.Call.Cache == nil && n.Call.Paginate == nil && n.FanOut() == nil,
		answerRefs:   slices.DeleteFunc(n.Call.AnswerRefs(), func(ref *placeholder.Ref) bool { return ref.Root == placeholder.RootSelf }),
	}
	if n.Backend != nil {
		c.takesClientBody = n.Backend.TakesClientBody()
		c.forEach = n.Backend.ForEach
	}
	if n.Kind == planner.Undo {
		c.timeout = n.Timeout
	}
	if c.Operation != nil { // its body says whether it has failed
		c.unread, c.decoder.Encoding = false, codec.JSON
	}
	c.onlyWrite = n.awaited() && !slices.ContainsFunc(r.cfg.Backends, func(b *model.Backend) bool {
		return b != n.Backend && b.From == nil && !b.Background && !wire.Reads(b.Method) && !b.Idempotent
	})
	c.onlyWrite = c.proxy || c.onlyWrite && r.cfg.Proxy == nil && n.FanOut() == nil
	c.locates = c.Paginate != nil && c.Paginate.Link != nil || n.hasUndo() && n.Backend.Undo.Link != nil ||
		slices.ContainsFunc(c.Mappings, func(m *model.Mapping) bool { return m.Link != nil })
	switch {
	case c.FollowRedirects != nil && !*c.FollowRedirects:
		c.redirects = wire.NoRedirects
	case c.FollowRedirects == nil && (n.Kind == planner.Undo || n.Kind == planner.Backend && r.cfg.Proxy != nil):
		c.redirects = wire.SlashRedirects // what is sent on to a login page must not pass by that page's 200
	}
	c.ownHeaders, c.pageHeaders = c.OwnHeaders(), c.PageHeaders()
	c.ownParams, c.pageParams, c.nullParams = c.OwnParams(), c.PageParams(), model.Names(c.NullQuery)
	if param := r.cfg.FieldsParam; param != "" && c.ForwardQuery.All { // it is about the reply, not about its parts
		c.ownParams = append(c.ownParams, param)
	}
	if p := c.Paginate; p != nil {
		c.cursor = placeholder.NewCursor(p.Link, slices.Concat(p.Query, p.Headers, p.Form), p.Body)
	}
	if c.Choice == nil {
		return c.to(c.Destination, upstreams)
	}
	c.cases = make(map[string]*call, len(c.Choice.Cases))
	for _, choice := range c.Choice.Cases {
		c.cases[choice.Value] = c.to(choice.Destination, upstreams)
	}
	if c.Choice.Default != nil {
		c.otherwise = c.to(*c.Choice.Default, upstreams)
	}
	return c
}

// to returns the call as it is made to one upstream.
func (c call) to(d model.Destination, upstreams map[*model.Upstream]*upstream.Upstream) *call {
	c.upstream = upstreams[d.Upstream]
	c.roots = slices.Concat(d.Upstream.Hosts, d.Aliases)
	c.cases, c.ownHeaders = nil, slices.Clone(c.ownHeaders)
	replaced := len(c.ownHeaders)
	for _, h := range d.Upstream.Headers {
		if !slices.Contains(c.ownHeaders[:replaced], h.Name) {
			c.fix(h.Name, h.Value)
		}
	}
	c.ownHeaders = append(c.ownHeaders, model.Names(d.Upstream.NullHeaders)...)
	c.declaresType = slices.Contains(c.ownHeaders, "Content-Type")
	declaredType := ""
	for _, e := range c.Headers {
		if e.Name == "Content-Type" {
			declaredType, _ = e.Value.Constant()
		}
	}
	c.describeBody(declaredType + c.fixed.Get("Content-Type"))
	if c.Operation != nil {
		c.describeOperation()
	}
	if c.Cache != nil {
		c.cacheScope = c.scope(d.Upstream)
	}
	if c.node.group != 0 {
		c.shareScope = fmt.Appendf(c.scope(d.Upstream), "%d %t;", c.node.group, c.Target.SecretPath())
		if c.Cache != nil {
			c.shareScope = fmt.Appendf(c.shareScope, "%v %v;", *c.Cache, c.node.Timeout)
		}
	}
	return &c
}

var errNoCase = errors.New("no case of the upstream's select matches the request")

// choose returns the call as it is made for this request.
func (c *call) choose(in *inbound.Request) (*call, error) {
	if c.cases == nil {
		return c, nil
	}
	if key, err := c.Choice.Key.Render(in); err == nil && c.cases[key] != nil {
		return c.cases[key], nil
	}
	if c.otherwise == nil {
		return nil, errNoCase
	}
	return c.otherwise, nil
}

func (c *call) fix(name, value string) {
	c.fixed = append(c.fixed, wire.Field{Name: name, Value: value})
	c.ownHeaders = append(c.ownHeaders, name)
}

var bodyTypes = [...]string{
	placeholder.PlainSyntax: "text/plain; charset=utf-8",
	placeholder.JSONSyntax:  "application/json",
	placeholder.XMLSyntax:   "application/xml",
	placeholder.FormSyntax:  "application/x-www-form-urlencoded",
}

// describeBody settles the syntax and the content type of a configured body. Each follows the other if only one
// is known.
func (c *call) describeBody(declaredType string) {
	switch declared := strings.ToLower(declaredType); {
	case c.JSONBody != nil:
		c.syntax = placeholder.JSONSyntax
	case c.Form != nil:
		c.syntax = placeholder.FormSyntax
	case c.TextBody == nil:
		return
	case declared == "":
		c.syntax = c.TextBody.Syntax()
	case strings.Contains(declared, "json"):
		c.syntax = placeholder.JSONSyntax
	case strings.Contains(declared, "xml"), strings.Contains(declared, "html"):
		c.syntax = placeholder.XMLSyntax
	case strings.Contains(declared, "urlencoded"):
		c.syntax = placeholder.FormSyntax
	}
	if !c.declaresType {
		c.fix("Content-Type", bodyTypes[c.syntax])
	}
}

// method answers a client's HEAD with a GET, since the reply's headers depend on the body.
func (c *call) method(in *inbound.Request) string {
	switch {
	case c.Method != "":
		return c.Method
	case in.HTTP.Method == http.MethodHead && !c.proxy:
		return http.MethodGet
	default:
		return in.HTTP.Method
	}
}

func (c *call) repeatable(method string) bool { return c.Idempotent || wire.Reads(method) }
