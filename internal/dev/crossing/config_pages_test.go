package crossing

// writePaginate adds the paginate block to a call.
func writePaginate(call *block, s *service, st style) {
	b := call.add("paginate")
	envelope := envelopeOf(st)
	place := st.parameterPlace()
	if place == "form" {
		place = "body"
	}
	switch st.paging {
	case byCursor:
		b.setMember(place, "cursor", placeholder(envelope+".next"))
	case byOffset:
		b.setMember(place, "offset", placeholder("self.count"))
	case byNumber:
		b.setMember(place, "page", placeholder("self.page + 1"))
	case byLastID:
		b.setMember(place, "after", placeholder("last("+envelope+".records).id"))
	case byHeaderCursor:
		b.setMember("headers", "X-Cursor", placeholder("self.header.X-Next"))
	case byLinkHeader:
		b.set("link", placeholder("self.link.next"))
	case byLinkInBody:
		b.set("link", placeholder(envelope+".next"))
	case byLinkTemplate:
		b.setText("link", pathWithoutKey(s)+"?token={"+envelope+".next}")
	case byScroll:
		b.setText("link", pathWithoutKey(s))
		b.setMember("body", "scroll", placeholder(envelope+".next"))
		b.set("repeat", true)
	case unpaged:
	}
	if st.post && st.pagesByLink() {
		b.setText("method", "GET")
	}
	if st.addsToLink {
		b.setMember("query", "via", `"link"`)
		b.setMember("headers", "X-Via", `"link"`)
	}
	if s.nulls && st.isREST() && !st.pagesByLink() && st.paging != byScroll {
		call.setMember("query", "first", `"yes"`)
		b.setMember("query", "first", "null")
	}
	switch {
	case st.while && st.protocol == xmlText:
		b.setText("while", envelope+".more == 'true'")
	case st.while:
		b.setText("while", envelope+".more")
	}
	b.setCount("max_items", s.limit)
	b.setCount("max_pages", st.maxPages)
}
