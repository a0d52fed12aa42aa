//go:build integration

package interop

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
)

// The two kinds of route, by their timeouts.
const patient, impatient = "patient", "impatient"

// A call is one request to the gateway.
type call struct {
	server   *server
	marker   string // a number that no other call has
	kind     string
	patience string
	method   string
	proxied  bool
	chunked  bool
	bodiless bool
	repeat   int // how often the marker is in the padding, of the request and of its reply
	query    string
	header   http.Header
}

func oneIn(n int) bool { return rand.N(n) == 0 }

func smallWrite(s *server, marker string) *call {
	return &call{
		server: s, marker: marker, kind: "ordinary", patience: patient, method: http.MethodPost, repeat: 2, header: http.Header{},
	}
}

// ordinaryCall returns a call that must succeed.
func ordinaryCall(s *server, marker string) *call {
	c := smallWrite(s, marker)
	c.proxied = !s.GRPC && oneIn(2)
	c.chunked = oneIn(20)
	if oneIn(5) {
		c.method = http.MethodGet
	}
	if oneIn(100) {
		c.repeat = rand.N(400_000 / len(marker))
	}
	if !s.GRPC && oneIn(100) {
		c.kind = "four cookies"
		value := text(3000)
		c.header.Set("Cookie", fmt.Sprintf("a=%s; b=%[1]s; c=%[1]s; d=%[1]s", value))
	}
	return c
}

// hangingCall returns a call that its server never answers, on a route that soon gives up.
func hangingCall(s *server, marker string) *call {
	c := ordinaryCall(s, marker)
	c.kind, c.patience = "hanging", impatient
	c.header.Set("X-Hang", "1")
	return c
}

// oddities are what a client can put into a call that some server dislikes.
var oddities = []struct {
	name  string
	apply func(*call)
}{
	{"12 KB header", func(c *call) { c.header.Set("X-Long", text(12_000)) }},
	{"30 KB header", func(c *call) { c.header.Set("X-Long", text(30_000)) }},
	{"100 KB header", func(c *call) { c.header.Set("X-Long", text(100_000)) }},
	{"30 KB cookie", func(c *call) { c.header.Set("Cookie", "a="+text(30_000)) }},
	{"1,000 cookies", func(c *call) { c.header.Set("Cookie", strings.Repeat("a=b; ", 1000)+"c=d") }},
	{"300 headers", func(c *call) { c.header["X-Many"] = strings.Split(text(300), "") }},
	{"75 headers", func(c *call) { c.header["X-Many"] = strings.Split(text(75), "") }},
	{"long name", func(c *call) { c.header.Set("X-"+strings.Repeat("n", 1000), "1") }},
	{"odd name", func(c *call) { c.header["X|*'!#"] = []string{"1"} }},
	{"bytes in a value", func(c *call) { c.header.Set("X-Odd", "a\tb\xff\xfeé") }},
	{"empty value", func(c *call) { c.header.Set("X-Odd", "") }},
	{"broken metadata", func(c *call) { c.header.Set("X-Odd-Bin", "!") }},
	{"gRPC's own headers", func(c *call) {
		for _, name := range []string{"Grpc-Status", "Grpc-Timeout", "Grpc-Encoding", "Grpc-Previous-Rpc-Attempts", "Lb-Token"} {
			c.header.Set(name, "?")
		}
	}},
	{"repeated singular headers", func(c *call) {
		for _, name := range []string{"Authorization", "Content-Type", "Referer", "Priority"} {
			c.header[name] = []string{"application/json", "?"}
		}
	}},
	{"connection headers", func(c *call) {
		for _, name := range []string{"Te", "Keep-Alive", "Proxy-Connection", "Http2-Settings", "Trailer"} {
			c.header.Set(name, "x")
		}
	}},
	{"20 KB query", func(c *call) { c.query = "&q=" + text(20_000) }},
	{"odd query", func(c *call) { c.query = "&q=\"<é>\\\xff" }},
	{"a browser's query", func(c *call) { c.query = "&q=%zz{|}^`[]" }},
}

// oddCall returns a call that its server may refuse.
func oddCall(s *server, marker string) *call {
	c := ordinaryCall(s, marker)
	oddity := oddities[rand.N(len(oddities))]
	c.kind = oddity.name
	oddity.apply(c)
	return c
}

// text returns characters that Huffman coding hardly shortens.
func text(size int) string {
	const chars = "BCDEFGHIJKLMNOPQRSTUVWXYZjkqvwxyz"
	b := make([]byte, size)
	for i := range b {
		b[i] = chars[rand.N(len(chars))]
	}
	return string(b)
}

func (c *call) padding() string { return strings.Repeat(c.marker, c.repeat) }

func (c *call) body() string {
	if c.method != http.MethodPost || c.bodiless {
		return ""
	}
	return `{"padding":"` + c.padding() + `"}`
}

func (c *call) request(gateway string) (*http.Request, error) {
	style := "composed"
	if c.proxied {
		style = "proxied"
	}
	url := fmt.Sprintf("%s/%s/%s/%s?marker=%s%s", gateway, c.server.Name, c.patience, style, c.marker, c.query)
	req, err := http.NewRequest(c.method, url, strings.NewReader(c.body()))
	if err != nil {
		return nil, err
	}
	if c.chunked && c.method == http.MethodPost {
		req.ContentLength = -1
	}
	req.Header = c.header
	req.Header.Set("X-Marker", c.marker)
	req.Header.Set("X-Repeat", fmt.Sprint(c.repeat))
	if req.Header.Get("Content-Type") == "" {
		req.Header.Set("Content-Type", "application/json")
	}
	return req, nil
}

// isOwnReply reports whether the body of a successful reply is the answer to this call, and all of it.
func (c *call) isOwnReply(body []byte) bool {
	var reply struct {
		Marker, Padding string
		Received        int
		ID, DisplayName string // of gRPC
	}
	switch {
	case json.Unmarshal(body, &reply) != nil:
		return false
	case c.server.GRPC:
		return reply.ID == c.marker && (c.method == http.MethodGet || reply.DisplayName == c.padding())
	}
	return reply.Marker == c.marker && reply.Padding == c.padding() && reply.Received == len(c.body())
}
