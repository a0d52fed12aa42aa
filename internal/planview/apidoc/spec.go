package apidoc

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
)

// This file has as much of OpenAPI 3.1 as Weft writes.

type document struct {
	OpenAPI    string                       `json:"openapi"`
	Info       info                         `json:"info"`
	Paths      ordered[*ordered[operation]] `json:"paths"`
	Components components                   `json:"components"`
}

type info struct {
	Title   string `json:"title"`
	Version string `json:"version"`
}

type components struct {
	Schemas         map[string]json.RawMessage `json:"schemas"`
	Responses       map[string]response        `json:"responses,omitempty"`
	SecuritySchemes map[string]securityScheme  `json:"securitySchemes,omitempty"`
}

type securityScheme struct {
	Type         string `json:"type"`
	Scheme       string `json:"scheme,omitempty"`
	BearerFormat string `json:"bearerFormat,omitempty"`
	In           string `json:"in,omitempty"`
	Name         string `json:"name,omitempty"`
}

type operation struct {
	OperationID string                `json:"operationId,omitempty"`
	Summary     string                `json:"summary,omitempty"`
	Description string                `json:"description,omitempty"`
	Tags        []string              `json:"tags,omitempty"`
	Deprecated  bool                  `json:"deprecated,omitempty"`
	Security    []map[string][]string `json:"security,omitempty"`
	Parameters  []parameter           `json:"parameters,omitempty"`
	RequestBody *requestBody          `json:"requestBody,omitempty"`
	Responses   map[string]response   `json:"responses"`
}

// A parameter without a name and a place is a response's header.
type parameter struct {
	Name        string  `json:"name,omitempty"`
	In          string  `json:"in,omitempty"`
	Description string  `json:"description,omitempty"`
	Required    bool    `json:"required,omitempty"`
	Deprecated  bool    `json:"deprecated,omitempty"`
	Style       string  `json:"style,omitempty"`
	Explode     *bool   `json:"explode,omitempty"`
	Schema      *schema `json:"schema"`
}

type requestBody struct {
	Required bool    `json:"required,omitempty"`
	Content  content `json:"content"`
}

type response struct {
	Ref         string               `json:"$ref,omitempty"`
	Description string               `json:"description,omitempty"`
	Headers     map[string]parameter `json:"headers,omitempty"`
	Content     content              `json:"content,omitempty"`
}

// content describes a body for each media type.
type content map[string]media

// MarshalJSON puts JSON first, since some generators of clients use only the first media type.
func (c content) MarshalJSON() ([]byte, error) {
	var all ordered[media]
	for _, name := range slices.Sorted(maps.Keys(c)) {
		if name == "application/json" {
			all = slices.Insert(all, 0, entry[media]{name, c[name]})
		} else {
			all = append(all, entry[media]{name, c[name]})
		}
	}
	return all.MarshalJSON()
}

// or returns the content of a body that c or other describes.
func (c content) or(other content) content {
	either := content{}
	maps.Copy(either, c)
	for name, m := range other {
		first, has := either[name]
		switch {
		case !has:
			either[name] = m
		case first.Schema == nil || m.Schema == nil:
			either[name] = media{}
		default:
			either[name] = media{anyOf([]*schema{first.Schema, m.Schema}, nil)}
		}
	}
	return either
}

type media struct {
	Schema *schema `json:"schema,omitempty"`
}

type schema struct {
	Ref           string            `json:"$ref,omitempty"`
	Type          kinds             `json:"type,omitempty"`
	Format        string            `json:"format,omitempty"`
	Enum          []json.RawMessage `json:"enum,omitempty"`
	Description   string            `json:"description,omitempty"`
	Deprecated    bool              `json:"deprecated,omitempty"`
	ReadOnly      bool              `json:"readOnly,omitempty"`
	Required      []string          `json:"required,omitempty"`
	Properties    ordered[*schema]  `json:"properties,omitempty"`
	Further       *schema           `json:"additionalProperties,omitempty"`
	Items         *schema           `json:"items,omitempty"`
	MaxItems      *int              `json:"maxItems,omitempty"`
	AnyOf         []*schema         `json:"anyOf,omitempty"`
	AllOf         []*schema         `json:"allOf,omitempty"`
	OneOf         []*schema         `json:"oneOf,omitempty"`
	Discriminator *discriminator    `json:"discriminator,omitempty"`

	text rawjson.Value // the whole schema, if it is written already
}

func (s *schema) MarshalJSON() ([]byte, error) {
	if s.text != nil {
		return s.text, nil
	}
	type keywords schema // without this method
	return marshal((*keywords)(s)), nil
}

type discriminator struct {
	PropertyName string          `json:"propertyName"`
	Mapping      ordered[string] `json:"mapping"`
}

// kinds is a schema's list of types. A single type is written as a string, and several as an array.
type kinds []string

func (k kinds) MarshalJSON() ([]byte, error) { return rawjson.AppendRepeated(nil, k), nil }

// ordered is an object that keeps the order of its keys.
type ordered[T any] []entry[T]

type entry[T any] struct {
	key   string
	value T
}

func (o ordered[T]) has(key string) bool {
	return slices.ContainsFunc(o, func(e entry[T]) bool { return e.key == key })
}

func (o ordered[T]) MarshalJSON() ([]byte, error) {
	text := []byte{'{'}
	for i, e := range o {
		if i > 0 {
			text = append(text, ',')
		}
		text = rawjson.AppendString(text, e.key)
		text = append(text, ':')
		text = append(text, marshal(e.value)...)
	}
	return append(text, '}'), nil
}

func marshal[T any](v T) json.RawMessage {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(v) // the types of this file always encode
	return bytes.TrimSpace(text.Bytes())
}
