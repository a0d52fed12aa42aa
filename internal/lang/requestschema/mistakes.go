package requestschema

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// A Mistake is a part of a schema that checks nothing. JSON Schema has validators pass over such a part in silence.
type Mistake struct {
	File string   // the name of the file, if it is one that the schema refers to
	Path []string // from the root of the schema, or of that file, to the keyword
	Word string   // the keyword or the format, as it was written
	// Problem continues a sentence that begins with Word. It quotes nothing else that the author wrote.
	Problem string
	// Foreign says that Word resembles no keyword or format, so another tool may well understand it.
	Foreign bool
}

// Mistakes returns the unknown and misplaced keywords and the unknown formats of a schema, in the order of its text.
// It does not follow references.
func Mistakes(schema rawjson.Value) []Mistake {
	return site{schema: schema, draft: latestDraft}.mistakes()
}

// A site is one schema at its place in a document.
type site struct {
	schema rawjson.Value
	path   []string
	draft  int
}

func (s site) inner(step string, schema rawjson.Value) site {
	return site{schema, append(slices.Clip(s.path), step), s.draft}
}

// draftOf returns the draft that a schema names, or else that of its surroundings.
func draftOf(schema rawjson.Value, around int) int {
	for name, draft := range drafts {
		if strings.Contains(stringOf(schema.Get("$schema")), name) {
			return draft
		}
	}
	return around
}

func (s site) mistakes() []Mistake {
	s.draft = draftOf(s.schema, s.draft)
	var found []Mistake
	for key, value := range s.schema.Members() {
		name := key.Text()
		member := s.inner(name, value)
		if m := s.judge(name, value); m.Problem != "" {
			m.Path = member.path
			m.Word = cmp.Or(m.Word, name)
			found = append(found, m)
		}
		found = append(found, member.nestedMistakes(name)...)
	}
	return found
}

// nestedMistakes returns the mistakes of the schemas in s, which is the value of a keyword.
func (s site) nestedMistakes(name string) []Mistake {
	var found []Mistake
	switch vocabulary[name].holds {
	case schemas:
		found = s.mistakes()
		for i, element := range slices.Collect(s.schema.Elements()) {
			found = append(found, s.inner(strconv.Itoa(i), element).mistakes()...)
		}
	case namedSchemas:
		for key, value := range s.schema.Members() {
			member := s.inner(key.Text(), value)
			if name == "properties" && closesObject(key.Text(), value) {
				found = append(found, Mistake{Path: member.path, Word: key.Text(),
					Problem: `is taken for the name of a property here. Move it out of "properties".`})
			}
			found = append(found, member.mistakes()...)
		}
	case noSchema:
	}
	return found
}

func closesObject(name string, value rawjson.Value) bool {
	return (name == "additionalProperties" || name == "unevaluatedProperties") && value.Kind() == rawjson.Bool
}

// judge returns what is wrong with one member of the schema. The Problem is empty if nothing is.
func (s site) judge(name string, value rawjson.Value) Mistake {
	k, known := vocabulary[name]
	switch {
	case strings.HasPrefix(name, "x-"):
		return Mistake{}
	case !known || name == "id" && value.Kind() != rawjson.String:
		return s.unknownKeyword(name, value)
	case name == "required" && value.Kind() == rawjson.Bool:
		return Mistake{} // A parameter says this of itself. Anywhere else, Compile refuses it.
	case name == "nullable" && value.Kind() != rawjson.Bool:
		return Mistake{Problem: "has an effect only if it is true, without quotes."}
	case name == "format":
		return s.judgeFormat(stringOf(value))
	}
	return Mistake{Problem: s.misplacement(name, k), Foreign: k.remark}
}

func (s site) unknownKeyword(name string, value rawjson.Value) Mistake {
	const problem = "is no keyword of JSON Schema, so it checks nothing."
	meant := closest(name, slices.Sorted(maps.Keys(vocabulary)), foreignKeywords)
	isSchema := value.Get("type").Kind() == rawjson.String
	switch {
	case isSchema && s.admits("object") && vocabulary[meant].holds == noSchema:
		return Mistake{Problem: problem + ` If it is a property, move it into "properties".`}
	case meant != "":
		meant = cmp.Or(s.counterpart(vocabulary[meant]), meant)
		checksNothing := vocabulary[meant].remark && meant != "$ref"
		isThereToo := s.schema.Get(meant) != nil // as type is beside tsType
		return Mistake{Problem: fmt.Sprintf("%s Did you mean %q?", problem, meant), Foreign: checksNothing || isThereToo}
	}
	return Mistake{Problem: problem + ` Remove it, or begin its name with "x-" if it is meant for another tool.`, Foreign: true}
}

// misplacement says why a keyword does nothing in this schema, or returns "".
func (s site) misplacement(name string, k keyword) string {
	has := func(other string) bool { return s.schema.Get(other) != nil }
	switch {
	case s.draft < k.since:
		return `is newer than the draft that "$schema" names, so it checks nothing. Name a later draft, or remove "$schema".`
	case name == "id" && s.draft > k.until:
		return `is no longer a keyword of JSON Schema. Did you mean "$id"?`
	case k.until != 0 && s.draft > k.until:
		return `is no longer a keyword of JSON Schema, so it checks nothing. Use "items", beside "prefixItems".`
	case s.draft < 2019 && has("$ref") && !k.remark:
		return `is ignored beside "$ref" in the draft that "$schema" names. Put both into "allOf", or remove "$schema".`
	case k.beside != nil && !slices.ContainsFunc(k.beside, has):
		return `checks nothing without "` + strings.Join(k.beside, `" or "`) + `" beside it.`
	case k.of != "" && !s.admits(k.of):
		return s.wrongType(k)
	}
	return ""
}

func (s site) wrongType(k keyword) string {
	problem := fmt.Sprintf("is for %ss, which \"type\" rules out here, so it checks nothing.", k.of)
	other := s.counterpart(k)
	switch {
	case other != "" && s.admits("array"):
		return fmt.Sprintf("%s Did you mean %q? For each element, move it into \"items\".", problem, other)
	case other != "":
		return fmt.Sprintf("%s Did you mean %q?", problem, other)
	case s.admits("array"):
		return problem + ` For each element, move it into "items".`
	}
	return problem + ` Move it to the schema that it is meant for, or correct "type".`
}

func (s site) judgeFormat(format string) Mistake {
	switch {
	case format == "" || slices.Contains(describingFormats, format):
		return Mistake{}
	case slices.Contains(checkedFormats, format):
		return Mistake{Word: format, Problem: s.misplacement("format", keyword{of: "string"})}
	}
	const problem = "is no format that Weft knows, so it checks nothing."
	meant := closest(format, slices.Concat(checkedFormats, describingFormats), foreignFormats)
	if meant != "" {
		return Mistake{Word: format, Problem: fmt.Sprintf("%s Did you mean %q?", problem, meant)}
	}
	return Mistake{Word: format, Foreign: true,
		Problem: problem + ` Write a "pattern", or use one of ` + strings.Join(checkedFormats, ", ") + "."}
}

// admits reports whether the schema's own type keyword lets values of a type through. An integer counts as a number.
func (s site) admits(kind string) bool {
	stated := s.schema.Get("type")
	is := func(name rawjson.Value) bool {
		return stringOf(name) == kind || kind == "number" && stringOf(name) == "integer"
	}
	return stated == nil || is(stated) || slices.ContainsFunc(slices.Collect(stated.Elements()), is)
}

// counterpart returns the keyword that bounds this schema's type as k bounds another, or "".
func (s site) counterpart(k keyword) string {
	if k.measure == noMeasure || s.admits(k.of) {
		return ""
	}
	for _, name := range slices.Sorted(maps.Keys(vocabulary)) {
		if other := vocabulary[name]; other.measure == k.measure && s.admits(other.of) {
			return name
		}
	}
	return ""
}

// closest returns the word that a wrong one stands for, or "". Case and the marks between words make no difference.
func closest(wrong string, words []string, foreign map[string]string) string {
	for _, word := range words {
		if fold(word) == fold(wrong) {
			return word
		}
	}
	return cmp.Or(foreign[fold(wrong)], suggest.Closest(fold(wrong), words))
}

var wordMarks = strings.NewReplacer("_", "", "-", "", " ", "", "$", "")

func fold(word string) string { return strings.ToLower(wordMarks.Replace(word)) }

func stringOf(v rawjson.Value) string {
	if v.Kind() != rawjson.String {
		return ""
	}
	return v.Text()
}
