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
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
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

// exchangesOf lists the exchanges that need a mock. It leaves out granted tokens, since a test grants them by itself. It
// also leaves out a failure to connect if the same call then reached a host, since a test has no such pair of hosts.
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
	// A call that was cancelled before it was sent may get further in a test, so it needs a mock too.
	for _, c := range t.Calls() {
		if _, left := reached[c.ID]; !left && unanswered(c.Err) && open[c.Of] < maxOpenCalls {
			open[c.Of]++
			all = append(all, c.Intended())
		}
	}
	return all
}

// maxOpenCalls is more calls than a node is likely to make at once. While that many get no answer, the rest never start,
// and so need no mock.
const maxOpenCalls = 64

func unanswered(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (d *draft) label(x transcript.Exchange) string {
	if x.Traits().MockedByName {
		return x.Of.Operation.String()
	}
	target := x.Target
	if d.relaxed[x.Of].query {
		target, _, _ = strings.Cut(target, "?")
	}
	return x.Method + " " + d.maskFresh(d.maskAddresses(d.secrets.Mask(target)))
}

// newMocks makes the mocks for the exchanges. Exchanges with the same label are told apart by their upstream, then by what
// was sent, and then by their order.
func (d *draft) newMocks() (mocks []*mock) {
	labels := make([]string, len(d.exchanges))
	alike := map[string][]transcript.Exchange{}
	for i, x := range d.exchanges {
		labels[i] = d.label(x)
		alike[labels[i]] = append(alike[labels[i]], x)
	}
	byRequest := map[string][]*mock{}
	for i, x := range d.exchanges {
		m := &mock{of: x.Of, label: labels[i], block: hclgen.NewBlock("mock", labels[i]), calls: 1}
		sameLabel := alike[labels[i]]
		if x.Upstream != "" && slices.ContainsFunc(sameLabel, func(y transcript.Exchange) bool { return y.Upstream != x.Upstream }) {
			m.block.Set("upstream", d.text(x.Upstream))
		}
		d.setExpected(m.block, x, sameLabel)
		asked := m.block.String()
		d.setAnswer(m.block, x)
		if earlier := byRequest[asked]; earlier != nil && earlier[len(earlier)-1].block.String() == m.block.String() {
			earlier[len(earlier)-1].calls++
		} else {
			mocks = append(mocks, m)
			byRequest[asked] = append(earlier, m)
		}
	}
	for _, sequence := range byRequest {
		for _, m := range sequence {
			if len(sequence) > 1 {
				m.block.Set("calls", hclgen.Int(m.calls))
			}
		}
	}
	return mocks
}

// setExpected makes a mock check the body that it is sent. If other exchanges have the same label, the mock also checks
// the headers that may tell it from them.
func (d *draft) setExpected(block *hclgen.Item, x transcript.Exchange, sameLabel []transcript.Exchange) {
	if x.Of == nil || d.relaxed[x.Of].body {
		return
	}
	expect := hclgen.NewBlock("expect")
	if len(sameLabel) > 1 {
		entries := x.Of.Headers
		if x.Of.Paginate != nil {
			entries = slices.Concat(entries, x.Of.Paginate.Headers)
		}
		d.setHeaders(expect, slices.DeleteFunc(slices.Clone(x.Sent.Header), func(f wire.Field) bool {
			return d.secrets.Header(f.Name, f.Value) != f.Value || d.maskFresh(f.Value) != f.Value ||
				!slices.ContainsFunc(entries, func(e placeholder.Entry) bool { return e.Name.Is(f.Name) })
		}))
	}
	onlyQueryDiffers := func(y transcript.Exchange) bool {
		return bytes.Equal(y.Input(), x.Input()) && !bytes.Equal(y.Sent.Body, x.Sent.Body)
	}
	switch body := x.Sent.Body; {
	case d.maskFresh(string(body)) != string(body):
		d.expectAroundFreshIDs(expect, body)
	case x.Traits().InputKey != "" && fitsHCLValue(x.Input()) && !slices.ContainsFunc(sameLabel, onlyQueryDiffers) && len(body) > 0:
		expect.Set("variables", d.json("", x.Input()))
	case len(body) > 0 && (parse(body) != nil || !d.wouldMask(string(body))):
		// A mask's stars are sent unchanged in JSON, but a form would escape them.
		d.setBody(expect, body, false)
	}
	if expect.Items != nil {
		block.Items = append(block.Items, expect)
	}
}

// expectAroundFreshIDs makes a mock check the parts of a body that will be the same with other ids.
func (d *draft) expectAroundFreshIDs(expect *hclgen.Item, body []byte) {
	masked := d.maskFresh(string(body))
	steady := d.steadyParts(nil, parse(body), parse([]byte(masked)))
	if parse(body) == nil {
		for part := range strings.SplitSeq(masked, secret.Mask) {
			if part != "" && fitsHCLString(part) && !d.wouldMask(part) {
				steady = append(steady, d.text(part))
			}
		}
	}
	if steady != nil {
		expect.Set("contains", hclgen.List(steady[:min(len(steady), maxContains)]...))
	}
}

func (d *draft) setAnswer(block *hclgen.Item, x transcript.Exchange) {
	switch {
	case unanswered(x.Err):
		block.SetText("delay", "1h")
	case x.Err != nil:
		block.SetText("error", "reset")
	case x.Ending != nil && x.Failed():
		block.SetText("status", x.Ending.Name)
		block.Set("body", d.text(x.Ending.Message))
	default:
		if x.Status != http.StatusOK {
			block.Set("status", hclgen.Int(x.Status))
		}
		answer := x.Answer
		fields := slices.Concat(answer.Header, answer.Trailer)
		answer.Header = slices.DeleteFunc(fields, func(f wire.Field) bool { return !d.headerMatters(f.Name, x) })
		d.setContent(block, answer, x.Of != nil && x.Of.Encoding == codec.String)
	}
	neverSent := x.Call == 0 && x.Of != nil
	switch {
	case errors.Is(x.Err, context.Canceled), neverSent, d.relaxed[x.Of].count, d.mayBeCancelled(x):
		block.Set("optional", hclgen.True)
	case x.Failed() && !unanswered(x.Err) && d.overlapsUndoableWrite(x):
		block.SetText("delay", "100ms") // a write is undone only if it has been sent by then
	}
}

// mayBeCancelled reports whether the failure of a decisive backend may cancel an exchange, if the failure comes sooner in
// a test than it did in the recording.
func (d *draft) mayBeCancelled(x transcript.Exchange) bool {
	return d.call.Status >= http.StatusBadRequest && !x.Failed() && len(d.graph.Backends) > 1 && len(d.graph.Decisive) > 0
}

// overlapsUndoableWrite reports whether a write that has an undo was under way beside an exchange.
func (d *draft) overlapsUndoableWrite(x transcript.Exchange) bool {
	return slices.ContainsFunc(d.exchanges, func(y transcript.Exchange) bool {
		return y.Of != x.Of && y.Start < x.Start+x.Duration && x.Start < y.Start+y.Duration &&
			slices.ContainsFunc(d.graph.Undos, func(undo *flow.Node) bool { return undo.Parent.Call == y.Of })
	})
}

// headerMatters reports whether the gateway acts on a header of an answer, or the route reads it.
func (d *draft) headerMatters(name string, x transcript.Exchange) bool {
	name = http.CanonicalHeaderKey(name)
	switch name {
	case "Content-Type":
		return x.Ending == nil
	case "Content-Encoding": // only a proxy leaves a body packed
		return x.Proxied
	case "Location":
		if x.Status/100 == 3 {
			return true
		}
	}
	if slices.Contains(steeringHeaders, name) && slices.Contains(slices.Collect(d.call.Reply.Header.Lines(name)), x.Answer.Header.Get(name)) {
		return true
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
