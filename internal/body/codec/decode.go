package codec

import (
	"errors"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
)

// errHTML reports a web page where data was expected, which is mostly some proxy's error or login page.
var errHTML = errors.New(`the body is an HTML page, not data (encoding = "string" accepts one)`)

// A Decoder reads the responses of one call. It is safe for concurrent use.
type Decoder struct {
	Encoding     Encoding
	XMLLists     []shape.Path // from the root element's name down: elements that are an array even when alone
	KeepXMLSpace bool         // keeps the white space around text
	MaxDepth     int          // zero means rawjson.DefaultDepth
}

// Decode returns body as JSON. An empty or blank body gives nil, except as NDJSON, where it gives an empty array. Text becomes
// {"content":…}. Decode owns body, and the result may be part of it. Errors quote none of the body's values.
//
// budget, unless nil, is first charged for the tree that XML is read into, and for the array that NDJSON's lines make.
func (d *Decoder) Decode(budget *arena.Arena, body []byte, contentType string) (rawjson.Value, error) {
	mediaType, params := splitMedia(contentType)
	body, err := toUTF8(body, param(params, "charset"))
	if err == nil && d.readsLines(mediaType) {
		return d.decodeLines(budget, body)
	}
	if err != nil || len(trimLeft(body)) == 0 {
		return nil, err
	}
	if d.Encoding == String {
		return wrapString(body), nil
	}
	format := d.format(body, mediaType)
	if isHTMLDocument(body) || format != formatXML && looksLikeHTML(body) {
		return nil, errHTML
	}
	switch format {
	case formatJSON:
		v, err := rawjson.Parse(body, d.MaxDepth)
		if err == nil && d.Encoding == JSONObject && v.Kind() != rawjson.Object {
			v = shape.Merge(nil, make([]byte, 0, len(v)+len(`{"collection":}`)), []shape.Part{{Value: v}}, false)
		}
		return v, err
	case formatXML:
		if err := budget.Charge(treeSize(body)); err != nil {
			return nil, err
		}
		return d.decodeXML(body)
	case formatHTML:
		return nil, errHTML
	case formatText, formatUnknown:
	}
	return wrapString(body), nil
}

func (d *Decoder) format(body []byte, mediaType string) format {
	labelled := formatOf(mediaType)
	switch {
	case d.Encoding == XML:
		return formatXML
	case d.Encoding != Auto && labelled == formatHTML && trimLeft(body)[0] == '<':
		return formatHTML
	case d.Encoding != Auto:
		return formatJSON
	case (labelled == formatUnknown || labelled == formatHTML) && startsLikeJSON(body):
		return formatJSON // text/html is what PHP and Express label JSON with, unless they are told otherwise
	}
	return labelled
}

// WasText reports whether a decoded body is text that [Decoder.Decode] has wrapped.
func WasText(body rawjson.Value, contentType string) bool {
	mediaType, _ := splitMedia(contentType)
	content := body.Get("content")
	isOnlyMember := len(body) == len(`{"content":}`)+len(content)
	return isOnlyMember && content.Kind() == rawjson.String && formatOf(mediaType) != formatJSON
}

func wrapString(body []byte) rawjson.Value {
	const start = `{"content":`
	v := append(make([]byte, 0, len(start)+len(body)+len(body)/16+len(`""}`)), start...)
	v = rawjson.AppendString(v, string(body))
	return append(v, '}')
}
