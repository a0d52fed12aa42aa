package engine

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
)

// The reasons for which Weft stops paging while there may be more.
var (
	errMaxPages     = errors.New("there are more pages than max_pages allows")
	errRepeatedPage = errors.New("the request for the next page repeats an earlier one")
	errSamePages    = errors.New("the first page came again after a blank value was sent, so the list may have duplicates; " +
		"if that value is the cursor, say so with while")
)

// A pager joins the lists of one call's pages.
type pager struct {
	first  preparedCall // the call for the first page
	config *model.Paginate
	budget *budget
	asked  map[string]bool // the identities of the requests so far
	result callResult

	// The joined list.
	items   []rawjson.Value
	hasList bool // some page has had a list, even if an empty one
	// offset is how many bytes lie between the first element of the joined list and the place of the next page's.
	offset  int
	failure *protocol.Failure // of the first page that had errors beside its data

	// The latest page.
	self     selfEnv
	wasEmpty bool
	// position is what the latest page that was turned has given the cursor. saysMore is set if while reads the response, and
	// has held for that page.
	position placeholder.Position
	saysMore bool

	// The first page that had elements.
	firstList     rawjson.Value
	firstPosition placeholder.Position
	// mayRepeat is set while the latest page equals that one, came after a blank value, and may thus be the same page again.
	mayRepeat bool
}

// fetchPages makes a call for each page. res gets the response of the last page, and as its value the list of all the elements
// that have arrived.
func fetchPages(ctx context.Context, first preparedCall, res *response) callResult {
	p := &pager{
		first: first, config: first.config.Paginate, budget: first.runner.budget,
		self: selfEnv{Env: first.env}, asked: map[string]bool{}, result: noCalls,
	}
	next := &p.first
	for next != nil && p.mayAsk(next) {
		if mayHaveMore := p.fetch(ctx, *next); !mayHaveMore {
			break
		}
		next = p.nextCall()
	}
	if p.mayRepeat {
		p.stop(cutShort, errSamePages)
	}

	*res = p.self.response
	res.value = nil
	if p.hasList {
		res.value = p.budget.array(p.items)
	}
	if p.result.extent == withErrors || res.failure == nil {
		res.failure = p.failure
	}
	return p.result
}

// stop ends paging before the last page. If there are pages so far, they have the given extent.
func (p *pager) stop(got extent, err error) {
	if !p.hasList {
		got = nothing
	}
	p.result.include(callResult{err: err, extent: got})
}

// mayAsk reports whether the request for a page may be sent.
func (p *pager) mayAsk(next *preparedCall) bool {
	identity := p.identityOf(next)
	repeats := p.asked[identity] && !p.config.Repeat
	p.asked[identity] = true
	switch {
	case repeats && p.wasEmpty: // That is how a feed says that there is nothing newer.
	case repeats:
		p.stop(cutShort, errRepeatedPage)
	case p.self.page == p.config.MaxPages:
		p.stop(cutShort, fmt.Errorf("%w (%d)", errMaxPages, p.self.page))
	case p.self.page > 0 && !p.budget.takeCall():
		p.stop(lacksPages, errTooManyCalls)
	default:
		return true
	}
	return false
}

// identityOf returns a text that is equal for requests that ask for the same page, whatever UUIDs they hold.
func (p *pager) identityOf(next *preparedCall) string {
	if !p.first.node.SendsUUID {
		return next.identity(nil)
	}
	env := placeholder.WithBlankUUIDs(&p.self)
	var blank *preparedCall
	var err error
	if next == &p.first {
		blank, err = p.first.renewed(env)
	} else {
		blank, err = p.first.nextPage(env, p.self.url)
	}
	if err != nil { // Only an expression that depends on what a UUID holds can fail now.
		return next.identity(nil)
	}
	return blank.identity(nil)
}

// fetch adds one page, and reports whether there may be another.
func (p *pager) fetch(ctx context.Context, next preparedCall) (mayHaveMore bool) {
	next.traced = p.first.traced && p.self.page < maxLookupSpans
	p.self.response = response{}
	page := next.fetchOne(ctx, &p.self.response)

	likeness := anotherPage
	if page.extent == whole {
		likeness = p.compareWithFirstPage()
	}
	p.mayRepeat = likeness == maybeFirstPage
	if likeness == firstPageAgain {
		p.result.include(page)
		if p.saysMore { // The response has promised a page that the requests cannot get, or that Weft cannot tell from the first.
			p.stop(cutShort, errRepeatedPage)
		}
		return false
	}
	if page.extent != nothing {
		if err := p.add(page.extent); err != nil {
			page.extent = nothing
			page.err = err
		}
	}
	if page.extent == nothing && p.hasList {
		page.extent = lacksPages
		page.err = fmt.Errorf("page %d: %w", p.self.page+1, page.err)
	}
	p.result.include(page)
	if page.extent == withErrors && p.failure == nil {
		p.failure = p.self.failure
	}

	isFull := len(p.items) > 0 && len(p.items) == p.config.MaxItems
	endsByStatus := p.self.accepted && p.self.value == nil
	return page.extent >= withErrors && !endsByStatus && !isFull
}

// A likeness says whether a page is the first page once more.
type likeness uint8

const (
	anotherPage likeness = iota
	maybeFirstPage
	firstPageAgain
)

// compareWithFirstPage finds out whether a blank value that was sent has turned out to be the cursor, which brings the first page
// again. Beside another value, such as a page size, it might as well have been a filter that the response echoes, and only
// asking could tell.
func (p *pager) compareWithFirstPage() likeness {
	if !p.position.HasBlank() || len(p.items) == 0 || !bytes.Equal(p.self.value, p.firstList) {
		return anotherPage
	}
	// The lists are equal, which may be by chance. So the rest of the response is asked.
	elements := len(slices.Collect(p.self.value.Elements()))
	ifAdded := p.self
	ifAdded.page++
	ifAdded.count += elements
	position := p.first.cursor.Read(&ifAdded)

	leadsOn := position.Advances(p.position)
	switch {
	case p.saysNoMore(selfEnv{Env: p.self.Env, response: p.self.response, page: 1, count: elements}):
		return anotherPage // The first page has said that there is more, and this one would not have in its place.
	case position.Restarts(p.position, p.firstPosition):
		return firstPageAgain
	case position.LacksValueOf(p.firstPosition):
		return anotherPage
	case p.config.Repeat: // Equal requests may get different pages.
		leadsOn = true
	case p.position.HasEmptyText() && !p.saysMore: // Outside a link, that would have ended paging at once.
		leadsOn = position.NamesNext(p.position)
	}
	switch {
	case !leadsOn:
		return firstPageAgain
	case p.saysNoMore(ifAdded): // That is how a while such as "self.page < self.body.pages" ends.
		return anotherPage
	}
	return maybeFirstPage
}

// saysNoMore reports whether a while that reads the response, and has held for the page before, does not hold for a page.
func (p *pager) saysNoMore(page selfEnv) bool {
	if !p.saysMore {
		return false
	}
	holds, _ := p.config.While.Holds(&page)
	return !holds
}

// add takes the elements of the latest page, which has the given extent.
func (p *pager) add(got extent) error {
	before := len(p.items)
	if before == 0 {
		p.firstList = p.self.value
		p.firstPosition = p.first.cursor.Read(&p.self)
	}
	for element := range p.self.value.Elements() {
		p.items = append(p.items, element)
		if len(p.items) == p.config.MaxItems {
			break
		}
	}
	added := p.items[before:]
	p.hasList = p.hasList || p.self.value != nil
	p.wasEmpty = len(added) == 0
	p.self.page++
	p.self.count = len(p.items)

	if p.first.onPage != nil && len(added) > 0 {
		list := p.budget.array(added)
		p.first.onPage(piece{
			value: list, url: p.self.url, withErrors: got == withErrors,
			resultIndex: p.first.resultIndex, offset: p.offset, firstElement: before,
		})
		p.offset += len(list) - len("]")
	}
	return p.budget.arena.Charge(len(added) * pickSize)
}

// nextCall returns the call for the page after the latest, or nil if there is none.
func (p *pager) nextCall() *preparedCall {
	var next *preparedCall
	hasNext, err := p.hasNext()
	if hasNext {
		next, err = p.first.nextPage(&p.self, p.self.url)
	}
	if err != nil {
		p.stop(lacksPages, err)
		return nil
	}
	return next
}

// hasNext reports whether the latest page leads to another. An empty page does so only if the response itself says so, by
// naming a new cursor or through while. Counting alone would never end.
func (p *pager) hasNext() (bool, error) {
	before := p.position
	p.position = p.first.cursor.Read(&p.self)

	holds := true
	var err error
	if p.config.While != nil {
		holds, err = p.config.While.Holds(&p.self)
	}
	p.saysMore = holds && placeholder.ReadsResponse(p.config.While.Refs())
	if p.wasEmpty && !p.position.NamesNext(before) && !p.saysMore {
		return false, nil
	}
	return holds && !p.position.Ends(before, p.saysMore), err
}
