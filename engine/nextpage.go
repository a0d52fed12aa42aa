package engine

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// nextPage returns the call for the page after self, which has come from a URL. p is the call for the first page.
func (p *preparedCall) nextPage(self placeholder.Env, url string) (*preparedCall, error) {
	config := p.config.Paginate
	next, err := p.renewed(self)
	if err != nil {
		return nil, err
	}
	next.req.Method = cmp.Or(config.Method, p.req.Method)
	// If equal requests get different pages, a request that is sent again skips a page.
	next.req.Repeatable = p.node.Repeatable(next.req.Method) && !config.Repeat
	if config.Link != nil {
		target, err := p.request.locate(config.Link, self, url)
		if err != nil {
			return nil, err
		}
		next.req.Target = withoutParams(target, p.request.nullParams)
	}
	return next, cmp.Or(next.setPageQuery(self), next.setPageBody(self), next.setPageHeaders(self))
}

// renewed returns a copy of the call that may be changed. If the call sends a UUID, the copy is rendered anew: a backend that
// takes the UUID for a nonce or an idempotency key would otherwise refuse the next page, or answer with the first.
func (p *preparedCall) renewed(env placeholder.Env) (*preparedCall, error) {
	next := new(*p)
	if !p.node.SendsUUID {
		next.req = new(*p.req)
		return next, nil
	}
	var d draft
	if err := p.request.render(&d, env, p.runner.in, p.base); err != nil {
		return nil, err
	}
	next.req = new(wire.Request)
	next.keyedHeaders = p.request.fill(next.req, p.runner.in, p.runner.budget, d.rendered())
	return next, nil
}

func (p *preparedCall) setPageQuery(self placeholder.Env) error {
	config := p.config.Paginate
	pairs, err := appendPairs(nil, config.Query, self)
	p.req.Target = withQuery(withoutParams(p.req.Target, p.request.pageNullParams), string(pairs))
	return err
}

func (p *preparedCall) setPageHeaders(self placeholder.Env) error {
	config := p.config.Paginate
	fields, err := appendHeaders(nil, config.Headers, self)
	p.replaceHeaders(p.request.pageHeaders, fields...)
	return err
}

// replaceHeaders takes the names out of the request, and adds the fields to the part that a cache key covers.
func (p *preparedCall) replaceHeaders(names []string, fields ...wire.Field) {
	keyed := slices.Concat(fields, p.req.Header[:p.keyedHeaders].Without(names...))
	p.req.Header = slices.Concat(keyed, p.req.Header[p.keyedHeaders:].Without(names...))
	p.keyedHeaders = len(keyed)
}

var bodyHeaders = []string{"Content-Type", "Content-Encoding"}

// setPageBody drops the body of the first request, replaces it, or merges the body of paginate into its top level.
func (p *preparedCall) setPageBody(self placeholder.Env) (err error) {
	switch config := p.config.Paginate; {
	case config.Method != "" && model.SafeMethod(config.Method):
		p.req.Body = nil
		p.replaceHeaders(bodyHeaders)
	case config.Form != nil:
		var pairs []byte
		pairs, err = appendPairs(nil, config.Form, self)
		if config.ReplacesBody {
			p.req.Body = nil
		}
		p.req.Body = []byte(replacePairs(string(p.req.Body), string(pairs)))
	case config.ReplacesBody:
		p.req.Body, err = config.Body.Append(nil, self)
		if !p.request.declaresType {
			p.replaceHeaders(bodyHeaders, wire.Field{Name: "Content-Type", Value: bodyTypes[placeholder.JSONSyntax]})
		}
	case config.Body != nil:
		return p.mergeBody(self)
	}
	return err
}

func (p *preparedCall) mergeBody(self placeholder.Env) error {
	members, err := p.config.Paginate.Body.Append(nil, self)
	if err != nil {
		return err
	}
	body, err := rawjson.Parse(bytes.Clone(p.req.Body), p.decoder.MaxDepth)
	if err != nil || body.Kind() != rawjson.Object {
		return &unusableError{errors.New("the call's body is no JSON object, which the body of paginate could be merged into")}
	}
	p.req.Body = shape.Merge(p.req.Arena, nil, []shape.Part{{Value: body}, {Value: members}}, false)
	return p.req.Arena.Charge(len(p.req.Body))
}
