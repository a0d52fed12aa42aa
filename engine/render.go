package engine

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A draft holds the parts of a request that placeholders go into. Its memory is used again for the next request.
type draft struct {
	target, body []byte
	header       wire.Header
}

// keptDraftSize is the most memory that a draft keeps for the next request.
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

// A rendering is a finished draft.
type rendering struct {
	target string
	header wire.Header
	body   []byte
}

// rendered returns what the draft holds. That is valid until the draft is used again.
func (d *draft) rendered() rendering { return rendering{string(d.target), d.header, d.body} }

// renderedCopy returns a copy of what the draft holds.
func (d *draft) renderedCopy() rendering {
	return rendering{string(d.target), slices.Clone(d.header), bytes.Clone(d.body)}
}

// render fills d from the call's placeholders and the client's query. base is the URL that a link is relative to, if that
// is known. The error is a [*placeholder.Error].
func (t *requestTemplate) render(d *draft, env placeholder.Env, in *inbound.Request, base string) (err error) {
	if t.node.SendsUUID {
		env = placeholder.ForOneRequest(env)
	}
	if t.config.Link != nil {
		d.target, err = t.appendLink(d.target[:0], env, in, base)
	} else {
		d.target, err = t.appendTarget(d.target[:0], env, in)
	}
	if err != nil {
		return err
	}
	if d.header, err = appendHeaders(d.header[:0], t.config.Headers, env); err != nil {
		return err
	}
	d.body, err = t.appendBody(d.body[:0], env, in)
	if err == nil && t.config.Operation != nil {
		// Encoding is tried now, so that input which does not fit is known before any of the node's calls is made.
		_, err = t.encode(d.body, nil)
	}
	return err
}

func (t *requestTemplate) appendBody(dst []byte, env placeholder.Env, in *inbound.Request) ([]byte, error) {
	switch config := t.config; {
	case config.JSONBody != nil:
		return config.JSONBody.Append(dst, env)
	case config.TextBody != nil:
		return config.TextBody.AppendBody(dst, env, t.syntax)
	case config.Form != nil:
		pairs, err := appendPairs(dst, config.Form, env)
		return bytes.TrimPrefix(pairs, []byte("&")), err
	case !t.node.sendsBodyAsInput():
		return dst, nil
	case in.DecodedBody() == nil:
		return append(dst, "{}"...), nil
	}
	return append(dst, in.DecodedBody()...), nil
}

func (t *requestTemplate) appendTarget(dst []byte, env placeholder.Env, in *inbound.Request) (_ []byte, err error) {
	target := t.config.Target
	if target == nil {
		dst = append(dst, in.HTTP.URL.EscapedPath()...)
	} else if dst, err = target.AppendPath(dst, env); err != nil {
		return dst, err
	}

	// Each pair of the query is appended after an ampersand, and the first of those becomes the question mark.
	queryStart := len(dst)
	if target != nil {
		if dst, err = target.AppendPairs(dst, env); err != nil {
			return dst, err
		}
	}
	if t.nullParams != nil {
		kept := pairsWithout(string(dst[queryStart:]), t.nullParams)
		dst = dst[:queryStart]
		for _, pair := range kept {
			dst = append(dst, '&')
			dst = append(dst, pair...)
		}
	}
	if dst, err = appendPairs(dst, t.config.Query, env); err != nil {
		return dst, err
	}
	dst = t.forwarding.appendQuery(dst, in.HTTP.URL.RawQuery)
	if len(dst) > queryStart {
		dst[queryStart] = '?'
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
			dst = append(dst, wire.Field{Name: e.Name.Reveal(), Value: line})
		}
	}
	return dst, nil
}

// fill makes req the whole request, from the rendered parts and from what is forwarded of the client's request. It reuses the
// memory of req.Header. It returns how many of the headers a cache key covers: the rest differ from one request to the next.
func (t *requestTemplate) fill(req *wire.Request, in *inbound.Request, b *budget, parts rendering) (keyedHeaders int) {
	n := t.node
	method := n.method(in)
	passesBodyOn := n.passesBodyOn(in)
	if passesBodyOn {
		parts.body, _ = in.Body()
	}
	header := req.Header[:0]
	header = append(header, t.fixed...)
	header = append(header, parts.header...)
	header = t.forwarding.appendHeaders(header, in, passesBodyOn)
	header, keyedHeaders = t.forwarding.appendOrigin(header, in)
	*req = wire.Request{
		Method:      method,
		Target:      parts.target,
		Header:      header,
		Body:        parts.body,
		Repeatable:  n.Repeatable(method),
		Urgent:      n.Kind == flow.Undo,
		Operation:   t.config.Operation,
		Redirects:   t.redirects,
		SecretPath:  t.hasSecretPath,
		SecretQuery: t.hasSecretParamName,
		Arena:       &b.arena,
		MaxBody:     t.maxBody,
	}
	return keyedHeaders
}

// encode returns the body that carries an operation's input. pageInput is what paginate has merged into the input, if
// anything. The error is a [*placeholder.Error].
func (t *requestTemplate) encode(input rawjson.Value, pageInput *placeholder.JSON) ([]byte, error) {
	var cursor fit.Cursor
	body := t.config.Operation.Encode(make([]byte, 0, len(input)+16), input, &cursor)
	if cursor.Misfits != nil {
		return nil, t.misfitError(cursor.Misfits[0], pageInput)
	}
	return body, nil
}

// misfitError names the reference that has given the part of an input which does not fit. That decides whether the client
// gets a 400 or a 502.
func (t *requestTemplate) misfitError(m fit.Misfit, pageInput *placeholder.JSON) error {
	e := &placeholder.Error{Written: "the field " + m.Field, Reason: m.Reason}
	if m.Path == nil || t.config.JSONBody.HasSecretKeyOn(m.Path) || pageInput.HasSecretKeyOn(m.Path) {
		e.Written = "the input of " + t.config.Operation.String()
	}
	if t.node.sendsBodyAsInput() && pageInput == nil {
		e.Ref = &placeholder.Ref{Root: placeholder.RootBody}
	}
	for _, ref := range cmp.Or(pageInput, t.config.JSONBody).RefsAt(m.Path) {
		if t.node.Fan == flow.PerElement && ref.Root == placeholder.RootBatchKeys {
			return listError(t.node.Backend.ForEach, e.Written, e.Reason)
		}
		if e.Ref == nil || ref.Root.FromRequest() {
			e.Ref = ref
		}
	}
	return e
}
