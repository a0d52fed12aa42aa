package engine

import (
	"slices"
	"strconv"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/observe/ledger"
)

// Lookup gives references their values as calls see them.
func (x *execution) Lookup(ref *placeholder.Ref) placeholder.Value {
	switch ref.Root {
	case placeholder.RootBackend:
		return placeholder.JSONValue(x.value(ref.Backend).At(ref.Path...))
	case placeholder.RootMeta:
		return meta(x.ledger.Results[ref.Backend].Outcome, &x.states[ref.Backend].response, ref.Path)
	default:
		return x.in.Lookup(ref)
	}
}

func (x *execution) MemoryLimit() int64 { return x.in.MemoryLimit() }

// value returns a backend's response after target, or what stands in for it.
func (x *execution) value(backend int) rawjson.Value {
	fallback := x.route.nodes[backend].Backend.Fallback
	if fallback == nil || !x.lost(backend) {
		return x.states[backend].response.value
	}
	// A fallback is there to cover for a failure, so an expression that fails in it is just null.
	value, _ := fallback.Fill(nil, x)
	return value
}

// lost reports whether a backend has failed, and has not even earlier pages to show.
func (x *execution) lost(backend int) bool {
	return x.ledger.Results[backend].Outcome.Failure() && x.states[backend].extent == nothing
}

// failureNote returns the on_failure of a backend that failed, unless a value in it is missing.
func (x *execution) failureNote(backend int) rawjson.Value {
	note := x.route.nodes[backend].Backend.OnFailure
	if note == nil || !x.lost(backend) {
		return nil
	}
	value, err := note.Append(nil, x)
	if err != nil {
		return nil
	}
	return value
}

var jsonTrue, jsonFalse = rawjson.Value("true"), rawjson.Value("false")

func meta(outcome ledger.Outcome, res *response, path []string) placeholder.Value {
	switch field := path[0]; {
	case field == "ok" && outcome == ledger.OK:
		return placeholder.JSONValue(jsonTrue)
	case field == "ok":
		return placeholder.JSONValue(jsonFalse)
	case field == "outcome":
		return placeholder.TextValue(outcome.String())
	case field == "body" && len(res.errorBody) > 0:
		return placeholder.TextValue(codec.Text(res.errorBody, res.header.Get("Content-Type")))
	}
	return res.field(path)
}

// field gives what meta and self have in common.
func (r *response) field(path []string) placeholder.Value {
	var (
		text  string
		found bool
	)
	switch path[0] {
	case "status":
		if r.status != 0 {
			return number(r.status)
		}
	case "errors":
		return placeholder.JSONValue(parsedCopy(r.errorBody, 0).At(path...))
	case "headers":
		if lines := slices.Collect(r.header.Lines(path[1])); lines != nil {
			return placeholder.JSONValue(rawjson.Value(rawjson.AppendArray(nil, lines, rawjson.AppendString)).At(path[2:]...))
		}
	case "header":
		for line := range r.header.Lines(path[1]) {
			if found {
				line = text + ", " + line
			}
			text = line
			found = true
		}
	case "link":
		text, found = r.header.Link(path[1])
	case "cookie":
		text, found = r.header.Cookie(path[1])
	}
	if !found {
		return placeholder.Value{}
	}
	return placeholder.TextValue(text)
}

func number(n int) placeholder.Value {
	return placeholder.JSONValue(strconv.AppendInt(nil, int64(n), 10))
}

// selfEnv adds the response at hand to another Env.
type selfEnv struct {
	placeholder.Env
	response
	page, count int // how many pages and elements there are so far
}

func (e *selfEnv) Lookup(ref *placeholder.Ref) placeholder.Value {
	if ref.Root != placeholder.RootSelf {
		return e.Env.Lookup(ref)
	}
	switch ref.Path[0] {
	case "body":
		return placeholder.JSONValue(e.body.At(ref.Path[1:]...))
	case "page":
		return number(e.page)
	case "count":
		return number(e.count)
	}
	return e.field(ref.Path)
}

// itemEnv adds the names of one item to another Env.
type itemEnv struct {
	placeholder.Env
	item, each, keys rawjson.Value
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

// shapedEnv is how values and the response block see backends: enriched and shaped. A path may start with the backend's
// group or leave it out.
type shapedEnv struct{ *execution }

func (e shapedEnv) Lookup(ref *placeholder.Ref) placeholder.Value {
	if ref.Root != placeholder.RootBackend {
		return e.execution.Lookup(ref)
	}
	shaped := e.shaped(ref.Backend)
	group := e.route.nodes[ref.Backend].Backend.Group
	value := shaped.At(ref.Path...)
	if value == nil && len(group) <= len(ref.Path) && slices.Equal(group, ref.Path[:len(group)]) {
		value = shaped.At(ref.Path[len(group):]...)
	}
	return placeholder.JSONValue(value)
}
