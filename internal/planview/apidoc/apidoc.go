// Package apidoc describes a gateway to its clients, as an OpenAPI 3.1 document. The document holds no secret, and does not
// say which backends there are or where they are.
package apidoc

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/codec"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/flow"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/pathpattern"
	"github.com/weftgw/weft/internal/lang/typecheck"
	"github.com/weftgw/weft/internal/lang/types"
	"github.com/weftgw/weft/planner"
)

// A Document is an OpenAPI document. The same plan always gives the same document.
type Document struct {
	// Omitted has a sentence for each route that OpenAPI cannot describe.
	Omitted []string

	text rawjson.Value
}

// JSON returns the document, indented.
func (d *Document) JSON() []byte {
	var text bytes.Buffer
	_ = json.Indent(&text, d.text, "", "  ") // it is valid
	return append(text.Bytes(), '\n')
}

// YAML returns the document as YAML.
func (d *Document) YAML() []byte {
	text, _ := codec.Encode(nil, d.text, codec.YAML, "")
	return text
}

// writer holds what the operations of a document share.
type writer struct {
	*schemas
	server       *model.Server
	errors       map[string]response // the error responses among the components, by name
	schemes      map[string]securityScheme
	security     map[*model.Auth][]map[string][]string
	operationIDs map[string]bool
	inputs       map[*types.Type]*types.Type // see asInput
	errorBodyRef string                      // the reference to the component for the server's error_body, once there is one
}

// route is a route with the types that describe it.
type route struct {
	*model.Route
	graph        *flow.Graph
	reply        *types.Type
	errorBody    *types.Type
	errorBodyRef string       // the reference to the component for its own error_body, once there is one
	noContent    bool         // a backend's 204 may be the reply
	body         *requestBody // kept once it is written, so that the route's methods share it
}

// operationID is empty if the route's operation_id holds a secret, since masked ids would not be unique.
func (r *route) operationID() string {
	if r.Description.OperationID.HasSecret() {
		return ""
	}
	return r.Description.OperationID.String()
}

// New describes the routes of a plan.
func New(plan *planner.Plan) *Document {
	cfg := model.Of(plan)
	w := &writer{
		schemas: newSchemas(cfg.Upstreams), server: &cfg.Server, errors: map[string]response{}, schemes: map[string]securityScheme{},
		security: map[*model.Auth][]map[string][]string{}, operationIDs: map[string]bool{}, inputs: map[*types.Type]*types.Type{},
	}
	routes := make([]*route, len(plan.Routes))
	for i, planned := range plan.Routes {
		g := flow.Of(planned)
		r := g.Route
		checked := typecheck.Check(g)
		routes[i] = &route{Route: r, graph: g, reply: checked.Reply(), errorBody: checked.ErrorBody(), noContent: checked.PassesNoContent()}
		w.operationIDs[routes[i].operationID()] = true
		w.count(routes[i].reply)
	}
	d := &Document{}
	doc := document{OpenAPI: "3.1.0", Info: info{Title: "Weft gateway"}}
	for _, path := range byPath(routes) {
		if item := w.pathItem(path, d); len(item) > 0 {
			doc.Paths = append(doc.Paths, entry[*ordered[operation]]{pathTemplate(path[0].Pattern), &item})
		}
	}
	doc.Components = components{w.finish(), w.errors, w.schemes}
	digest := sha256.Sum256(marshal(doc))
	doc.Info.Version = hex.EncodeToString(digest[:6])
	d.text = rawjson.Value(marshal(doc))
	return d
}

// byPath groups the routes whose paths OpenAPI cannot tell apart, such as /files/{name} and /files/{rest...}. Within a
// group, the route that the router would prefer comes first.
func byPath(routes []*route) (paths [][]*route) {
	index := map[string]int{}
	for _, r := range routes {
		withoutMethod := pathpattern.Pattern{Segments: r.Pattern.Segments}
		key := strings.Replace(withoutMethod.Key(), "{...}", "{}", 1)
		i, ok := index[key]
		if !ok {
			i = len(paths)
			index[key] = len(paths)
			paths = append(paths, nil)
		}
		paths[i] = append(paths[i], r)
	}
	for _, path := range paths {
		slices.SortStableFunc(path, func(a, b *route) int { return cmp.Compare(vagueness(a), vagueness(b)) })
	}
	return paths
}

// vagueness ranks the routes of one path. A parameter for the rest of the path is vaguer than a missing method.
func vagueness(r *route) (rank int) {
	if r.Pattern.Rest() != "" {
		rank += 2
	}
	if r.Pattern.Method == "" {
		rank++
	}
	return rank
}

func pathTemplate(p pathpattern.Pattern) string { return strings.Replace(p.Path(), "...}", "}", 1) }

func (w *writer) pathItem(routes []*route, d *Document) (item ordered[operation]) {
	common := []string{"get", "post", "put", "patch", "delete"}
	for _, r := range routes {
		methods := []string{strings.ToLower(r.Pattern.Method)}
		if r.Pattern.Method == "" {
			methods = slices.Clone(common)
		} else if !slices.Contains(slices.Concat(common, []string{"head", "options", "trace"}), methods[0]) {
			d.Omitted = append(d.Omitted, fmt.Sprintf("%q is left out: OpenAPI 3.1 does not have its method.", r.Pattern))
			continue
		}
		methods = slices.DeleteFunc(methods, item.has)
		if len(methods) == 0 {
			d.Omitted = append(d.Omitted, fmt.Sprintf("%q is left out: OpenAPI cannot tell it from %q.", r.Pattern, routes[0].Pattern))
		}
		for _, method := range methods {
			item = append(item, entry[operation]{method, w.operation(r, method, routes[0].Pattern.Params())})
		}
	}
	return item
}

// operation describes a route under one method. params names its path parameters, because routes that share a path in the
// document must also share those names.
func (w *writer) operation(r *route, method string, params []string) operation {
	d := &r.Description
	o := operation{
		OperationID: r.operationID(), Summary: d.Summary.String(), Description: d.Text.String(),
		Tags: d.Tags.Strings(), Deprecated: d.Deprecated,
		Security: w.securityOf(r.Auth), Parameters: w.parameters(r, params),
	}
	if r.Pattern.Method == "" && r.operationID() != "" {
		o.OperationID = unique(r.operationID()+"_"+method, func(id string) bool { return w.operationIDs[id] })
		w.operationIDs[o.OperationID] = true
	}
	reads := slices.Contains([]string{"get", "head", "options", "trace"}, method)
	if !reads {
		if r.body == nil {
			r.body = w.requestBody(r)
		}
		o.RequestBody = r.body
	}
	o.Responses = w.responses(r, &o, method)
	return o
}

func (w *writer) securityOf(auth *model.Auth) []map[string][]string {
	if auth == nil || w.security[auth] != nil {
		return w.security[auth]
	}
	offer := func(suffix string, scheme securityScheme) {
		name := unique(identifier(auth.Name+suffix), func(name string) bool { return w.schemes[name] != securityScheme{} })
		w.schemes[name] = scheme
		w.security[auth] = append(w.security[auth], map[string][]string{name: {}})
	}
	switch header := auth.Header(); {
	case auth.JWT != nil && header.Is("Authorization"):
		offer("", securityScheme{Type: "http", Scheme: "bearer", BearerFormat: "JWT"})
	case !header.HasSecret() && !header.IsEmpty():
		offer("", securityScheme{Type: "apiKey", In: "header", Name: header.String()})
	}
	if auth.JWT != nil && !auth.JWT.Cookie.IsEmpty() && !auth.JWT.Cookie.HasSecret() {
		offer("_cookie", securityScheme{Type: "apiKey", In: "cookie", Name: auth.JWT.Cookie.String()})
	}
	return w.security[auth]
}

// identifier makes a name fit to be a key of the document's components.
func identifier(name string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '.' || r == '-' {
			return r
		}
		return '_'
	}, name)
}

// unique returns name, with a number after it if it is taken.
func unique(name string, taken func(string) bool) string {
	free := name
	for n := 2; taken(free); n++ {
		free = name + "_" + strconv.Itoa(n)
	}
	return free
}
