package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// exchange sends a request in the call's protocol, and decodes the answer into res. The memory that decoding takes is charged
// to memory. If the backend tells of a failure, the error is a [*backendError].
func (c *call) exchange(ctx context.Context, req *wire.Request, memory *arena.Arena, traced bool, res *response) error {
	if c.config.Operation != nil {
		var err error
		if req, err = c.encoded(req, memory); err != nil {
			return err
		}
	}
	resp, err := c.send(ctx, req, traced, res)
	if err != nil {
		return err
	}
	res.status = resp.Status
	res.header = resp.Header
	res.hops = resp.Hops
	if hops := len(resp.Hops); hops > 0 && c.keepsURL() {
		res.redirectedTo = req.Scheme + "://" + req.Authority + resp.Hops[hops-1].Target
	}

	answer, err := c.protocol.Decode(resp, protocol.Decoding{Decoder: &c.decoder, Budget: memory, IgnoreBody: c.node.IgnoresBody})
	if err != nil {
		return undecodable(err)
	}
	res.body = answer.Data
	if answer.Effect != nil {
		res.attempts.Revise(*answer.Effect)
	}
	if answer.Failure == nil {
		return nil
	}
	res.failure = answer.Failure
	return &backendError{response: *res, Failure: *answer.Failure, verdict: c.protocol.Judge(resp.Status, resp.Header)}
}

// keepsURL reports whether a response keeps the URL that redirects have led to. A URL may hold a secret, so the
// cache stores it only for links. A response that is not cached always keeps it, since a mapping that resolves links may share it.
func (c *call) keepsURL() bool { return c.node.ResolvesLinks || c.config.Cache == nil }

// encoded returns a copy of a request whose body, an operation's input as JSON, has become what the protocol sends.
func (c *call) encoded(req *wire.Request, memory *arena.Arena) (*wire.Request, error) {
	var pageInput *placeholder.JSON
	if c.config.Paginate != nil {
		pageInput = c.config.Paginate.Body // The rest of the input was tried when the first page was rendered.
	}
	body, err := c.request.encode(req.Body, pageInput)
	if err != nil {
		return nil, err
	}
	if !memory.Fits(len(body)) {
		return nil, arena.ErrLimit
	}
	encoded := *req
	encoded.Body = body
	return &encoded, nil
}

// send hands a request to the upstream, which notes each attempt in res.
func (c *call) send(ctx context.Context, req *wire.Request, traced bool, res *response) (wire.Response, error) {
	resp, err := c.upstream.Do(ctx, req, traced, &res.attempts)
	res.tally = tallyOf(res.attempts)
	return resp, err
}

func undecodable(err error) error {
	switch {
	case errors.Is(err, arena.ErrLimit): // That is the request's fault, and not the response's.
		return err
	case errors.Is(err, rawjson.ErrDepth):
		err = fmt.Errorf("%w (limits.depth)", err)
	}
	return &unusableError{err}
}
