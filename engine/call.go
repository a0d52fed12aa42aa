package engine

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/protocol/plainhttp"
	"github.com/weftgw/weft/internal/egress/upstream"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A call is how a node calls one upstream. It is worked out at load, and does not change.
type call struct {
	node     *node
	config   *model.Call
	upstream *upstream.Upstream
	protocol protocol.Protocol
	request  requestTemplate
	decoder  codec.Decoder
	// timeout is the call's own. It is 0 if only the deadline of the budget holds.
	timeout time.Duration
	cursor  placeholder.Cursor // of paginate
	// responseRefs lists what the call reads, besides self, once it has a response.
	responseRefs []*placeholder.Ref

	// cacheScope is what a cache key covers besides the request. shareScope is the same for a call that other mappings may ask
	// for too, and is nil for any other call.
	cacheScope, shareScope []byte
}

func newCall(r *route, n *node, to model.Destination, all upstreams) *call {
	config := n.Call
	c := &call{
		node:     n,
		config:   config,
		upstream: all[to.Upstream],
		protocol: plainhttp.ProtocolOf(config.Operation),
		decoder: codec.Decoder{
			Encoding: config.Encoding, XMLLists: config.XMLLists.Reveal(), KeepXMLSpace: config.KeepXMLSpace, MaxDepth: r.server.Limits.Depth,
		},
		timeout: config.Timeout,
		responseRefs: slices.DeleteFunc(config.ResponseRefs(), func(ref *placeholder.Ref) bool {
			return ref.Root == placeholder.RootSelf
		}),
	}
	c.request = newRequestTemplate(r, n, to, c.protocol.Traits())
	if config.Operation != nil {
		c.decoder.Encoding = codec.JSON
	}
	if p := config.Paginate; p != nil {
		c.cursor = placeholder.NewCursor(p.Link, slices.Concat(p.Query, p.Headers, p.Form), p.Body)
	}
	if config.Cache != nil {
		c.cacheScope = c.scope(to.Upstream)
	}
	if n.SharingGroup != 0 {
		c.shareScope = fmt.Appendf(c.scope(to.Upstream), "%d %t %t;", n.SharingGroup, c.request.hasSecretPath, c.request.hasSecretParamName)
		if config.Cache != nil {
			c.shareScope = fmt.Appendf(c.shareScope, "%v %v;", *config.Cache, n.Timeout)
		}
	}
	return c
}

// A callChoice has a node's call for each upstream that a select may pick. Without a select, it has only otherwise.
type callChoice struct {
	key       *placeholder.Text
	cases     map[string]*call
	otherwise *call // nil if a select has no default
}

func newCallChoice(r *route, n *node, all upstreams) *callChoice {
	choice := n.Call.Choice
	if choice == nil {
		return &callChoice{otherwise: newCall(r, n, n.Call.Destination, all)}
	}
	calls := &callChoice{key: choice.Key, cases: make(map[string]*call, len(choice.Cases))}
	for _, option := range choice.Cases {
		calls.cases[option.Value.Reveal()] = newCall(r, n, option.Destination, all)
	}
	if choice.Default != nil {
		calls.otherwise = newCall(r, n, *choice.Default, all)
	}
	return calls
}

var errNoCase = errors.New("no case of the upstream's select matches the request")

// choose returns the call for one request.
func (c *callChoice) choose(in *inbound.Request) (*call, error) {
	if c.key == nil {
		return c.otherwise, nil
	}
	if key, err := c.key.Render(in); err == nil && c.cases[key] != nil {
		return c.cases[key], nil
	}
	if c.otherwise == nil {
		return nil, errNoCase
	}
	return c.otherwise, nil
}
