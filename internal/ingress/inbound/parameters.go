package inbound

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/requestschema"
	"github.com/weftgw/weft/internal/lang/types"
)

// parameters holds what has come of the route's declared parameters. They are read when the first of them is needed, so a
// request that a limit or an auth refuses costs no check. That is before any node runs, since the engine asks for the verdict.
type parameters struct {
	// values is in the order of the route's parameters, and nil until they are read. A faulty parameter has no value.
	values     []placeholder.Value
	violations []Violation
}

// CheckParameters returns the refusal of a request whose parameters do not meet their schemas, or nil.
func (r *Request) CheckParameters() *Refusal {
	r.readParameters()
	return RefuseParameters(r.parameters.violations)
}

// RefuseParameters returns the refusal of a request whose parameters have these violations, or nil if there are none.
func RefuseParameters(violations []Violation) *Refusal {
	if violations == nil {
		return nil
	}
	const detail = "The request's parameters do not meet the route's schemas."
	return &Refusal{Status: http.StatusBadRequest, Detail: detail, Violations: violations}
}

// declared returns the parameters of the route, which are none if no route matches.
func (r *Request) declared() model.Parameters {
	if r.route == nil {
		return nil
	}
	return r.route.Parameters
}

func (r *Request) readParameters() {
	declared := r.declared()
	if declared == nil || r.parameters.values != nil {
		return
	}
	r.parameters.values = make([]placeholder.Value, len(declared))
	for i, p := range declared {
		value, violations := r.readParameter(p)
		r.parameters.values[i] = value
		for _, v := range violations {
			r.parameters.violations = append(r.parameters.violations, Violation{Parameter: p.Name.String(), Violation: v})
		}
	}
}

func (r *Request) readParameter(p *model.Parameter) (placeholder.Value, []requestschema.Violation) {
	texts := r.textsOf(p)
	switch {
	case texts == nil && p.Required:
		return placeholder.Value{}, []requestschema.Violation{{Rule: "required", Detail: "is missing"}}
	case texts == nil:
		return placeholder.JSONValue(p.Default), nil
	}
	value, violations := p.Schema.ReadParameter(texts, p.Type, r.MemoryLimit())
	if value.Kind() == rawjson.String { // As text, it reaches the next URL with the bytes that it came with.
		return placeholder.TextValue(texts[0]), nil
	}
	return placeholder.JSONValue(value), violations
}

// textsOf returns the decoded values that the client has given a parameter. As OpenAPI has it by default, an array repeats its
// name in the query, and is separated by commas in the path.
func (r *Request) textsOf(p *model.Parameter) []string {
	if !p.InPath {
		return QueryValues(r.HTTP.URL.RawQuery, p.Name.Reveal())
	}
	text := r.Params[p.PathIndex]
	if p.Type.May(types.List) {
		return strings.Split(text, ",")
	}
	if p.Name.Is(r.route.Pattern.Rest()) {
		text, _ = url.PathUnescape(text) // The router refuses a path with a broken escape.
	}
	return []string{text}
}

func (r *Request) valueOf(p *model.Parameter) placeholder.Value {
	r.readParameters()
	return r.parameters.values[slices.Index(r.declared(), p)]
}

func (r *Request) pathParameter(index int) placeholder.Value {
	if p := r.declared().InPath(index); p != nil {
		return r.valueOf(p)
	}
	return placeholder.TextValue(r.Params[index])
}

// query returns what a path under request.query leads to.
func (r *Request) query(path []string) placeholder.Value {
	if len(path) == 0 && r.declared() != nil {
		return placeholder.JSONValue(r.convertedQuery())
	}
	if len(path) == 0 {
		return lookupPairs(r.queryPairs, nil)
	}
	p := r.declared().InQuery(path[0])
	switch {
	case p == nil:
		return lookupPairs(r.queryPairs, path)
	case len(path) == 1:
		return r.valueOf(p)
	}
	value := rawjson.Value(r.valueOf(p).AppendJSON(nil))
	return placeholder.JSONValue(value.At(path[1:]...))
}

// convertedQuery returns the whole query as an object: the client's parameters in its order, and then the defaults.
func (r *Request) convertedQuery() rawjson.Value {
	object := []byte{'{'}
	add := func(name string, value []byte) {
		if value == nil {
			return
		}
		if len(object) > 1 {
			object = append(object, ',')
		}
		object = rawjson.AppendString(object, name)
		object = append(object, ':')
		object = append(object, value...)
	}
	sent := rawjson.Value(lookupPairs(r.queryPairs, nil).AppendJSON(nil))
	for key, value := range sent.Members() {
		if p := r.declared().InQuery(key.Text()); p != nil {
			value = r.valueOf(p).AppendJSON(nil)
		}
		add(key.Text(), value)
	}
	for _, p := range r.declared() {
		if sent.Get(p.Name.Reveal()) == nil {
			add(p.Name.Reveal(), p.Default)
		}
	}
	return append(object, '}')
}
