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

var (
	// numberedBackend matches resp0, and resp0_user, which also holds the first step of a path.
	numberedBackend = regexp.MustCompile(`^resp(\d+)(?:_(.+))?$`)

	// requestFields names the fields of request, and requestRoots has the root of each at the same index.
	requestFields = []string{
		"params", "query", "header", "cookie", "body", "claims", "method", "path", "host", "hostname", "id", "client_ip",
	}
	requestRoots = []Root{
		RootParam, RootQuery, RootHeader, RootCookie, RootBody, RootClaims, RootMethod, RootPath, RootHost,
		RootHostname, RootID, RootClientIP,
	}
)

// resolve finds what a path refers to. A lone name, such as {user}, means a path parameter if there is one, even if a
// backend or a prefix has that name too. A name with fields never means a parameter. In a mapping, a name that means
// nothing else is a field of the item.
func (s *Scope) resolve(path []string) (*Ref, *mistake) {
	name := path[0]
	rest := path[1:]
	switch {
	case name == "self" && s.Self != nil:
		return s.resolveSelf(rest)
	case name == "param" && s.frame != nil:
		return s.resolveParam(rest)
	}
	itemNeedsNoPrefix := s.Place == InMapping || s.Place == InMappingSet
	isParam := len(rest) == 0 && slices.Contains(s.Params, name)
	isItem := name == "item" && s.Place.hasItem()
	if isParam && !isItem && !itemNeedsNoPrefix {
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
	case "error": // Anywhere else, this is a name like any other.
		if s.Place == InError {
			return resolveError(rest)
		}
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
	case itemNeedsNoPrefix && s.meansItemField(path, backend):
		return &Ref{Root: RootItem, Path: path}, nil
	case backend < 0:
		return nil, s.unknown(name)
	case !s.Place.hasBackends():
		return nil, s.noBackends(name)
	}
	return &Ref{Root: RootBackend, Backend: backend, Path: append(prefix, rest...)}, nil
}

// meansItemField reports whether a path in a mapping is a field of the item. backend is the index of the backend that
// has the name of the path's first step, or -1.
func (s *Scope) meansItemField(path []string, backend int) bool {
	switch {
	case backend < 0:
		return true
	case numberedBackend.MatchString(path[0]):
		return false
	case s.Place == InMappingSet: // a set cannot read backends
		return true
	}
	// Under the backend "user", {user} is the item's field of that name, and {user.id} reads the backend.
	return backend == s.Owner && len(path) == 1
}

// available returns ref if ok is set, and else a mistake that says where the name exists.
func available(ok bool, ref *Ref, name, where string) (*Ref, *mistake) {
	if !ok {
		return nil, &mistake{"Name not available here", fmt.Sprintf("%q exists only %s.", name, where), name}
	}
	return ref, nil
}

// backend returns the index of the named backend, or -1. The name resp1_user also holds the start of a path.
func (s *Scope) backend(name string) (index int, prefix []string, m *mistake) {
	if m := s.disabled(name); m != nil {
		return -1, nil, m
	}
	if i := slices.Index(s.Backends, name); i >= 0 || !strings.HasPrefix(name, "resp") || s.frame != nil {
		return i, nil, nil
	}
	match := numberedBackend.FindStringSubmatch(name)
	if match == nil {
		return -1, nil, nil
	}
	counted := s.Backends
	if s.Values != nil {
		counted = slices.DeleteFunc(slices.Clone(counted), func(name string) bool { return slices.Contains(s.Values, name) })
	}
	if s.Disabled != nil {
		counted = s.Disabled.Numbered
	}
	number, err := strconv.Atoi(match[1])
	if err != nil || number >= len(counted) {
		detail := fmt.Sprintf("There is no backend number %s: they count from 0, and this route has %d.",
			match[1], len(counted))
		return -1, nil, &mistake{"Unknown backend", detail, "resp" + match[1]}
	}
	if m := s.Disabled.mistake(counted[number], "resp"+match[1]); m != nil {
		return -1, nil, m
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

// unknown explains a name that means nothing here, with the likeliest remedy.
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
	case s.Place == InError:
		detail = fmt.Sprintf("%q means nothing in error_body, which reads error and request.", name)
		if slices.Contains(errorFields, name) {
			detail += fmt.Sprintf(" Write error.%s.", name)
		}
	case name == "error" && !s.Place.hasItem() && suggest.Closest(name, s.Backends) == "":
		detail += " The error of a request can be read only in error_body."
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

// noBackends explains why this place cannot read a backend or its meta.
func (s *Scope) noBackends(name string) *mistake {
	var detail string
	switch s.Place {
	case InFallback:
		detail = "A fallback reads only request and the meta of its own backend."
	case InError:
		detail = "An error may come before any backend is called, so error_body reads only error and request."
	case InGuard:
		detail = "This is evaluated before any backend is called, so it reads only request."
	default:
		detail = "A set on a call reads only item and request. To combine backends, use set or body in the response block."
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
	maxSteps := 0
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
		maxSteps = 1
	case RootHeader, RootCookie:
		maxSteps = 1
		if root == RootHeader && len(rest) > 0 {
			rest[0] = textproto.CanonicalMIMEHeaderKey(rest[0])
		}
	case RootQuery, RootBody, RootClaims:
		maxSteps = len(rest)
	default: // the other fields are text, so nothing may follow them
	}
	if len(rest) > maxSteps {
		return nil, noFields(rest[maxSteps])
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
