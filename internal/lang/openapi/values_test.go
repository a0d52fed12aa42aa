package openapi

import (
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/lang/types"
)

// valuesOf writes each alternative's name, and its format and values. For an object, it writes those of the key k.
func valuesOf(t *types.Type) string {
	var all []string
	for _, a := range t.Alternatives() {
		text := a.Kind.String()
		if k, ok := a.Field("k"); a.Kind == types.Object && ok {
			text = a.Name + map[bool]string{false: "?"}[k.Required] + ":" + valuesOf(k.Type)
		}
		if a.Values != nil {
			text = strings.ReplaceAll(strings.Join(a.Values, ","), `"`, "")
		}
		all = append(all, strings.TrimSuffix(text+"/"+a.Format, "/"))
	}
	return strings.Join(all, " ")
}

const hierarchies = `
components:
  schemas:
    A: {properties: {k: {type: string}}}
    B: {properties: {b: {}}}
    Own: {required: [k], properties: {k: {enum: [own]}}}
    Inner: {oneOf: [{$ref: "#/components/schemas/A"}, {$ref: "#/components/schemas/B"}], discriminator: {propertyName: k}}

    Pet: {properties: {k: {type: string}}, discriminator: {propertyName: k, mapping: {dog: Dog, lost: Nothing}}}
    Dog: {allOf: [{$ref: "#/components/schemas/Pet"}, {properties: {bark: {}}}]}
    Cat: {allOf: [{$ref: "#/components/schemas/Pet"}]}
    Lion: {allOf: [{$ref: "#/components/schemas/Cat"}, {properties: {mane: {}}}]}

    Event: {properties: {k: {enum: [up, down, other]}}, discriminator: {propertyName: k, mapping: {up: Up}}}
    Timed: {allOf: [{$ref: "#/components/schemas/Event"}, {properties: {at: {}}}]}
    Up: {allOf: [{$ref: "#/components/schemas/Timed"}]}
    Down: {allOf: [{$ref: "#/components/schemas/Timed"}, {properties: {k: {enum: [down]}}}]}

    Shape: {properties: {k: {}}, oneOf: [{$ref: "#/components/schemas/Dot"}, {$ref: "#/components/schemas/Box"}], discriminator: {propertyName: k}}
    Dot: {allOf: [{$ref: "#/components/schemas/Shape"}, {properties: {x: {}}}]}
    Box: {allOf: [{$ref: "#/components/schemas/Shape"}, {properties: {w: {}}}]}

    Old: {properties: {k: {type: string}}, discriminator: k}
    Young: {x-discriminator-value: y, allOf: [{$ref: "#/components/schemas/Old"}]}
    Loop: {allOf: [{$ref: "#/components/schemas/Loop"}], properties: {k: {}}, discriminator: {propertyName: k, mapping: {l: Loop}}}
    Broken: {allOf: [{$ref: "missing.yaml"}]}
`

func TestValuesFormatsAndDiscriminators(t *testing.T) {
	for schema, want := range map[string]string{
		`{type: string, enum: [a, b, a]}`:                       "a,b",
		`{type: string, enum: [a, null], nullable: true}`:       "a null",
		`{enum: [a, 1, true]}`:                                  "a 1 true",
		`{type: string, enum: [open, 404]}`:                     "string",
		`{type: string, enum: []}`:                              "string",
		`{oneOf: [{const: a}, {const: b}]}`:                     "a,b",
		`{anyOf: [{enum: [a]}, {type: string}]}`:                "string",
		`{allOf: [{enum: [a, b]}, {enum: [b, c]}]}`:             "b",
		`{anyOf: [{type: integer, enum: [1]}, {type: number}]}`: "number",

		`{allOf: [{type: string}, {format: uuid}]}`:                            "string/uuid",
		`{anyOf: [{type: string, format: date}, {type: string, format: uri}]}`: "string",

		`{oneOf: [@A, @B], discriminator: {propertyName: k}}`:                        "A:A B:B",
		`{anyOf: [@A, @B], discriminator: {propertyName: k, mapping: {a: A, x: A}}}`: "A:a,x B:B",
		`{oneOf: [@Own, @Inner], discriminator: {propertyName: k}}`:                  "Own:own A:A B:B",
		`{oneOf: [@A, {properties: {k: {}}}], discriminator: {propertyName: k}}`:     "A:A ?:unknown",
		`{oneOf: [@A, @Own]}`:   "A?:string Own:own",
		`{oneOf: [@Dog, @Cat]}`: "Dog:dog Cat:Cat Lion:Lion",

		`@Pet`: "Dog:dog Cat:Cat Lion:Lion", `@Dog`: "Dog:dog", `@Lion`: "Lion:Lion",
		`@Event`: "Up:up Down:down Event:other",
		`@Shape`: "Dot:Dot Box:Box", `@Box`: "Box:Box",
		`@Old`: "Young:y", `@Loop`: "Loop:l",
	} {
		written := schema
		for _, word := range strings.FieldsFunc(schema, func(r rune) bool { return strings.ContainsRune("[], ", r) }) {
			if name, isRef := strings.CutPrefix(word, "@"); isRef {
				written = strings.Replace(written, word, `{$ref: "#/components/schemas/`+name+`"}`, 1)
			}
		}
		for _, version := range []string{"3.0.3", "3.1.0"} {
			d := open(t, "api.yaml", returning(version, written, hierarchies))
			if got := valuesOf(signatureOf(t, d, "GET").Result); got != want || d.Problems() != nil {
				t.Errorf("%s in %s is %s, want %s (%q)", schema, version, got, want, d.Problems())
			}
		}
	}
}
