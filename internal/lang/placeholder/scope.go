package placeholder

import (
	"fmt"
	"net/textproto"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/lang/suggest"
)

// Place is the kind of attribute that a template stands in, which decides the names that it may read.
type Place uint8

// The places of a template. The client's request can be read in all of them.
const (
	InCall        Place = iota // a backend or proxy: backends and meta
	InMapping                  // also the item, whose fields need no prefix
	InSet                      // a backend's set: the item
	InMappingSet               // a mapping's set: the item, whose fields need no prefix
	InResponse                 // also a value's from: backends and meta
	InResponseSet              // backends, meta and the item
	InFallback                 // the backend's own meta
	InGuard                    // authorize, preconditions, select and rate limit keys: the request alone
)

func (p Place) hasItem() bool {
	return p == InMapping || p == InSet || p == InMappingSet || p == InResponseSet
}

func (p Place) hasBackends() bool {
	return p == InCall || p == InMapping || p == InResponse || p == InResponseSet
}

// Scope holds the names that a template may use.
type Scope struct {
	Params   []string
	Rest     string   // the parameter that is a final {name...}
	Backends []string // with the values
	Values   []string // those among Backends that resp0 does not count
	Place    Place
	// Owner is the backend that the attribute belongs to, or that its mapping hangs under.
	Owner int
	// Depth is how many mappings the attribute stands in.
	Depth int
	// Self lists the fields of self, where that name means the response at hand.
	Self []string
	// Frames holds the definitions that the block is made of or stands in, the innermost last.
	Frames []Frame
	// Each and Batch say whether {each} and {batch.keys} exist.
	Each, Batch bool
	// EachFromBody is set if the list of for_each is a part of the request's body.
	EachFromBody bool
	// InBody is set for the body or the variables of a call.
	InBody bool
	// Guards makes a condition as strict as it is InGuard.
	Guards bool

	inWhen bool
	padded bool   // the placeholder has a space inside its braces
	frame  *Frame // of the definition that the text stands in, if any
	outer  *Scope // what frame hides
}

var (
	numbered = regexp.MustCompile(`^resp(\d+)(?:_(.+))?$`)

	requestFields = []string{
		"params", "query", "header", "cookie", "body", "claims", "method", "path", "host", "hostname", "id", "client_ip",
	}
	requestRoots = []Root{
		RootParam, RootQuery, RootHeader, RootCookie, RootBody, RootClaims, RootMethod, RootPath, RootHost,
		RootHostname, RootID, RootClientIP,
	}
)

// Reserved reports whether name cannot be that of a backend: it is a prefix, a word of expr, or starts as resp0 does.
func Reserved(name string) bool {
	switch name {
	case "request", "meta", "item", "each", "batch", "response", "proxy",
		"true", "false", "nil", "null", "let", "if", "else",
		"not", "and", "or", "in", "matches", "contains", "startsWith", "endsWith":
		return true
	}
	rest, ok := strings.CutPrefix(name, "resp")
	return ok && rest != "" && '0' <= rest[0] && rest[0] <= '9'
}

// resolve finds what a path refers to. A lone name is a path parameter before it is a backend or a prefix;
// a name with fields cannot be a parameter. In a mapping, whatever names nothing else is a field of the item.
func (s *Scope) resolve(path []string) (*Ref, *mistake) {
	name := path[0]
	rest := path[1:]
	switch {
	case name == "self" && s.Self != nil:
		return s.resolveSelf(rest)
	case name == "param" && s.frame != nil:
		return s.resolveParam(rest)
	}
	bareItem := s.Place == InMapping || s.Place == InMappingSet
	if !bareItem && len(rest) == 0 && slices.Contains(s.Params, name) && (name != "item" || !s.Place.hasItem()) {
		return s.param(name), nil
	}
	switch name {
	case "request":
		return s.resolveRequest(rest)
	case "meta":
		if s.frame != nil {
			return nil, s.unknown(name)
		}
		return s.resolveMeta(rest)
	case "item":
		return available(s.Place.hasItem(), &Ref{Root: RootItem, Path: rest}, name, "in a mapping and in set")
	case "each":
		ref := &Ref{Root: RootEach, Path: rest, inClientsList: s.EachFromBody}
		return available(s.Each, ref, name, "in a mapping with each, and in a backend with for_each")
	case "batch":
		if len(rest) == 0 || rest[0] != "keys" {
			return nil, &mistake{"Unknown field", "The only field of batch is keys: write {batch.keys}.", name}
		}
		ref := &Ref{Root: RootBatchKeys, Path: rest[1:]}
		return available(s.Batch, ref, name, "in the call of a mapping with a batch block")
	}

	backend, prefix, m := s.backend(name)
	switch {
	case m != nil:
		return nil, m
	case bareItem && backend < 0,
		bareItem && !numbered.MatchString(name) && (s.Place == InMappingSet || backend == s.Owner && len(rest) == 0):
		return &Ref{Root: RootItem, Path: path}, nil
	case backend < 0:
		return nil, s.unknown(name)
	case !s.Place.hasBackends():
		return nil, s.noBackends(name)
	}
	return &Ref{Root: RootBackend, Backend: backend, Path: append(prefix, rest...)}, nil
}

func available(ok bool, ref *Ref, name, where string) (*Ref, *mistake) {
	if !ok {
		return nil, &mistake{"Name not available here", fmt.Sprintf("%q exists only %s.", name, where), name}
	}
	return ref, nil
}

// backend returns the index of the named backend, or -1. The name resp1_user also holds the start of a path.
func (s *Scope) backend(name string) (index int, prefix []string, m *mistake) {
	if i := slices.Index(s.Backends, name); i >= 0 || !strings.HasPrefix(name, "resp") || s.frame != nil {
		return i, nil, nil
	}
	match := numbered.FindStringSubmatch(name)
	if match == nil {
		return -1, nil, nil
	}
	counted := s.Backends
	if s.Values != nil {
		counted = slices.DeleteFunc(slices.Clone(counted), func(name string) bool { return slices.Contains(s.Values, name) })
	}
	number, err := strconv.Atoi(match[1])
	if err != nil || number >= len(counted) {
		detail := fmt.Sprintf("There is no backend number %s: they count from 0, and this route has %d.",
			match[1], len(counted))
		return -1, nil, &mistake{"Unknown backend", detail, "resp" + match[1]}
	}
	if match[2] != "" {
		prefix = []string{match[2]}
	}
	return slices.Index(s.Backends, counted[number]), prefix, nil
}

func (s *Scope) param(name string) *Ref {
	ref := &Ref{Root: RootParam, Param: slices.Index(s.Params, name)}
	if name == s.Rest {
		ref.Root = RootRest
	}
	return ref
}

func (s *Scope) unknown(name string) *mistake {
	detail := fmt.Sprintf("%q is neither a path parameter nor a backend of this route.", name)
	switch {
	case slices.Contains(s.Params, name):
		detail = fmt.Sprintf("The path parameter %q is text, and has no fields.", name)
	case name == "var" || name == "local":
		detail = fmt.Sprintf("Variables and locals are read at load, with a dollar sign: write ${%s.NAME}.", name)
	case name == "self":
		detail = "self is the response at hand, so it exists only in postcondition and paginate. " +
			"Elsewhere, write the name of the backend."
	case s.frame != nil && name == "params":
		detail = "One of the params is read as param.NAME."
	case s.frame != nil:
		detail = fmt.Sprintf("%q means nothing in a call block, which reads param, request and its own items. "+
			"List it in params, write param.%[1]s, and pass it in with.", name)
	case name == "param":
		detail = "param exists only in a call block. A path parameter is {NAME}, or {request.params.NAME}."
	case s.Place.hasItem():
		detail += fmt.Sprintf(" For a field of the item, write item.%s.", name)
	case strings.Contains(name, "-") && suggest.Closest(name, s.Backends) == "":
		detail += " To subtract, put spaces around the minus sign."
	default:
		known := slices.Concat(s.Params, s.Backends, []string{"request", "meta"})
		detail += suggest.Hint(name, known)
		if s.padded && suggest.Closest(name, known) == "" {
			detail += " For literal braces, as of GraphQL, write {{ and }}."
		}
	}
	return &mistake{"Unknown name", detail, name}
}

func (s *Scope) noBackends(name string) *mistake {
	detail := "A set on a call reads only item and request. To combine backends, use set or body in the response block."
	switch s.Place {
	case InFallback:
		detail = "A fallback reads only request and the meta of its own backend."
	case InGuard:
		detail = "This is evaluated before any backend is called, so it reads only request."
	}
	return &mistake{"Name not available here", detail, name}
}

func (s *Scope) resolveRequest(path []string) (*Ref, *mistake) {
	if len(path) == 0 {
		return nil, incomplete("request", requestFields)
	}
	field := path[0]
	rest := slices.Clone(path[1:])
	i := slices.Index(requestFields, field)
	if i < 0 {
		return nil, unknownField("request", field, requestFields)
	}
	root := requestRoots[i]
	most := 0
	switch root {
	case RootParam:
		if s.frame != nil {
			return nil, s.unknown(path[len(path)-1])
		}
		if len(rest) == 0 {
			return nil, incomplete("request.params", s.Params)
		}
		if !slices.Contains(s.Params, rest[0]) {
			return nil, unknownField("request.params", rest[0], s.Params)
		}
		if len(rest) == 1 {
			return s.param(rest[0]), nil
		}
		most = 1
	case RootHeader, RootCookie:
		most = 1
		if root == RootHeader && len(rest) > 0 {
			rest[0] = textproto.CanonicalMIMEHeaderKey(rest[0])
		}
	case RootQuery, RootBody, RootClaims:
		most = len(rest)
	}
	if len(rest) > most {
		return nil, noFields(rest[most])
	}
	return &Ref{Root: root, Path: rest}, nil
}

func incomplete(name string, fields []string) *mistake {
	return &mistake{"Incomplete reference", name + " must be followed by a dot and a name." + suggest.Hint("", fields), name}
}

func unknownField(owner, field string, fields []string) *mistake {
	return &mistake{"Unknown field", fmt.Sprintf("%s has no %q.%s", owner, field, suggest.Hint(field, fields)), field}
}

func noFields(field string) *mistake {
	detail := fmt.Sprintf("What stands before %q has no fields. For a name with a dot in it, write ['a.b'].", field)
	return &mistake{"Unknown field", detail, field}
}
