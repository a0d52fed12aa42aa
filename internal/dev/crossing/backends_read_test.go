package crossing

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/weftgw/weft/internal/egress/wire"
)

const (
	movedSuffix     = "/moved" // A service that redirects adds it to the path.
	grpcFrameLength = 5
)

// A receivedCall is a request to a service, whatever protocol it came by.
type receivedCall struct {
	*wire.Request
	service    *service
	style      style
	url        *url.URL
	redirected bool

	parameters url.Values // These come from the place that the style names.
	link       url.Values // These come from a link to a later page, which the service gave out.
	scroll     *scroll

	keys   []string
	viewer string
}

// readCall understands /records/KEY/SERVICE, where the key is "-" if it stands elsewhere, and the methods of gRPC.
func (b *backends) readCall(req *wire.Request) (*receivedCall, error) {
	address, err := url.ParseRequestURI(req.Target)
	if err != nil {
		return nil, err
	}
	body, err := readBody(req)
	if err != nil {
		return nil, err
	}
	key, name := "-", body.Get("service")
	if segments := strings.Split(address.Path, "/"); len(segments) >= 4 {
		key, name = segments[2], segments[3]
	}
	services := b.route.services()
	i := slices.IndexFunc(services, func(s *service) bool { return s.name == name })
	if i < 0 {
		return nil, errors.New("there is no such service")
	}

	c := &receivedCall{Request: req, service: services[i], style: b.variant.styleOf(services[i]), url: address, parameters: body}
	c.redirected = strings.HasSuffix(address.Path, movedSuffix)
	if c.style.parameterPlace() == "query" {
		c.parameters = address.Query()
	}
	c.keys = c.parameters["keys"]
	if key != "-" {
		c.keys = []string{key}
	}
	c.viewer = cmp.Or(req.Header.Get("X-Viewer"), address.Query().Get("viewer"))
	if err := b.readPosition(c); err != nil {
		return nil, err
	}
	if len(c.keys) == 0 {
		return nil, errors.New("it names no key")
	}
	return c, nil
}

// readPosition takes from a link's token, or from a scroll, what only the request for the first page said.
func (b *backends) readPosition(c *receivedCall) error {
	if token := c.url.Query().Get("token"); token != "" {
		link, err := url.ParseQuery(token)
		c.link = link
		c.keys = link["keys"]
		c.viewer = cmp.Or(c.viewer, link.Get("viewer"))
		return err
	}
	if !c.parameters.Has("scroll") {
		return nil
	}
	id, err := strconv.Atoi(c.parameters.Get("scroll"))
	if err != nil || id < 0 || id >= len(b.scrolls) {
		return errors.New("there is no such scroll")
	}
	c.scroll = b.scrolls[id]
	c.keys = c.scroll.keys
	c.viewer = cmp.Or(c.viewer, c.scroll.viewer)
	return nil
}

// describe returns the request as text, without the headers and the scroll's id that depend on chance or on timing.
func (c *receivedCall) describe() string {
	var headers []string
	for _, field := range c.Header {
		if name := strings.ToLower(field.Name); !slices.Contains([]string{"x-once", "traceparent", "grpc-timeout"}, name) {
			headers = append(headers, name+": "+field.Value)
		}
	}
	slices.Sort(headers)
	body := c.Body
	if c.parameters.Has("scroll") {
		body = nil
	}
	return fmt.Sprintf("%s %s %q %q", c.Method, c.Target, headers, body)
}

// readBody returns the members of a form, a JSON object, a gRPC message or the variables of GraphQL.
func readBody(req *wire.Request) (url.Values, error) {
	text := req.Body
	switch contentType := req.Header.Get("Content-Type"); {
	case len(text) == 0:
		return url.Values{}, nil
	case contentType == "application/x-www-form-urlencoded":
		return url.ParseQuery(string(text))
	case strings.HasPrefix(contentType, "application/grpc"):
		message := dynamicpb.NewMessage(protoMessages.ByName("Request"))
		if err := proto.Unmarshal(text[grpcFrameLength:], message); err != nil {
			return nil, err
		}
		text = must(protojson.Marshal(message))
	}
	var members map[string]any
	if err := json.NewDecoder(bytes.NewReader(text)).Decode(&members); err != nil {
		return nil, err
	}
	if variables, ok := members["variables"].(map[string]any); ok {
		members = variables
	}
	values := url.Values{}
	for name, value := range members {
		list, isList := value.([]any)
		if !isList {
			list = []any{value}
		}
		for _, element := range list {
			values.Add(name, fmt.Sprint(element))
		}
	}
	return values, nil
}

// checkNulls finds a name that the configuration removes with a null, or the lack of a null that the client wrote.
func checkNulls(c *receivedCall, p page) error {
	switch query := c.url.Query(); {
	case !c.service.nulls:
		return nil
	case c.Header.Get("X-Key") != "":
		return errors.New("a null in headers has not removed X-Key")
	case query.Has("debug"):
		return errors.New("a null in query has not removed debug")
	case c.service.sendsClientsNull(c.style) && (!c.parameters.Has("coupon") || c.parameters.Has("absent")):
		return errors.New("the body is to have the client's null, and to lack what the client left out")
	case p.number > 1 && query.Has("first"):
		return errors.New("a null in the query of paginate has not removed first")
	default:
		return nil
	}
}

// checkLaterPage finds a request that does not follow what paginate says beside its link.
func checkLaterPage(c *receivedCall, p page) error {
	switch {
	case p.number == 1:
		return nil
	case c.style.pagesByLink() && (c.Method != http.MethodGet || len(c.Body) > 0):
		return errors.New("a link to a page wants a GET without a body")
	case c.style.addsToLink && (c.url.Query().Get("via") != "link" || c.Header.Get("X-Via") != "link"):
		return errors.New("it lacks the query or the headers that stand beside the link")
	case c.style.paging == byScroll && c.parameters.Has("service"):
		return errors.New("the body beside the link has not replaced that of the first page")
	default:
		return nil
	}
}
