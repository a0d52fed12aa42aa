package engine

import (
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A requestTemplate builds the requests of one call. This file has what is worked out at load, and render.go what is done
// for each request.
type requestTemplate struct {
	node       *node
	config     *model.Call
	forwarding forwarding
	roots      []model.Host // the upstream's hosts and aliases, which a link must not leave
	redirects  wire.Redirects
	maxBody    int64 // of the response

	// These keep the path, and the names in the query, out of spans.
	hasSecretPath, hasSecretParamName bool

	// fixed holds the headers that are the same in each request: those of the upstream that the call does not replace, the
	// type of a configured body, and those of the protocol.
	fixed        wire.Header
	declaresType bool               // the configuration sets Content-Type
	syntax       placeholder.Syntax // of a text body
	nullParams   []string           // the parameters that the call sets to null

	// pageNullParams are the parameters that paginate sets to null, and pageHeaders the headers that it sets or removes.
	pageNullParams, pageHeaders []string
}

func newRequestTemplate(r *route, n *node, to model.Destination, traits protocol.Traits) requestTemplate {
	t := requestTemplate{
		node:       n,
		config:     n.Call,
		forwarding: newForwarding(r, n),
		roots:      slices.Concat(to.Upstream.Hosts, to.Aliases),
		redirects:  redirectsOf(n, traits),
		maxBody:    r.server.Limits.BackendBody,
		nullParams: n.Call.NullQuery.Reveal(),

		hasSecretPath:      hasSecretPath(n.Node) || readsSecretDefault(n.Node, r.config.Parameters),
		hasSecretParamName: hasSecretParamName(n.Call),
	}
	if p := n.Call.Paginate; p != nil {
		t.pageNullParams = p.NullQuery.Reveal()
		t.pageHeaders = slices.Concat(model.EntryNames(p.Headers), p.NullHeaders).Reveal()
	}
	replaced := slices.Clone(t.forwarding.ownHeaders)
	for _, h := range to.Upstream.Headers {
		if !slices.Contains(replaced, h.Name.Reveal()) {
			t.addFixed(h.Name.Reveal(), h.Value.Reveal())
		}
	}
	t.forwarding.ownHeaders = append(t.forwarding.ownHeaders, to.Upstream.NullHeaders.Reveal()...)

	t.declaresType = slices.Contains(t.forwarding.ownHeaders, "Content-Type")
	t.describeBody()
	for _, f := range traits.Header {
		if !slices.Contains(t.forwarding.ownHeaders, f.Name) {
			t.addFixed(f.Name, f.Value)
		}
	}
	return t
}

// hasSecretPath reports whether a secret may stand in the path of one of the node's calls.
func hasSecretPath(n *flow.Node) bool {
	return n.Call.Target.PathHasSecret() || hasSecretLink(n.Call) || readsSecretElement(n)
}

// hasSecretParamName reports whether a secret may stand in the name of a parameter that the call sends.
func hasSecretParamName(c *model.Call) bool {
	names := slices.Concat(c.OwnParams(), c.ForwardQuery.Names)
	if c.Paginate != nil {
		names = append(names, model.EntryNames(c.Paginate.Query)...)
	}
	return names.HasSecret() || hasSecretLink(c)
}

func hasSecretLink(c *model.Call) bool {
	return c.Link.HasSecret() || c.Paginate != nil && c.Paginate.Link.HasSecret()
}

// readsSecretElement reports whether a call's path or link reads an element of a for_each that holds a secret.
func readsSecretElement(n *flow.Node) bool {
	refs := slices.Concat(n.Call.Target.Refs(), n.Call.Link.Refs())
	return forEachOf(n).HasSecret() && slices.ContainsFunc(refs, readsItem)
}

// readsSecretDefault reports whether the secret default of a parameter may stand in the path of one of the node's calls.
func readsSecretDefault(n *flow.Node, parameters model.Parameters) bool {
	refs := slices.Concat(n.Call.Target.PathRefs(), n.Call.Link.Refs())
	if n.Call.Paginate != nil {
		refs = slices.Concat(refs, n.Call.Paginate.Link.Refs())
	}
	if slices.ContainsFunc(refs, readsItem) {
		refs = slices.Concat(refs, forEachOf(n).Refs())
		if n.Batch != nil {
			refs = slices.Concat(refs, n.Batch.Key.Refs())
		}
	}
	return slices.ContainsFunc(refs, parameters.HasSecretDefault)
}

func readsItem(ref *placeholder.Ref) bool { return ref.Root.FromItem() }

// forEachOf returns the for_each whose elements the node's calls can read, or nil.
func forEachOf(n *flow.Node) *placeholder.JSON {
	owner := n
	if n.Kind == flow.Undo {
		owner = n.Parent
	}
	if owner.Fan != flow.PerElement {
		return nil
	}
	return owner.Backend.ForEach.List
}

func redirectsOf(n *node, traits protocol.Traits) wire.Redirects {
	follows := n.Call.FollowRedirects
	switch {
	case traits.NoRedirects, follows != nil && !*follows:
		return wire.NoRedirects
	case follows == nil && n.SuccessIsProof: // A call that is sent on to a login page must not pass because of that page's 200.
		return wire.SlashRedirects
	}
	return wire.AllRedirects
}

// addFixed adds a header that is the same in each request. The client can then neither replace nor repeat it.
func (t *requestTemplate) addFixed(name, value string) {
	t.fixed = append(t.fixed, wire.Field{Name: name, Value: value})
	t.forwarding.ownHeaders = append(t.forwarding.ownHeaders, name)
}

var bodyTypes = [...]string{
	placeholder.PlainSyntax: "text/plain; charset=utf-8",
	placeholder.JSONSyntax:  "application/json",
	placeholder.XMLSyntax:   "application/xml",
	placeholder.FormSyntax:  "application/x-www-form-urlencoded",
}

// describeBody decides the syntax and the content type of a configured body. If only one of the two is known, the other
// follows from it.
func (t *requestTemplate) describeBody() {
	switch declared := strings.ToLower(t.declaredType()); {
	case t.config.JSONBody != nil:
		t.syntax = placeholder.JSONSyntax
	case t.config.Form != nil:
		t.syntax = placeholder.FormSyntax
	case t.config.TextBody == nil:
		return
	case declared == "":
		t.syntax = t.config.TextBody.Syntax()
	case strings.Contains(declared, "json"):
		t.syntax = placeholder.JSONSyntax
	case strings.Contains(declared, "xml"), strings.Contains(declared, "html"):
		t.syntax = placeholder.XMLSyntax
	case strings.Contains(declared, "urlencoded"):
		t.syntax = placeholder.FormSyntax
	}
	if !t.declaresType {
		t.addFixed("Content-Type", bodyTypes[t.syntax])
	}
}

// declaredType returns the Content-Type that the call or its upstream sets, if that is known at load.
func (t *requestTemplate) declaredType() string {
	declared := t.fixed.Get("Content-Type")
	for _, e := range t.config.Headers {
		if e.Name.Is("Content-Type") {
			declared, _ = e.Value.Constant()
		}
	}
	return declared
}
