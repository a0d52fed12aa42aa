package crossing

import (
	"net/url"
	"slices"
	"strconv"
)

// A page is what a service has for one request. A service without pages has just one.
type page struct {
	number  int
	records []record
	more    bool
	next    any // It is the cursor or the link, or a lastCursor.

	leavesOut bool
	cutShort  bool
}

// A scroll is a position in a list that the backend remembers, as Elasticsearch does.
type scroll struct {
	id     int
	keys   []string
	viewer string
	served int
}

func (s *scroll) advance() {
	if s != nil {
		s.served++
	}
}

// turnTo returns the page that a call asks for.
func (b *backends) turnTo(c *receivedCall) page {
	st := c.style
	limit := c.service.limit
	records := recordsFor(c.service, c.keys, c.viewer, c.Header.Get("X-Note"))
	wanted := len(records)
	if limit > 0 {
		wanted = min(wanted, limit)
	}
	if st.paging == unpaged {
		return page{number: 1, records: records[:wanted], next: absentCursor}
	}
	if st.paging == byScroll && c.scroll == nil {
		c.scroll = &scroll{id: len(b.scrolls), keys: c.keys, viewer: c.viewer}
		b.scrolls = append(b.scrolls, c.scroll)
	}

	pages := splitIntoPages(records, st)
	p := page{number: pageNumber(c, records), records: []record{}}
	if p.number <= len(pages) {
		p.records = pages[p.number-1]
	}
	p.more = p.number < len(pages)
	p.next = nextOf(c, p)
	served := len(slices.Concat(pages[:min(p.number, len(pages))]...))
	p.leavesOut = served < wanted
	p.cutShort = p.more && p.number == st.maxPages && (limit == 0 || served < limit)
	return p
}

// splitIntoPages includes the empty page from which the caller of some styles learns that the list has ended.
func splitIntoPages(records []record, st style) [][]record {
	pages := slices.Collect(slices.Chunk(records, st.pageSize))
	if st.emptyPage > 0 && st.emptyPage <= len(pages) {
		pages = slices.Insert(pages, st.emptyPage-1, []record{})
	}
	counts := st.paging == byOffset || st.paging == byNumber
	if len(pages) == 0 || counts && !st.while || st.lastCursor == echoedCursor {
		pages = append(pages, []record{})
	}
	if st.paging == byScroll && !st.while {
		pages = append(pages, []record{})
	}
	return pages
}

func pageNumber(c *receivedCall, records []record) int {
	afterRecords := func(count int) int { return (count+c.style.pageSize-1)/c.style.pageSize + 1 }
	number := func(text string) int {
		n, _ := strconv.Atoi(text) // The request for the first page has none.
		return n
	}
	switch c.style.paging {
	case byCursor:
		return max(1, number(c.parameters.Get("cursor")))
	case byNumber:
		return max(1, number(c.parameters.Get("page")))
	case byHeaderCursor:
		return max(1, number(c.Header.Get("X-Cursor")))
	case byOffset:
		return afterRecords(number(c.parameters.Get("offset")))
	case byLastID:
		return afterRecords(slices.IndexFunc(records, func(r record) bool { return r.ID == c.parameters.Get("after") }) + 1)
	case byScroll:
		return c.scroll.served + 1
	default:
		return max(1, number(c.link.Get("page")))
	}
}

func nextOf(c *receivedCall, p page) any {
	st := c.style
	switch {
	case st.paging == byScroll:
		return strconv.Itoa(c.scroll.id)
	case !p.more && st.lastCursor == echoedCursor:
		return c.parameters.Get("cursor")
	case !p.more:
		return st.lastCursor
	case !st.pagesByLink():
		return strconv.Itoa(p.number + 1)
	}
	token := url.Values{"keys": c.keys, "viewer": {c.viewer}, "page": {strconv.Itoa(p.number + 1)}}.Encode()
	link := pathWithoutKey(c.service) + "?token=" + url.QueryEscape(token)
	switch {
	case st.paging == byLinkTemplate:
		return token
	case st.paging == byLinkHeader:
		return link
	case st.byURL:
		return apiOrigin + link
	default:
		return publicOrigin + link
	}
}
