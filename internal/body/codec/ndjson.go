package codec

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
)

// readsLines reports whether a response of this type has a JSON value on each line. No such type is registered, so
// several are in use.
func (d *Decoder) readsLines(mediaType string) bool {
	switch mediaType {
	case "application/x-ndjson", "application/ndjson", "application/jsonl", "application/x-jsonl",
		"application/jsonlines", "application/x-jsonlines":
		return d.Encoding == NDJSON || d.Encoding == Auto
	}
	return d.Encoding == NDJSON
}

// decodeLines returns the values of the lines that are not blank, as an array.
func (d *Decoder) decodeLines(budget *arena.Arena, body []byte) (rawjson.Value, error) {
	if looksLikeHTML(body) {
		return nil, errHTML
	}
	size := len(body) + len("[]")
	if err := budget.Charge(size); err != nil {
		return nil, err
	}
	depth := max(1, cmp.Or(d.MaxDepth, rawjson.DefaultDepth)-1) // the array is a level too
	array := append(make([]byte, 0, size), '[')
	number := 0
	for line := range bytes.Lines(body) {
		number++
		if len(trimLeft(line)) == 0 {
			continue
		}
		v, err := rawjson.Parse(line, depth)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		array = appendSeparator(array)
		array = append(array, v...)
	}
	return append(array, ']'), nil
}
