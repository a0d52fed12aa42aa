package record

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A mock answers exchanges that were alike.
type mock struct {
	of    *model.Call
	label string
	block *hclgen.Item
	calls int
}

func (m *mock) path() string {
	path, _, _ := strings.Cut(m.label, "?")
	return path
}

// exchangesOf lists what needs a mock. A test grants tokens by itself, and has no host that is down beside one that is up.
func exchangesOf(t *transcript.Transcript) []transcript.Exchange {
	all := t.Exchanges()
	reached := map[int]bool{}
	granted := map[string]bool{}
	open := map[*model.Call]int{}
	for _, x := range all {
		reached[x.Call] = reached[x.Call] || !errors.Is(x.Err, wire.ErrDial)
		if x.Of == nil {
			granted[x.Upstream] = !x.Failed()
		}
		if unanswered(x.Err) {
			open[x.Of]++
		}
	}
	all = slices.DeleteFunc(all, func(x transcript.Exchange) bool {
		if x.Of == nil {
			return granted[x.Upstream]
		}
		return errors.Is(x.Err, wire.ErrDial) && reached[x.Call]
	})
	// A call that was given up before it left may get further in a test.
	for _, c := range t.Calls() {
		if _, left := reached[c.ID]; !left && unanswered(c.Err) && open[c.Of] < maxOpenCalls {
			open[c.Of]++
			all = append(all, c.Intended())
		}
	}
	return all
}

// maxOpenCalls is more than a node is likely to make at once. Behind calls that get no answer, the rest never start.
const maxOpenCalls = 64

func unanswered(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (d *draft) label(x transcript.Exchange) string {
	if x.Of != nil && x.Of.Operation != nil && !x.IsGraphQL() {
		return x.Of.Operation.String()
	}
	target := x.Target
	if d.slack[x.Of].query {
		target, _, _ = strings.Cut(target, "?")
	}
	return x.Method + " " + d.secrets.Mask(target)
}

// newMocks tells the exchanges with one label apart by their upstream, then by what was sent, and then by their order.
func (d *draft) newMocks() (mocks []*mock) {
	labels := make([]string, len(d.exchanges))
	alike := map[string][]transcript.Exchange{}
	for i, x := range d.exchanges {
		labels[i] = d.label(x)
		alike[labels[i]] = append(alike[labels[i]], x)
	}
	turns := map[string][]*mock{}
	for i, x := range d.exchanges {
		m := &mock{of: x.Of, label: labels[i], block: hclgen.NewBlock("mock", labels[i]), calls: 1}
		rivals := alike[labels[i]]
		if x.Upstream != "" && slices.ContainsFunc(rivals, func(y transcript.Exchange) bool { return y.Upstream != x.Upstream }) {
			m.block.Set("upstream", d.text(x.Upstream))
		}
		d.setExpected(m.block, x, rivals)
		asked := m.block.String()
		d.setAnswer(m.block, x)
		if earlier := turns[asked]; earlier != nil && earlier[len(earlier)-1].block.String() == m.block.String() {
			earlier[len(earlier)-1].calls++
		} else {
			mocks = append(mocks, m)
			turns[asked] = append(earlier, m)
		}
	}
	for _, turn := range turns {
		for _, m := range turn {
			if len(turn) > 1 {
				m.block.Set("calls", hclgen.Int(m.calls))
			}
		}
	}
	return mocks
}

// setExpected has a mock check the body that it is sent and, if it has rivals, the headers that may tell it from them.
func (d *draft) setExpected(block *hclgen.Item, x transcript.Exchange, rivals []transcript.Exchange) {
	if x.Of == nil || d.slack[x.Of].body {
		return
	}
	expect := hclgen.NewBlock("expect")
	if len(rivals) > 1 {
		entries := x.Of.Headers
		if x.Of.Paginate != nil {
			entries = slices.Concat(entries, x.Of.Paginate.Headers)
		}
		d.setHeaders(expect, slices.DeleteFunc(slices.Clone(x.Sent.Header), func(f wire.Field) bool {
			return d.secrets.Header(f.Name, f.Value) != f.Value ||
				!slices.ContainsFunc(entries, func(e placeholder.Entry) bool { return e.Name == f.Name })
		}))
	}
	onlyQueryDiffers := func(y transcript.Exchange) bool {
		return bytes.Equal(y.Input(), x.Input()) && !bytes.Equal(y.Sent.Body, x.Sent.Body)
	}
	switch body := x.Sent.Body; {
	case x.IsGraphQL() && spellableJSON(x.Input()) && !slices.ContainsFunc(rivals, onlyQueryDiffers) && len(body) > 0:
		expect.Set("variables", d.json("", x.Input()))
	case len(body) > 0 && (parse(body) != nil || !d.loses(string(body))): // stars are sent as they are in JSON, but not in a form
		d.setBody(expect, body, false)
	}
	if expect.Items != nil {
		block.Items = append(block.Items, expect)
	}
}

func (d *draft) setAnswer(block *hclgen.Item, x transcript.Exchange) {
	switch {
	case unanswered(x.Err):
		block.SetText("delay", "1h")
	case x.Err != nil:
		block.SetText("error", "reset")
	case x.GRPC != nil && x.Failed():
		block.SetText("status", x.GRPC.Code.String())
		block.Set("body", d.text(x.GRPC.Message))
	default:
		if x.Status != http.StatusOK {
			block.Set("status", hclgen.Int(x.Status))
		}
		answer := x.Answer
		answer.Header = slices.DeleteFunc(slices.Concat(answer.Header, answer.Trailer), func(f wire.Field) bool { return !d.matters(f.Name, x) })
		d.setContent(block, answer, x.Of != nil && x.Of.Encoding == codec.String)
	}
	switch {
	case errors.Is(x.Err, context.Canceled), x.Call == 0 && x.Of != nil, d.slack[x.Of].count, d.raced(x):
		block.Set("optional", hclgen.True)
	case x.Failed() && !unanswered(x.Err) && d.racedWrite(x):
		block.SetText("delay", "100ms") // a write is undone only if it has been sent by then
	}
}

// raced reports whether a failure may call an exchange off, when it comes sooner than it did.
func (d *draft) raced(x transcript.Exchange) bool {
	backends := d.call.Route.Backends
	return d.call.Status >= http.StatusBadRequest && !x.Failed() && len(backends) > 1 &&
		slices.ContainsFunc(backends, func(b *model.Backend) bool { return b.Required })
}

// racedWrite reports whether a write that has an undo was under way beside an exchange.
func (d *draft) racedWrite(x transcript.Exchange) bool {
	return slices.ContainsFunc(d.exchanges, func(y transcript.Exchange) bool {
		return y.Of != x.Of && y.Start < x.Start+x.Duration && x.Start < y.Start+y.Duration &&
			slices.ContainsFunc(d.call.Route.Backends, func(b *model.Backend) bool { return &b.Call == y.Of && b.Undo != nil })
	})
}

// matters reports whether the gateway acts on a header of an answer, or the route reads it.
func (d *draft) matters(name string, x transcript.Exchange) bool {
	name = http.CanonicalHeaderKey(name)
	switch name {
	case "Content-Type":
		return x.GRPC == nil
	case "Content-Encoding": // only a proxy leaves a body packed
		return x.Proxied
	case "Location":
		if x.Status/100 == 3 {
			return true
		}
	}
	return slices.ContainsFunc(d.refs, func(ref *placeholder.Ref) bool {
		if ref.Root != placeholder.RootMeta && ref.Root != placeholder.RootSelf {
			return false
		}
		switch ref.Path[0] {
		case "header", "headers":
			return strings.EqualFold(ref.Path[1], name)
		case "link":
			return name == "Link"
		case "cookie":
			return name == "Set-Cookie"
		}
		return false
	})
}
