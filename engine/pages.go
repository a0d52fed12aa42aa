package engine

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// The reasons for which Weft stops paging while there may be more.
var (
	errMaxPages     = errors.New("there are more pages than max_pages allows")
	errRepeatedPage = errors.New("the request for the next page repeats an earlier one")
)

// A pager joins the lists of one call's pages.
type pager struct {
	x     *execution
	first *preparedCall
	self  selfEnv         // the latest page
	asked map[string]bool // the identities of the requests so far

	items         []rawjson.Value
	firstList     rawjson.Value        // of the first page that had elements
	hasList       bool                 // some page had a list, even if an empty one
	offset        int                  // of the next page's first element in the joined list, from that of the first page's
	lastEmpty     bool                 // the latest page had no element
	position      placeholder.Position // of the latest page that was turned
	firstPosition placeholder.Position // of the page with firstList
	saysMore      bool                 // while reads the response, and has held for the latest page that was turned
	errorBody     []byte               // of the first page with errors beside its data

	result callResult
}

// fetchPages makes a call for each page. The response is that of the last page, and its value is the list of all that arrived.
func (x *execution) fetchPages(ctx context.Context, first *preparedCall, res *response) callResult {
	p := &pager{x: x, first: first, self: selfEnv{Env: first.env}, asked: map[string]bool{}, result: noCalls}
	for next := first; next != nil && p.admit(next) && p.fetch(ctx, *next); {
		next = p.turn()
	}
	*res = p.self.response
	res.value = nil
	if p.hasList {
		res.value = x.array(p.items)
	}
	if p.result.extent == withErrors || res.errorBody == nil {
		res.errorBody = p.errorBody
	}
	return p.result
}

// stop ends paging before the last page. The pages so far have that extent, if there are any.
func (p *pager) stop(got extent, err error) {
	if !p.hasList {
		got = nothing
	}
	p.result.include(callResult{err: err, extent: got})
}

// admit reports whether the request for a page may be sent.
func (p *pager) admit(next *preparedCall) bool {
	identity := string(appendIdentity([]byte(next.req.Method), next.req.Target, next.req.Header, next.req.Body))
	repeats := p.asked[identity] && !next.Paginate.Repeat
	p.asked[identity] = true
	switch {
	case repeats && p.lastEmpty: // which is how a feed says that there is nothing newer
	case repeats:
		p.stop(cutShort, errRepeatedPage)
	case p.self.page == next.Paginate.MaxPages:
		p.stop(cutShort, fmt.Errorf("%w (%d)", errMaxPages, p.self.page))
	case p.self.page > 0 && p.x.lookupsLeft.Add(-1) < 0:
		p.stop(lacksPages, errTooManyCalls)
	default:
		return true
	}
	return false
}

// fetch adds one page, and reports whether there may be another.
func (p *pager) fetch(ctx context.Context, next preparedCall) (more bool) {
	next.traced = p.first.traced && p.self.page < maxLookupSpans
	p.self.response = response{}
	page := p.x.fetchOne(ctx, &next, &p.self.response)
	if page.extent == whole && p.isFirstPageAgain() {
		p.result.include(page)
		return false
	}
	if page.extent != nothing {
		if err := p.add(page.extent); err != nil {
			page.extent = nothing
			page.err = err
		}
	}
	if page.extent == nothing && p.hasList {
		page.extent, page.err = lacksPages, fmt.Errorf("page %d: %w", p.self.page+1, page.err)
	}
	p.result.include(page)
	if page.extent == withErrors && p.errorBody == nil {
		p.errorBody = p.self.errorBody
	}

	accepted := p.self.value == nil && !p.self.successful() // by accept_status
	full := len(p.items) > 0 && len(p.items) == next.Paginate.MaxItems
	return page.extent >= withErrors && !accepted && !full
}

// isFirstPageAgain reports whether a blank value that was sent on has turned out to be the cursor. Beside another value, such
// as a page size, it might as well have been a filter that the response echoes, and only asking could tell.
func (p *pager) isFirstPageAgain() bool {
	if !p.position.HasBlank() || len(p.items) == 0 || !bytes.Equal(p.self.value, p.firstList) {
		return false
	}
	ifAdded := p.self
	ifAdded.page++
	ifAdded.count += len(slices.Collect(p.self.value.Elements()))
	position := p.first.cursor.Read(&ifAdded)
	switch {
	case position.Restarts(p.position, p.firstPosition):
		return true
	case p.saysMore: // two pages may be equal by chance
		return !position.Advances(p.position) && !p.first.Paginate.Repeat
	}
	if p.position.HasEmptyText() { // which ends paging outside a link too
		return !position.NamesNext(p.position)
	}
	return !position.Advances(p.position)
}

// add takes the elements of the latest page, which has the given extent.
func (p *pager) add(got extent) error {
	if len(p.items) == 0 {
		p.firstList, p.firstPosition = p.self.value, p.first.cursor.Read(&p.self)
	}
	before := len(p.items)
	for element := range p.self.value.Elements() {
		p.items = append(p.items, element)
		if len(p.items) == p.first.Paginate.MaxItems {
			break
		}
	}
	added := p.items[before:]
	p.hasList = p.hasList || p.self.value != nil
	p.lastEmpty = len(added) == 0
	p.self.page++
	p.self.count = len(p.items)
	if p.first.onPage != nil && len(added) > 0 {
		list := p.x.array(added)
		p.first.onPage(piece{value: list, url: p.self.url, withErrors: got == withErrors, source: p.first.source, offset: p.offset, first: before})
		p.offset += len(list) - len("]")
	}
	return p.x.arena.Charge(len(added) * pickSize)
}

// turn returns the call for the page after the latest, or nil if there is none.
func (p *pager) turn() *preparedCall {
	var next *preparedCall
	more, err := p.hasNext()
	if more {
		next, err = p.first.nextPage(&p.self)
	}
	if err != nil {
		p.stop(lacksPages, err)
		return nil
	}
	return next
}

// hasNext reports whether the latest page leads to another. An empty one does so only if the response itself says so, by
// naming a new cursor or through while: counting alone would never end.
func (p *pager) hasNext() (bool, error) {
	before := p.position
	while := p.first.Paginate.While
	p.position = p.first.cursor.Read(&p.self)
	namesNext := p.position.NamesNext(before)

	holds := true
	err := error(nil)
	if while != nil {
		holds, err = while.Holds(&p.self)
	}
	p.saysMore = holds && placeholder.ReadsResponse(while.Refs())
	if p.lastEmpty && !namesNext && !p.saysMore {
		return false, nil
	}
	return holds && !p.position.Ends(before, p.saysMore), err
}
