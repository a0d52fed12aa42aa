package record

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/waterfall"
	"github.com/weftgw/weft/internal/egress/redact"
	"github.com/weftgw/weft/internal/egress/transcript"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// A draft is a test in the making.
type draft struct {
	writer
	name    string
	caveats []string
	call    *waterfall.Result
	graph   *flow.Graph
	refs    []*placeholder.Ref // all that the route reads
	fresh   []string           // the ids that uuid() made

	request, expect *hclgen.Item
	replyHeader     wire.Header // the lines that expect checks
	exchanges       []transcript.Exchange
	relaxed         map[*model.Call]relaxed
	mocks           []*mock // as they were last written
}

// relaxed says which checks the mocks of one node have given up, because a trial run failed them.
type relaxed struct{ query, body, count bool }

// A failedCheck is a part of the test that failed in a trial run: the block that it is in, and its first word.
type failedCheck struct {
	block *hclgen.Item
	word  string
}

func (f *File) newDraft(req *http.Request, call *waterfall.Result, secrets *redact.Redactor, completedHeader string) (*draft, error) {
	route := call.Route
	d := &draft{call: call, exchanges: exchangesOf(call.Transcript), relaxed: map[*model.Call]relaxed{}}
	switch {
	case route == nil:
		return nil, errors.New("no route matches the request")
	case call.Cut || slices.ContainsFunc(d.exchanges, func(x transcript.Exchange) bool { return x.Cut }):
		return nil, fmt.Errorf("the proxied reply broke off, or is longer than %s", humanize.IBytes(transcript.MaxStream))
	}
	d.writer = writer{secrets, newAddressBook(f.eval, route, d.exchanges)}
	if code := f.code(route); bytes.Contains(code, []byte("uuid(")) {
		d.fresh = d.findFreshIDs(req.RequestURI, code)
	}
	d.graph = flow.Build(route)
	d.refs = slices.Concat(route.NodeRefs(), model.CheckRefs(route.Preconditions), route.Authorize.Refs())
	d.request = d.requestBlock(req)
	d.expect = d.expectBlock(req.Method, completedHeader)
	return d, nil
}

func (d *draft) block() *hclgen.Item {
	test := hclgen.NewBlock("test", d.name)
	test.Comments = d.caveats
	test.Items = []*hclgen.Item{d.request}
	d.mocks = d.newMocks()
	for _, m := range d.mocks {
		test.Items = append(test.Items, m.block)
	}
	test.Items = append(test.Items, d.expect)
	return test
}

func (d *draft) caveat(text string) {
	if !slices.Contains(d.caveats, text) {
		d.caveats = append(d.caveats, text)
	}
}

// requestBlock writes the test's request. Claims take the place of the credentials that an auth block verified. Any other
// credential is masked.
func (d *draft) requestBlock(req *http.Request) *hclgen.Item {
	block := hclgen.NewBlock("request")
	sent := d.call.Request
	claims := d.call.Transcript.Claims()
	impliedMethod := http.MethodGet
	if len(sent.Body) > 0 {
		impliedMethod = http.MethodPost
	}
	if req.Method != impliedMethod {
		block.SetText("method", req.Method)
	}
	block.Set("url", d.text(req.RequestURI))

	sent.Header = slices.DeleteFunc(slices.Clone(sent.Header), func(f wire.Field) bool {
		return claims != nil && d.secrets.IsCredentialHeader(f.Name) && !d.readsHeader(f.Name)
	})
	if req.Host != "localhost" {
		sent.Header = append(sent.Header, wire.Field{Name: "Host", Value: req.Host})
	}
	if _, given := sent.Header.Lookup("X-Request-Id"); !given && placeholder.Reads(d.refs, placeholder.RootID) {
		sent.Header = append(sent.Header, wire.Field{Name: "X-Request-Id", Value: d.call.Reply.Header.Get("X-Request-Id")})
	}
	d.setContent(block, sent, false)
	if claims != nil {
		block.Set("claims", d.json("", claims))
	}
	return block
}

func (d *draft) readsHeader(name string) bool {
	return slices.ContainsFunc(d.refs, func(ref *placeholder.Ref) bool {
		return ref.Root == placeholder.RootHeader && (len(ref.Path) == 0 || strings.EqualFold(ref.Path[0], name))
	})
}

// loosen gives up one check that failed in a trial run, and reports whether there was any to give up. A call that goes
// wrong also spoils the later calls and the reply, so loosen starts with the first call.
func (d *draft) loosen(failedChecks []failedCheck, reply []byte) bool {
	for _, m := range d.mocks {
		for _, f := range failedChecks {
			if f.block == m.block && d.loosenMock(m, f.word != "mock") {
				return true
			}
		}
	}
	return slices.ContainsFunc(failedChecks, func(f failedCheck) bool { return f.block == d.expect && d.loosenExpect(f.word, reply) })
}

func (d *draft) loosenMock(m *mock, inExpect bool) bool {
	s := d.relaxed[m.of]
	switch {
	case inExpect && !s.body:
		s.body = true
		d.caveat(fmt.Sprintf("What is sent to %s differs from run to run, and is not checked.", m.path()))
	case !inExpect && !s.query && m.label != m.path():
		s.query = true
		d.caveat(fmt.Sprintf("The query of %s differs from run to run, and is not checked.", m.path()))
	case !inExpect && !s.count:
		s.count = true
		d.caveat(fmt.Sprintf("%s is not called as often in every run, so its mock is optional.", m.path()))
	default:
		return false
	}
	d.relaxed[m.of] = s
	return true
}
