package codec

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// Encode returns the body of a reply and its content type. JSON is v itself. String is the "content" string of an
// object, or a bare string, or else the JSON text. Negotiate chooses among JSON, XML and YAML by accept, the request's
// Accept header.
//
// XML and YAML can be many times the size of v. They are charged to budget, and are cut short once budget has no room.
func Encode(budget *arena.Arena, v rawjson.Value, e Encoding, accept string) (body []byte, contentType string) {
	if e == Negotiate {
		e = negotiate(accept)
	}
	switch e {
	case XML:
		return encodeXML(budget, v), "application/xml; charset=utf-8"
	case YAML:
		return encodeYAML(budget, v), "application/yaml; charset=utf-8"
	case JSONArray:
		if v.Kind() == rawjson.Object {
			v = v.Get("collection")
		}
		if v.Kind() != rawjson.Array {
			v = rawjson.Value("[]")
		}
	case String:
		if content := v.Get("content"); content.Kind() == rawjson.String {
			v = content
		}
		return v.Unquote(), "text/plain; charset=utf-8"
	case Auto, JSON: // v as it is
	case Negotiate, JSONObject, NDJSON: // Negotiate was replaced above, and the others are for calls only
	}
	return v, "application/json"
}

// A preference is what an Accept header says of one encoding, in its most specific entry that covers it.
type preference struct {
	quality     float64
	specificity int // 0: not covered; then */*, application/* and the type itself
	position    int
}

func (p preference) beats(other preference) bool {
	switch {
	case p.quality != other.quality:
		return p.quality > other.quality
	case p.specificity != other.specificity:
		return p.quality > 0 && p.specificity > other.specificity
	}
	return p.quality > 0 && p.position < other.position
}

// negotiate returns the encoding that the client likes best, and JSON if it likes none.
func negotiate(accept string) Encoding {
	var preferences [YAML + 1]preference
	position := 0
	for entry := range strings.SplitSeq(accept, ",") {
		mediaType, params := splitMedia(entry)
		quality, err := strconv.ParseFloat(cmp.Or(param(params, "q"), "1"), 64)
		if err != nil || !(quality >= 0 && quality <= 1) {
			continue
		}
		position++
		for _, e := range [...]Encoding{JSON, XML, YAML} {
			p := preference{quality, specificity(mediaType, e), position}
			old := preferences[e]
			asSpecific := p.specificity > 0 && p.specificity == old.specificity
			if p.specificity > old.specificity || asSpecific && p.beats(old) {
				preferences[e] = p
			}
		}
	}
	best := JSON
	for _, e := range [...]Encoding{XML, YAML} {
		if preferences[e].beats(preferences[best]) {
			best = e
		}
	}
	return best
}

func specificity(mediaRange string, e Encoding) int {
	var named Encoding
	switch mediaRange {
	case "*/*":
		return 1
	case "application/*":
		return 2
	case "application/json":
		named = JSON
	case "application/xml", "text/xml":
		named = XML
	case "application/yaml", "application/x-yaml", "text/yaml", "text/x-yaml":
		named = YAML
	}
	if named == e {
		return 3
	}
	return 0
}
