package crossing

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
)

const requestID = "always-the-same"

// A clientRequest is what a client asks of the generated route.
type clientRequest struct {
	prefix string // It is routePrefix or neighbourPrefix.
	id     string
	viewer string
	query  url.Values

	lacksKey           bool // The client sends no API key.
	leavesAtFirstWrite bool // The client leaves as soon as a backend has got a write.
}

func generateRequest(d dice, r *route) clientRequest {
	// A backend is never to see debug if its call has a null for it.
	query := url.Values{"debug": {"on"}}
	query.Set("id", "not the one of the path")
	query["wanted"] = strings.Fields(pick(d, "list", "r1", "r1 r2", "r3 r1", "r2 r4 r1", "r1 r3 r1 r2"))
	if d.chance("other", 50) {
		query.Set("other", pick(d, "other is", "r2", "r3", "r4"))
	}
	if d.chance("size", 50) {
		query.Set("size", pick(d, "size is", "1", "007"))
		query.Set("loud", "true")
	}
	if d.chance("note", 50) {
		query.Set("note", "hello")
	}
	if d.chance("names of paginate", 40) {
		query.Set("offset", "1")
		query.Set("page", "2")
		query.Set("cursor", "2")
	}
	conditional := filter(r.nodes, func(n *node) bool { return n.when != "" })
	if len(conditional) > 0 && d.chance("skips", 40) {
		query.Set("skip", pick(d, "skipped", conditional...).name)
	}
	if owners := r.preconditionOwners(); len(owners) > 0 && d.chance("is refused", 25) {
		query.Set("refuse", pick(d, "refused by", owners...))
	}
	return clientRequest{prefix: routePrefix, id: pick(d, "id", "r1", "r1", "r2", "r3", "r4"), viewer: "alice", query: query}
}

// generateMisfit returns a copy of the request in which one parameter breaks its schema, and that parameter's name.
func generateMisfit(d dice, c clientRequest) (_ clientRequest, parameter string) {
	misfit := pick(d, "misfit", "size=0", "size=many", "size=1.5", "size=1&size=2", "loud=yes", "other=r9",
		"wanted=r1&wanted=r9", "wanted", "id")
	parameter, _, hasValue := strings.Cut(misfit, "=")
	c = c.without(parameter)
	switch {
	case hasValue:
		c.query[parameter] = must(url.ParseQuery(misfit))[parameter]
	case parameter == "id":
		c.id = "r10"
	}
	return c, parameter
}

// generateSelector chooses among the keys that the route's reply may have, and one that it never has.
func generateSelector(d dice, r *route) string {
	paths := []string{"absent", "id", "mark", "collection/id", "*/name"}
	for _, n := range r.allNodes() {
		path := strings.Split(n.id, ".")[1:]
		switch root := n.root(); {
		case root.group != "":
			path = append(strings.Split(root.group, "."), path...)
		case root.result != oneRecord:
			path = append([]string{"collection"}, path...)
		}
		if len(path) > 0 {
			paths = append(paths, strings.Join(path, "/"), strings.Join(path, "/")+"(id,peer)")
		}
	}
	selector := pick(d, "first", paths...)
	if d.chance("two", 40) {
		selector += "," + pick(d, "second", paths...)
	}
	if r.response != nil && r.response.group != "" {
		return r.response.group + "(" + selector + ")"
	}
	return selector
}

// with returns a copy of the request that has this query parameter.
func (c clientRequest) with(name, value string) clientRequest {
	c = c.without(name)
	c.query.Set(name, value)
	return c
}

// ofNeighbour returns the same request for the neighbour of the route.
func (c clientRequest) ofNeighbour() clientRequest {
	c.prefix = neighbourPrefix
	return c
}

// without returns a copy of the request that lacks this query parameter.
func (c clientRequest) without(name string) clientRequest {
	c.query = must(url.ParseQuery(c.query.Encode()))
	c.query.Del(name)
	return c
}

func (c clientRequest) target() string {
	return c.prefix + c.id + "?" + c.query.Encode()
}

func (c clientRequest) toHTTP(ctx context.Context, method string) *http.Request {
	body := ""
	if method == http.MethodPost {
		body = `{"reason":"none","coupon":null}`
	}
	req := httptest.NewRequestWithContext(ctx, method, c.target(), strings.NewReader(body))
	if body != "" {
		req.Header.Set("Content-Type", "application/json")
	}
	req.Header.Set("X-Request-Id", requestID)
	req.Header.Set("X-Viewer", c.viewer)
	if !c.lacksKey {
		req.Header.Set("X-Pass", apiKey)
	}
	req.Header.Set("X-Key", "of the client")
	return req
}
