package engine

import (
	"bytes"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/planner"
)

// draft holds the parts of a request that templates give.
type draft struct {
	target, body []byte
	header       wire.Header
}

// keptDraftSize is the largest buffer that a draft keeps for the next request.
const keptDraftSize = 4 << 10

func (d *draft) reset() {
	clear(d.header)
	if cap(d.target)+cap(d.body) > keptDraftSize {
		d.target, d.body = nil, nil
	}
}

func (d *draft) size() int {
	size := len(d.target) + len(d.body)
	for _, f := range d.header {
		size += len(f.Value)
	}
	return size
}

// render fills d from the call's templates and the client's query. from is the URL that a link is relative to, if that
// is known. Its error is a [*placeholder.Error].
func (c *call) render(d *draft, env placeholder.Env, in *inbound.Request, from string) (err error) {
	if c.Link != nil {
		d.target, err = c.appendLink(d.target[:0], env, in, from)
	} else {
		d.target, err = c.appendTarget(d.target[:0], env, in)
	}
	if err != nil {
		return err
	}
	if d.header, err = appendHeaders(d.header[:0], c.Headers, env); err != nil {
		return err
	}
	d.body = d.body[:0]
	switch {
	case c.JSONBody != nil:
		d.body, err = c.JSONBody.Append(d.body, env)
		if err == nil && c.Operation != nil {
			_, err = c.encode(d.body, nil) // so that a misfit is known before any of a node's calls is made
		}
	case c.sendsBodyAsMessage():
		d.body = append(d.body, clientMessage(in)...)
		_, err = c.encode(d.body, nil)
	case c.TextBody != nil:
		d.body, err = c.TextBody.AppendBody(d.body, env, c.syntax)
	case c.Form != nil:
		d.body, err = appendPairs(d.body, c.Form, env)
		d.body = bytes.TrimPrefix(d.body, []byte("&"))
	}
	return err
}

func (c *call) appendTarget(dst []byte, env placeholder.Env, in *inbound.Request) (_ []byte, err error) {
	if c.Target == nil {
		dst = append(dst, in.HTTP.URL.EscapedPath()...)
	} else if dst, err = c.Target.AppendPath(dst, env); err != nil {
		return dst, err
	}
	query := len(dst)
	if c.Target != nil {
		if dst, err = c.Target.AppendPairs(dst, env); err != nil {
			return dst, err
		}
	}
	if c.nullParams != nil {
		kept := pairsWithout(string(dst[query:]), c.nullParams)
		dst = dst[:query]
		for _, pair := range kept {
			dst = append(append(dst, '&'), pair...)
		}
	}
	if dst, err = appendPairs(dst, c.Query, env); err != nil {
		return dst, err
	}
	dst = c.forwardQuery(dst, in.HTTP.URL.RawQuery)
	if len(dst) > query {
		dst[query] = '?'
	}
	return dst, nil
}

func appendPairs(dst []byte, entries []placeholder.Entry, env placeholder.Env) (_ []byte, err error) {
	for _, e := range entries {
		if dst, err = e.AppendPairs(dst, env); err != nil {
			break
		}
	}
	return dst, err
}

func appendHeaders(dst wire.Header, entries []placeholder.Entry, env placeholder.Env) (wire.Header, error) {
	for _, e := range entries {
		lines, err := e.AppendLines(make([]string, 0, 1), env)
		if err != nil {
			return dst, err
		}
		for _, line := range lines {
			dst = append(dst, wire.Field{Name: e.Name, Value: line})
		}
	}
	return dst, nil
}

// prepare fills req, and reuses its Header. It returns how many of the header's fields a cache key covers: the rest
// differ from one client or request to the next.
func (c *call) prepare(req *wire.Request, x *execution, target string, header wire.Header, body []byte) (keyed int) {
	method := c.method(x.in)
	clientBody := c.proxy || c.takesClientBody && !c.sendsBodyAsMessage() && !wire.Reads(method)
	if clientBody {
		body, _ = x.in.Body()
	}
	fields := append(append(req.Header[:0], c.fixed...), header...)
	fields, keyed = c.appendOrigin(c.forwardHeaders(fields, x.in, clientBody), x.in)
	*req = wire.Request{
		Method:     method,
		Target:     target,
		Header:     fields,
		Body:       body,
		Repeatable: c.repeatable(method),
		Urgent:     c.node.Kind == planner.Undo,
		Operation:  c.Operation,
		Redirects:  c.redirects,
		SecretPath: c.Target.SecretPath() || c.Link.Secret(),
		Arena:      &x.arena,
		MaxBody:    x.route.server.Limits.BackendBody,
	}
	return keyed
}
