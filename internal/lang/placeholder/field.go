package placeholder

import (
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/lang/suggest"
)

// Field is the field of meta or self that a reference reads. It is zero for a reference with any other root.
type Field uint8

// The fields of meta and self. The name of the field is also the first step of the reference's Path.
const (
	FieldOK      Field = iota + 1 // only in meta
	FieldOutcome                  // only in meta
	FieldStatus
	FieldBody // in self, a path into the body may follow
	FieldErrors
	FieldHeader  // the lines of one header, joined
	FieldHeaders // the lines of one header, as a list
	FieldLink
	FieldCookie
	FieldPage  // only in self, in paginate
	FieldCount // only in self, in paginate
)

var fieldNames = [...]string{
	FieldOK:      "ok",
	FieldOutcome: "outcome",
	FieldStatus:  "status",
	FieldBody:    "body",
	FieldErrors:  "errors",
	FieldHeader:  "header",
	FieldHeaders: "headers",
	FieldLink:    "link",
	FieldCookie:  "cookie",
	FieldPage:    "page",
	FieldCount:   "count",
}

// String returns the field as a placeholder spells it.
func (f Field) String() string { return fieldNames[f] }

// fieldNamed returns the field of that name, or zero.
func fieldNamed(name string) Field { return Field(max(0, slices.Index(fieldNames[:], name))) }

// takesName reports whether a name must follow the field, as in header.ETag.
func (f Field) takesName() bool {
	return f == FieldHeader || f == FieldHeaders || f == FieldLink || f == FieldCookie
}

// isList reports whether the field gives a list, so that an index may follow it.
func (f Field) isList() bool { return f == FieldHeaders || f == FieldErrors }

func namesOf(fields ...Field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.String()
	}
	return names
}

var (
	metaFields = namesOf(FieldOK, FieldStatus, FieldOutcome, FieldHeader, FieldHeaders, FieldLink, FieldCookie, FieldBody, FieldErrors)

	// CheckedFields names the fields of self in a postcondition.
	CheckedFields = namesOf(FieldStatus, FieldHeader, FieldHeaders, FieldLink, FieldCookie, FieldBody, FieldErrors)
	// PageFields names the fields of self in paginate.
	PageFields = slices.Concat(CheckedFields, namesOf(FieldPage, FieldCount))
)

func (s *Scope) resolveMeta(path []string) (*Ref, *mistake) {
	if len(path) == 0 {
		return nil, incomplete("meta", s.Backends)
	}
	backend, prefix, m := s.backend(path[0])
	if m != nil {
		return nil, m
	}
	name := "meta." + path[0]
	rest := path[1:]
	switch {
	case backend < 0 || prefix != nil:
		return nil, unknownField("meta", path[0], s.Backends)
	case !s.Place.hasBackends() && (s.Place != InFallback || backend != s.Owner):
		return nil, s.noBackends(name)
	}
	if m := checkField(name, rest, metaFields); m != nil {
		return nil, m
	}
	return &Ref{Root: RootMeta, Field: fieldNamed(rest[0]), Backend: backend, Path: rest, Optional: true}, nil
}

func (s *Scope) resolveSelf(path []string) (*Ref, *mistake) {
	if len(path) == 0 {
		return nil, incomplete("self", s.Self)
	}
	ref := &Ref{Root: RootSelf, Field: fieldNamed(path[0]), Path: path}
	if ref.Field == FieldBody { // any path may follow
		return ref, nil
	}
	m := checkField("self", path, s.Self)
	if m == nil {
		return ref, nil
	}
	if m.token == path[0] && suggest.Closest(path[0], s.Self) == "" {
		m.detail += fmt.Sprintf(" For a field of the response, write self.body.%s.", path[0])
	}
	return nil, m
}

// checkField checks that path is one of the owner's fields, with a name if that field takes one.
func checkField(owner string, path, fields []string) *mistake {
	if len(path) == 0 {
		return incomplete(owner, fields)
	}
	field := fieldNamed(path[0])
	length := 1
	if field.takesName() {
		length = 2
	}
	switch {
	case !slices.Contains(fields, path[0]):
		return unknownField(owner, path[0], fields)
	case len(path) < length:
		return incomplete(owner+"."+path[0], nil)
	case len(path) > length && !field.isList():
		return noFields(path[length])
	}
	return nil
}

// responseHeader returns the name of the response's header that ref reads as text, if it reads one.
func (ref *Ref) responseHeader() (name string, ok bool) {
	if ref.Field == FieldHeader {
		return ref.Path[1], true
	}
	return "", false
}

// namesFollow reports whether the next step after path is the name of a header, a cookie or a link. A hyphen in such a
// step is part of the name, as in request.header.X-Tenant. Under a backend, "headers" and "link" may be ordinary keys,
// so the hyphen in hotel.link.a-b still subtracts.
func namesFollow(path []string) bool {
	field := fieldNamed(path[len(path)-1])
	if field == FieldHeader || field == FieldCookie {
		return true
	}
	ofMeta := len(path) == 3 && path[0] == "meta"
	ofSelf := len(path) == 2 && path[0] == "self"
	return (ofMeta || ofSelf) && field.takesName()
}
