package wire

import (
	"net/http"
	"strconv"
	"strings"

	"golang.org/x/net/http2/hpack"
)

// encodeHead returns the HTTP/2 field block of a request. The block is valid until the next call. It must be sent, because
// encoding it has changed the HPACK table.
func (o *outbox) encodeHead(c *Client, req *Request) ([]byte, error) {
	if req.Method == http.MethodConnect { // RFC 9113, section 8.5
		return nil, markUnsent(errConnect)
	}
	defer func() {
		clear(o.gathered)
		o.gathered = o.gathered[:0]
	}()
	o.gather(":method", req.Method)
	o.gather(":scheme", req.Scheme)
	o.gather(":authority", c.host(req))
	o.gather(":path", req.Target)
	req.fields(c.coding, o.gatherHeader)
	if req.statesLength() {
		o.gather("content-length", strconv.FormatInt(req.length(), 10))
	}

	var size int64
	for i := range o.gathered {
		size += int64(o.gathered[i].Size())
	}
	if size > int64(o.maxHead) {
		return nil, markUnsent(ErrLongHeaders)
	}
	o.block.Reset()
	for _, field := range o.gathered {
		_ = o.encoder.WriteField(field) // to memory
	}
	return o.block.Bytes(), nil
}

func (o *outbox) gather(name, value string) {
	o.gathered = append(o.gathered, hpack.HeaderField{Name: name, Value: value})
}

// gatherUnindexed keeps a value out of the table that all calls on the connection share. A credential must stay out, or one
// client could tell from the size of its own request whether it had guessed another's value: RFC 9113, section 10.6.
func (o *outbox) gatherUnindexed(name, value string) {
	o.gathered = append(o.gathered, hpack.HeaderField{Name: name, Value: value, Sensitive: true})
}

func (o *outbox) gatherHeader(name, value string) {
	name = o.lowerNames.of(name, strings.ToLower)
	value = trim(value)
	switch name {
	case "connection", "keep-alive", "proxy-connection", "upgrade", "http2-settings": // RFC 9113, section 8.2.2
	case "te":
		if sameToken(value, "trailers") {
			o.gather(name, "trailers")
		}
	case "authorization":
		o.gatherUnindexed(name, value)
	case "x-request-id", "traceparent", "grpc-timeout": // Each request has its own, which would only push others out of the table.
		o.gatherUnindexed(name, value)
	case "cookie":
		for more := true; more; more = value != "" {
			var first string
			first, value = cutCookies(value)
			o.gatherUnindexed(name, first)
		}
	default:
		o.gather(name, value)
	}
}

// cutCookies returns as many of a header's cookies as fit in one field, and the others. The host joins the fields again
// with "; ": RFC 9113, section 8.2.3. A field for each cookie would meet the hosts' limits on the number of fields.
func cutCookies(cookies string) (first, rest string) {
	const room = maxSharedField - len("cookie")
	if len(cookies) <= room {
		return cookies, ""
	}
	end := strings.LastIndex(cookies[:room], "; ")
	if end <= 0 {
		end = strings.Index(cookies, "; ")
	}
	if end <= 0 {
		return cookies, ""
	}
	return trim(cookies[:end]), trim(cookies[end+len("; "):])
}
