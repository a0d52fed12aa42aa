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

// nextPage makes the call for the page after self from that for the first page.
func (p *preparedCall) nextPage(self *selfEnv) (*preparedCall, error) {
	cfg := p.Paginate
	next := new(*p)
	next.req = new(*p.req)
	next.req.Method = cmp.Or(cfg.Method, p.req.Method)
	// If equal requests get different pages, one that is sent again skips a page.
	next.req.Repeatable = p.repeatable(next.req.Method) && !cfg.Repeat
	if cfg.Link != nil {
		target, err := p.locate(cfg.Link, self, self.url)
		if err != nil {
			return nil, err
		}
		next.req.Target = withoutParams(target, p.nullParams)
	}
	return next, cmp.Or(next.turnQuery(self), next.turnBody(self), next.turnHeaders(self))
}

func (p *preparedCall) turnQuery(self *selfEnv) error {
	cfg := p.Paginate
	pairs, err := appendPairs(nil, cfg.Query, self)
	p.req.Target = withQuery(withoutParams(p.req.Target, model.Names(cfg.NullQuery)), string(pairs))
	return err
}

func (p *preparedCall) turnHeaders(self *selfEnv) error {
	cfg := p.Paginate
	fields, err := appendHeaders(nil, cfg.Headers, self)
	p.replaceHeaders(slices.Concat(model.EntryNames(cfg.Headers), model.Names(cfg.NullHeaders)), fields...)
	return err
}

// replaceHeaders takes the names out of the request, and adds the fields to the part that a cache key covers.
func (p *preparedCall) replaceHeaders(names []string, fields ...wire.Field) {
	keyed := slices.Concat(fields, p.req.Header[:p.keyed].Without(names...))
	p.req.Header = slices.Concat(keyed, p.req.Header[p.keyed:].Without(names...))
	p.keyed = len(keyed)
}

var bodyHeaders = []string{"Content-Type", "Content-Encoding"}

// turnBody drops the body of the first request, replaces it, or merges that of paginate into its top level.
func (p *preparedCall) turnBody(self *selfEnv) (err error) {
	switch cfg := p.Paginate; {
	case cfg.Method != "" && wire.Reads(cfg.Method):
		p.req.Body = nil
		p.replaceHeaders(bodyHeaders)
	case cfg.Form != nil:
		var pairs []byte
		pairs, err = appendPairs(nil, cfg.Form, self)
		if cfg.ReplacesBody {
			p.req.Body = nil
		}
		p.req.Body = []byte(replacePairs(string(p.req.Body), string(pairs)))
	case cfg.ReplacesBody:
		p.req.Body, err = cfg.Body.Append(nil, self)
		if !p.declaresType {
			p.replaceHeaders(bodyHeaders, wire.Field{Name: "Content-Type", Value: bodyTypes[placeholder.JSONSyntax]})
		}
	case cfg.Body != nil:
		return p.mergeBody(self)
	}
	return err
}

func (p *preparedCall) mergeBody(self *selfEnv) error {
	members, err := p.Paginate.Body.Append(nil, self)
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
