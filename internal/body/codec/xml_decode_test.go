package codec

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/body/shape"
)

var xmlDocuments = []struct{ lists, xml, want string }{
	{"", `<a/>`, `{"a":""}`},
	{"", "<?xml version=\"1.0\"?>\r\n<!-- c --><a>\r\n <z> 1.50 </z>\r\n <b/>\r\n <z>2</z></a>\r\n",
		`{"a":{"z":["1.50","2"],"b":""}}`},
	{"", `<a id=" 7">x</a>`, `{"a":{"-id":" 7","#text":"x"}}`},
	{"", `<p>one <b>two</b> three</p>`, `{"p":{"b":"two","#text":"one  three"}}`},
	{"", `<s:a xmlns:s="u" xmlns="v" xml:lang="en"><s:b s:c="1"/><t:b/></s:a>`,
		`{"a":{"-lang":"en","b":[{"-c":"1"},""]}}`},
	{"", `<a xmlns="u">1</a>`, `{"a":"1"}`},
	{"", `<a><![CDATA[<b> & "c"]]> &lt;&#233;&#x1F600;&euro;</a>`, `{"a":"<b> & \"c\" <é😀€"}`},
	{"", `<!DOCTYPE a [<!ENTITY co "Loom Ltd"><!ENTITY co 'x'>]><a b="&co;">&co;</a>`,
		`{"a":{"-b":"Loom Ltd","#text":"Loom Ltd"}}`},
	{"", `<!DOCTYPE a SYSTEM "a.dtd"><a>1</a>`, `{"a":"1"}`},
	{"", `<?xml version="1.1"?><a>1</a>`, `{"a":"1"}`},

	{"l.i", `<l><i>1</i></l>`, `{"l":{"i":["1"]}}`},
	{"l.i", `<l><i>1</i><i>2</i></l>`, `{"l":{"i":["1","2"]}}`},
	{"l.i l.i", "<l>\n</l>", `{"l":{"i":[]}}`},
	{"l.i l.*", `<l n="0"/>`, `{"l":{"-n":"0","i":[]}}`},
	{"l.i", `<l>none</l>`, `{"l":{"i":[],"#text":"none"}}`},
	{"l.i", `<l><error/></l>`, `{"l":{"error":"","i":[]}}`},
	{"l.i.t", `<l><i><t/></i><i><t/></i><t/></l>`, `{"l":{"i":[{"t":[""]},{"t":[""]}],"t":""}}`},
	{"l.i l.i.*.t", `<l><i><t/></i></l>`, `{"l":{"i":[{"t":[""]}]}}`},
	{"*.*", `<l n="1"><i/></l>`, `{"l":{"-n":"1","i":[""]}}`},

	{"", `secret`, "!text outside the root element on line 1"},
	{"", `<!-- c -->`, "!no root element"},
	{"", "<a>\n<b>secret", "!cut off on line 2"},
	{"", `<a></b>`, "!element <a> closed by </b>"},
	{"", `<a/><a/>`, "!a second root element"},
	{"", `<a/>secret`, "!text outside the root element"},
	{"", `<a>x&secret</a>`, "!a bare &"},
	{"", `<a><!DOCTYPE a></a>`, "!misplaced declaration"},
	{"", `<!DOCTYPE a [<!ENTITY x SYSTEM "xml_decode_test.go">]><a>&x;</a>`, "!external"},
	{"", `<!DOCTYPE a [<!ENTITY x "ha"><!ENTITY y "&x;&x;">]><a>&y;</a>`, "!nested"},
}

func TestDecodeXML(t *testing.T) {
	for _, c := range xmlDocuments {
		d := Decoder{Encoding: XML}
		for list := range strings.FieldsSeq(c.lists) {
			d.XMLLists = append(d.XMLLists, strings.Split(list, "."))
		}
		got, err := d.Decode(nil, []byte(c.xml), "")
		check(t, c.xml, got, err, c.want)
	}
}

func TestEntitiesCannotBlowUp(t *testing.T) {
	for _, name := range []string{"x", "é"} {
		body := `<!DOCTYPE a [<!ENTITY ` + name + ` "` + strings.Repeat("x", 2000) + `">]>` +
			`<a>` + strings.Repeat("&"+name+";", 2000) + `</a>`
		got, err := new(Decoder).Decode(nil, []byte(body), "text/xml")
		check(t, body, got, err, "!expand to more than 1 MiB")
	}
}

func TestTheTreeIsChargedFor(t *testing.T) {
	for elements, want := range map[int]error{100: nil, 1000: arena.ErrLimit} {
		var budget arena.Arena
		budget.Open(64 << 10)
		body := []byte("<l>" + strings.Repeat("<i/>", elements) + "</l>")
		if _, err := new(Decoder).Decode(&budget, body, "text/xml"); !errors.Is(err, want) {
			t.Errorf("%d elements: got %v, want %v", elements, err, want)
		}
	}
}

func FuzzDecodeXML(f *testing.F) {
	for _, c := range xmlDocuments {
		f.Add([]byte(c.xml))
	}
	d := Decoder{Encoding: XML, XMLLists: []shape.Path{{"*", "i"}}, MaxDepth: 32}
	f.Fuzz(func(t *testing.T, body []byte) {
		v, err := d.Decode(nil, bytes.Clone(body), "")
		if err != nil || v == nil {
			return
		}
		if parsed, err := rawjson.Parse(bytes.Clone(v), 0); err != nil || !bytes.Equal(parsed, v) {
			t.Fatalf("%q gives %q, which is not valid, compact JSON: %v", body, v, err)
		}
		checkWellFormed(t, v)
	})
}

func BenchmarkDecodeXML(b *testing.B) {
	const item = `<item id="7"><name>weft thread</name><price>1.50</price></item>`
	body := []byte("<list>" + strings.Repeat(item, 500) + "</list>")
	b.SetBytes(int64(len(body)))
	for b.Loop() {
		if _, err := new(Decoder).Decode(nil, body, "text/xml"); err != nil {
			b.Fatal(err)
		}
	}
}
