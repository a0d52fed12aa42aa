package crossing

// chooseRequest decides what a node sends to a service of its own, and how that service answers.
func (g *generator) chooseRequest(d dice, n *node, s *service) {
	n.service = s
	s.judged = d.chance("postcondition", 30)
	s.refusalStatus = pick(d, "status of the postcondition", 0, 409)
	s.nulls = d.chance("nulls", 12)
	s.typed = d.chance("typed", 65)
	s.padded = !g.released && d.chance("padded", 30)
	s.getsUUID = !g.released && d.chance("uuid", 10)
	s.getsParameters = g.hasParameters && d.chance("gets parameters", 40)
	s.style = g.generateStyle(d, n)
	if s.lists && s.style.paging != unpaged && s.style.batchSize == 0 && d.chance("max_items", 15) {
		s.limit = pick(d, "most items", 1, 2, 3)
	}

	n.viewer = pick(d, "viewer", noViewer, viewerForwarded, viewerInHeader, viewerInQuery)
	if n.viewer == viewerInQuery && !s.style.isREST() {
		n.viewer = viewerInHeader
	}
	n.note = d.chance("note", 20)
	n.forwardsAll = d.chance("forwards all", 20)
}

// chooseCallSettings decides what two nodes may do differently though they send the same request.
func (g *generator) chooseCallSettings(d dice, n *node) {
	s := n.service
	s.users = append(s.users, n)
	switch {
	case s.lists && n.each != "":
		n.result = listOfLists
	case s.lists || n.each != "":
		n.result = recordList
	}
	n.timeout = pick(d, "timeout", "", "1s", "2s")
	n.accepts404 = !s.writes && s.style.batchSize == 0 && d.chance("accept_status", 10)
	if (n.block == "mapping" || n.each != "") && d.chance("concurrency", 20) {
		n.concurrency = pick(d, "at once", 1, 2)
	}
	if !n.background {
		n.shaping = generateShaping(d, !s.lists)
	}
	if !s.writes && s.style.paging != byScroll && d.chance("cache", 35) {
		n.cache = &cache{staleIfError: d.chance("stale_if_error", 55)}
	}
	if d.chance("named", 25) {
		n.named = &namedCall{
			holdsMappings: d.chance("mappings in the call", 50),
			overridden:    d.chance("overridden", 30),
			layered:       n.block == "backend" && d.chance("layered", 30),
		}
	}
}

// generateShaping keeps the fields that other nodes read. An edit does not pass through arrays, so it needs a record.
func generateShaping(d dice, ofOneRecord bool) shaping {
	return shaping{
		hidePinBy: pick(d, "hides pins by", "", "", "deny", "allow", "set"),
		rename:    d.chance("rename", 15),
		edit:      ofOneRecord && d.chance("edit", 12),
		label:     d.chance("set", 15),
	}
}

func (g *generator) generateStyle(d dice, n *node) style {
	s := n.service
	var st style
	st.protocol = pick(d, "protocol", plainJSON, plainJSON, plainJSON, plainJSON, xmlText, graphQL, graphQL, gRPC)
	if !s.writes && (n.block == "mapping" || n.each != "") && d.chance("batch", 35) {
		st.batchSize = pick(d, "batch size", 100, 100, 2, 1)
	}
	list := s.answersWithList(st)
	st.envelope = s.judged || st.protocol != plainJSON || d.chance("envelope", 65)
	if list && !st.envelope {
		st.protocol = pick(d, "bare list", plainJSON, jsonObject, ndjson)
	}
	st.omitsEmpty = list && st.envelope && st.protocol == plainJSON && !g.released && d.chance("omits empty lists", 35)
	if st.isREST() {
		st.post = s.writes || d.chance("post", 20)
		st.form = st.post && d.chance("form", 35)
		st.linked = n.link != "" && st.batchSize == 0 && d.chance("link", 35)
		st.redirects = !s.writes && d.chance("redirects", 8)
	}
	st.byURL = st.protocol != gRPC && !st.linked && d.chance("url", 25)
	if list && d.chance("paged", 70) {
		g.choosePaging(d, &st)
	}
	return st
}

func (g *generator) choosePaging(d dice, st *style) {
	styles := []paging{byCursor}
	if !st.envelope {
		styles = nil
	}
	if st.isREST() {
		styles = append(styles, byOffset, byNumber, byHeaderCursor)
	}
	// The first release cannot change the method or the body for a link.
	if st.isREST() && (!st.post || !g.released) {
		styles = append(styles, byLinkHeader)
		if st.envelope {
			styles = append(styles, byLinkInBody, byLinkTemplate)
		}
	}
	if st.isREST() && st.envelope {
		styles = append(styles, byCursor, byLastID)
	}
	if st.protocol == plainJSON && st.envelope && st.post && !st.form && !g.released {
		styles = append(styles, byScroll, byScroll, byScroll)
	}
	st.paging = pick(d, "paging", styles...)
	st.pageSize = pick(d, "page size", 2, 1, 3)
	if d.chance("max_pages", 18) {
		st.maxPages = pick(d, "most pages", 2, 1, 3)
	}
	st.addsToLink = st.pagesByLink() && !g.released && d.chance("adds to the link", 35)
	st.while = st.paging == byLastID || st.envelope && d.chance("while", 30)

	// A page may be empty only if the response says that there is another.
	namesNext := st.paging == byCursor || st.paging == byHeaderCursor || st.pagesByLink() || st.paging == byNumber && st.while
	if namesNext && d.chance("empty page", 30) {
		st.emptyPage = pick(d, "empty page at", 2, 1)
	}
	if st.paging != byCursor && st.paging != byLinkInBody && st.paging != byLinkTemplate {
		return
	}
	endings := []lastCursor{absentCursor, emptyCursor}
	if st.protocol == plainJSON || st.protocol == graphQL {
		endings = append(endings, nullCursor)
	}
	if st.protocol == plainJSON {
		endings = append(endings, falseCursor)
	}
	if st.paging == byCursor && !st.while {
		endings = append(endings, echoedCursor)
	}
	st.lastCursor = pick(d, "last cursor", endings...)
}

// generateUndo returns the service that takes a write back.
func (g *generator) generateUndo(d dice, write *node) *service {
	s := &service{name: write.name + "undo", undoes: true}
	s.judged = d.chance("postcondition", 25)
	s.nulls = d.chance("nulls", 15)
	s.padded = !g.released && d.chance("padded", 30)
	s.getsUUID = !g.released && d.chance("uuid", 20)
	s.style.protocol = pick(d, "protocol", plainJSON, plainJSON, xmlText, graphQL, gRPC)
	s.style.envelope = true
	if s.style.isREST() {
		s.style.post = d.chance("post", 50)
		s.style.form = s.style.post && d.chance("form", 50)
		s.style.linked = d.chance("link", 25)
		s.style.redirects = d.chance("redirects", 20)
	}
	s.style.byURL = s.style.protocol != gRPC && !s.style.linked && d.chance("url", 25)
	return s
}
