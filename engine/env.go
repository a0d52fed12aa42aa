package engine

import (
	"slices"
	"strconv"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// This file has the environments in which placeholders get their values. Each adds a few names to the one that it wraps, and
// the innermost is a [progress].

var jsonTrue, jsonFalse = rawjson.Value("true"), rawjson.Value("false")

// meta returns what a reference to meta reads of a backend that has ended so.
func meta(outcome ledger.Outcome, res *response, ref *placeholder.Ref) placeholder.Value {
	switch {
	case ref.Field == placeholder.FieldOK && outcome == ledger.OK:
		return placeholder.JSONValue(jsonTrue)
	case ref.Field == placeholder.FieldOK:
		return placeholder.JSONValue(jsonFalse)
	case ref.Field == placeholder.FieldOutcome:
		return placeholder.TextValue(outcome.String())
	case ref.Field == placeholder.FieldBody && len(res.errorBody()) > 0:
		return placeholder.TextValue(codec.Text(res.errorBody(), res.header.Get("Content-Type")))
	}
	return res.field(ref)
}

// field returns one of the fields that meta and self have in common.
func (r *response) field(ref *placeholder.Ref) placeholder.Value {
	switch ref.Field {
	case placeholder.FieldStatus:
		if r.status == 0 {
			return placeholder.Value{}
		}
		return number(r.status)
	case placeholder.FieldErrors:
		return placeholder.JSONValue(r.listedErrors().At(ref.Path[1:]...))
	case placeholder.FieldHeaders:
		lines := slices.Collect(r.header.Lines(ref.Path[1]))
		if lines == nil {
			return placeholder.Value{}
		}
		list := rawjson.Value(rawjson.AppendArray(nil, lines, rawjson.AppendString))
		return placeholder.JSONValue(list.At(ref.Path[2:]...))
	case placeholder.FieldHeader:
		return textIfFound(joinedLines(r.header, ref.Path[1]))
	case placeholder.FieldLink:
		return textIfFound(r.header.Link(ref.Path[1]))
	case placeholder.FieldCookie:
		return textIfFound(r.header.Cookie(ref.Path[1]))
	default:
		return placeholder.Value{}
	}
}

func joinedLines(header wire.Header, name string) (text string, found bool) {
	for line := range header.Lines(name) {
		if found {
			line = text + ", " + line
		}
		text = line
		found = true
	}
	return text, found
}

func textIfFound(text string, found bool) placeholder.Value {
	if !found {
		return placeholder.Value{}
	}
	return placeholder.TextValue(text)
}

func number(n int) placeholder.Value {
	return placeholder.JSONValue(strconv.AppendInt(nil, int64(n), 10))
}

// A selfEnv adds self, the response at hand.
type selfEnv struct {
	placeholder.Env
	response
	page, count int // how many pages and elements there have been so far
}

func (e *selfEnv) Lookup(ref *placeholder.Ref) placeholder.Value {
	if ref.Root != placeholder.RootSelf {
		return e.Env.Lookup(ref)
	}
	switch ref.Field {
	case placeholder.FieldBody:
		return placeholder.JSONValue(e.body.At(ref.Path[1:]...))
	case placeholder.FieldPage:
		return number(e.page)
	case placeholder.FieldCount:
		return number(e.count)
	default:
		return e.field(ref)
	}
}

// An itemEnv adds the item at hand, the element at hand, and the keys of a batch.
type itemEnv struct {
	placeholder.Env
	item, each, keys rawjson.Value
	base             string // the URL that the item came from, if a link needs that
}

func (e *itemEnv) Lookup(ref *placeholder.Ref) placeholder.Value {
	switch ref.Root {
	case placeholder.RootItem:
		return placeholder.JSONValue(e.item.At(ref.Path...))
	case placeholder.RootEach:
		return placeholder.JSONValue(e.each.At(ref.Path...))
	case placeholder.RootBatchKeys:
		return placeholder.JSONValue(e.keys.At(ref.Path...))
	default:
		return e.Env.Lookup(ref)
	}
}

// A shapedEnv is how values and the response block see backends: with the results of mappings, and shaped. A path may start
// with the backend's group, or leave the group out.
type shapedEnv struct{ *progress }

func (e shapedEnv) Lookup(ref *placeholder.Ref) placeholder.Value {
	if ref.Root != placeholder.RootBackend {
		return e.progress.Lookup(ref)
	}
	backend := e.backend(ref)
	shaped := e.shaped(backend)
	value := shaped.At(ref.Path...)
	group := backend.Backend.Group.Reveal()
	if value == nil && len(group) <= len(ref.Path) && slices.Equal(group, ref.Path[:len(group)]) {
		value = shaped.At(ref.Path[len(group):]...)
	}
	return placeholder.JSONValue(value)
}
