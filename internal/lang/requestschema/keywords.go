package requestschema

// A keyword says where a keyword of JSON Schema has an effect, and what it holds.
type keyword struct {
	of      string   // the only type of value that it constrains, if any
	holds   nesting  // the schemas inside it
	since   int      // the first draft that has it
	until   int      // the last draft that has it, or 0
	beside  []string // it does nothing without one of these
	measure measure
	remark  bool // it describes, and checks nothing
}

type nesting int

const (
	noSchema     nesting = iota
	schemas              // one schema, or a list of them
	namedSchemas         // a map of schemas, whose keys are the author's own
)

// A measure is what the bounds of different types have in common: minimum is for numbers what minItems is for lists.
type measure int

const (
	noMeasure measure = iota
	least
	most
)

const latestDraft = 2020

// vocabulary has the keywords of JSON Schema, and those that OpenAPI adds.
var vocabulary = map[string]keyword{
	"type": {}, "enum": {}, "const": {since: 6}, "format": {}, "nullable": {remark: true},

	"minimum": {of: "number", measure: least}, "exclusiveMinimum": {of: "number"},
	"maximum": {of: "number", measure: most}, "exclusiveMaximum": {of: "number"},
	"multipleOf": {of: "number"},

	"minLength": {of: "string", measure: least},
	"maxLength": {of: "string", measure: most},
	"pattern":   {of: "string"},

	"minItems":         {of: "array", measure: least},
	"maxItems":         {of: "array", measure: most},
	"uniqueItems":      {of: "array"},
	"items":            {of: "array", holds: schemas},
	"prefixItems":      {of: "array", holds: schemas, since: 2020},
	"additionalItems":  {of: "array", holds: schemas, until: 2019, beside: []string{"items"}},
	"unevaluatedItems": {of: "array", holds: schemas, since: 2019},
	"contains":         {of: "array", holds: schemas, since: 6},
	"minContains":      {of: "array", since: 2019, beside: []string{"contains"}},
	"maxContains":      {of: "array", since: 2019, beside: []string{"contains"}},

	"minProperties":         {of: "object", measure: least},
	"maxProperties":         {of: "object", measure: most},
	"required":              {of: "object"},
	"properties":            {of: "object", holds: namedSchemas},
	"patternProperties":     {of: "object", holds: namedSchemas},
	"additionalProperties":  {of: "object", holds: schemas},
	"unevaluatedProperties": {of: "object", holds: schemas, since: 2019},
	"propertyNames":         {of: "object", holds: schemas, since: 6},
	"dependencies":          {of: "object", holds: namedSchemas},
	"dependentRequired":     {of: "object", since: 2019},
	"dependentSchemas":      {of: "object", holds: namedSchemas, since: 2019},

	"allOf": {holds: schemas}, "anyOf": {holds: schemas}, "oneOf": {holds: schemas}, "not": {holds: schemas},
	"if":   {holds: schemas, since: 7, beside: []string{"then", "else"}},
	"then": {holds: schemas, since: 7, beside: []string{"if"}},
	"else": {holds: schemas, since: 7, beside: []string{"if"}},

	"$ref": {remark: true}, "$recursiveRef": {since: 2019}, "$dynamicRef": {since: 2020},
	"$defs": {holds: namedSchemas, remark: true}, "definitions": {holds: namedSchemas, remark: true},

	"$schema": {remark: true}, "$id": {remark: true}, "id": {until: 4, remark: true}, "$vocabulary": {remark: true},
	"$anchor": {remark: true}, "$recursiveAnchor": {remark: true}, "$dynamicAnchor": {remark: true}, "$comment": {remark: true},
	"title": {remark: true}, "description": {remark: true}, "default": {remark: true}, "examples": {remark: true},
	"deprecated": {remark: true}, "readOnly": {remark: true}, "writeOnly": {remark: true},
	"contentEncoding": {remark: true}, "contentMediaType": {remark: true}, "contentSchema": {remark: true},
	"example": {remark: true}, "discriminator": {remark: true}, "externalDocs": {remark: true}, "xml": {remark: true},
}

// foreignKeywords has the words of other validators, folded, with the keyword that does their job.
var foreignKeywords = map[string]string{
	"min": "minimum", "max": "maximum", "minlen": "minLength", "maxlen": "maxLength", "minsize": "minItems", "maxsize": "maxItems",
	"gte": "minimum", "lte": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum",
	"regex": "pattern", "regexp": "pattern", "unique": "uniqueItems", "props": "properties", "fields": "properties",
	"values": "enum", "choices": "enum", "options": "enum", "allownull": "nullable",
}

// checkedFormats are the formats that the library checks. Each is a format of strings.
var checkedFormats = []string{
	"date", "date-time", "duration", "email", "hostname", "ipv4", "ipv6", "iri", "iri-reference", "json-pointer", "period",
	"regex", "relative-json-pointer", "semver", "time", "uri", "uri-reference", "uri-template", "uuid",
}

// describingFormats are the formats by which OpenAPI tells a generator of clients which type to use. Nobody expects a check.
var describingFormats = []string{
	"binary", "byte", "decimal", "double", "float", "password",
	"int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64",
}

// foreignFormats has other names of formats, folded, with the checked format that comes closest.
var foreignFormats = map[string]string{
	"url": "uri", "guid": "uuid", "uuid4": "uuid", "timestamp": "date-time", "ip": "ipv4",
	"idnemail": "email", "idnhostname": "hostname",
}

// drafts has the part of $schema that names each draft before the latest.
var drafts = map[string]int{"draft-04": 4, "draft-06": 6, "draft-07": 7, "2019-09": 2019}
