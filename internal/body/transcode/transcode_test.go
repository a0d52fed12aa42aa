package transcode

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
	"pgregory.net/rapid"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/dev/weftest/property"
)

// rig is the message test.All, for this package and for the library.
type rig struct {
	*Message
	types *dynamicpb.Types
}

func newRig(t testing.TB) rig {
	var set descriptorpb.FileDescriptorSet
	data, err := os.ReadFile("testdata/all.binpb")
	if err = errors.Join(err, proto.Unmarshal(data, &set)); err != nil {
		t.Fatal(err)
	}
	for f := range protoregistry.GlobalFiles.RangeFiles {
		if f.Package() == "google.protobuf" {
			set.File = append(set.File, protodesc.ToFileDescriptorProto(f))
		}
	}
	files, err := protodesc.NewFiles(&set)
	if err != nil {
		t.Fatal(err)
	}
	return rig{NewRegistry(files).Find("test.All"), dynamicpb.NewTypes(files)}
}

func (r rig) libraryJSON(data []byte) (_ []byte, err error) {
	defer func() {
		if recover() != nil { // as it does when the key of a map comes again, with another wire type
			err = errors.New("the library has panicked")
		}
	}()
	m := dynamicpb.NewMessage(r.desc)
	if err := (proto.UnmarshalOptions{Resolver: r.types, AllowPartial: true}).Unmarshal(data, m); err != nil {
		return nil, err
	}
	return protojson.MarshalOptions{Resolver: r.types, EmitUnpopulated: true, AllowPartial: true}.Marshal(m)
}

func (r rig) libraryBytes(text string) ([]byte, error) {
	m := dynamicpb.NewMessage(r.desc)
	if err := (protojson.UnmarshalOptions{Resolver: r.types}).Unmarshal([]byte(text), m); err != nil {
		return nil, err
	}
	return proto.Marshal(m)
}

func (r rig) encode(text string) ([]byte, []fit.Misfit, error) {
	v, err := rawjson.Parse([]byte(text), 0)
	if err != nil {
		return nil, nil, err
	}
	var c fit.Cursor
	return r.Encode(nil, v, &c), c.Misfits, nil
}

// tokens keeps the order of keys, and drops how strings and numbers are spelt.
func tokens(text []byte) (all []json.Token) {
	for d := json.NewDecoder(bytes.NewReader(text)); ; {
		token, err := d.Token()
		if err != nil {
			return all
		}
		all = append(all, token)
	}
}

// checkDecoding wants valid JSON or an error, and where the library has an answer, that one.
func (r rig) checkDecoding(t interface{ Fatalf(string, ...any) }, data []byte) {
	got, err := r.Decode(nil, data, 0)
	if parsed, parseErr := rawjson.Parse(bytes.Clone(got), 0); err == nil && (parseErr != nil || !bytes.Equal(parsed, got)) {
		t.Fatalf("%x gives %s, which is no compact JSON", data, got)
	}
	if err != nil && strings.Contains(err.Error(), "does not have the type") {
		return // the library drops such a field in silence
	}
	want, libraryErr := r.libraryJSON(data)
	switch {
	case libraryErr != nil, errors.Is(err, rawjson.ErrDepth):
	case err != nil:
		t.Fatalf("%x: %v, want %s", data, err, want)
	case !cmp.Equal(tokens(got), tokens(want)):
		t.Fatalf("%x:\n got %s\nwant %s", data, got, want)
	}
}

// checkEncoding wants the message that the library reads the text as.
func (r rig) checkEncoding(t testing.TB, text, standard string) {
	t.Helper()
	data, misfits, err := r.encode(text)
	if misfits != nil || err != nil {
		t.Fatalf("%s: %+v, %v", text, misfits, err)
	}
	wantData, wantErr := r.libraryBytes(standard)
	got, gotErr := r.libraryJSON(data)
	want, _ := r.libraryJSON(wantData)
	if err := errors.Join(wantErr, gotErr); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("%s:\n got %s\nwant %s\n%v", text, got, want, err)
	}
}

var samples = []string{
	`{}`,
	`{"i32":-2147483648,"i64":"-9223372036854775808","u32":4294967295,"u64":18446744073709551615,"s32":-7,"s64":"-9007199254740993"}`,
	`{"f32":4294967295,"f64":"18446744073709551615","sf32":-1,"sf64":-1,"i32":1e3,"i64":7.0,"maybe":0}`,
	`{"small_float":0.1,"other":1e300,"floats":["NaN","Infinity","-Infinity",1e-9,-0.0,"2.5"]}`,
	`{"text":"Zoë \"\n\u0001","flag":true,"data":"-_8","texts":["","a"],"colour":"BLACK","colours":[1,"NONE",9]}`,
	`{"child":{"child":{"text":"` + strings.Repeat("long", 50) + `"}},"children":[{},{"i32":1}],"numbers":[1,"-2"],"text":null}`,
	`{"byText":{"b":{},"a":{"i32":1}},"by_number":{"-1":"x","2":"","-30":"y"},"byId":{"18446744073709551615":"RED","1":0}}`,
	`{"byFlag":{"true":"AA==","false":""},"word":""}`,
	`{"nested":{"i32":1}}`, `{"nested":{"i64":2},"empty":{}}`, `{"nothing":null}`,
	`{"time":"2024-05-01T14:00:00.5+02:00","duration":"-0.000001s","mask":"a.bC,d"}`,
	`{"time":"0001-01-01T00:00:00.000000001Z","duration":"3s","mask":""}`,
	`{"object":{"b":[1,null,{"c":[]}],"a":"x"},"values":[null,true,1.5,"s",[],{}],"value":null,"wrapped":0,"wrappedFlag":false}`,
	`{"any":{"i32":1,"@type":"type.googleapis.com/test.All","any":{}}}`,
	`{"any":{"@type":"type.googleapis.com/google.protobuf.Duration","value":"1.500s"}}`,
	`{"any":{"@type":"type.googleapis.com/google.protobuf.Empty"}}`,
	`{"old":{"id":0,"loose":[1,2],"part":[{"size":1},{}],"[test.note]":"n"}}`,
}

func TestAgreesWithTheLibrary(t *testing.T) {
	r := newRig(t)
	for _, text := range samples {
		r.checkEncoding(t, text, text)
		data, _ := r.libraryBytes(text)
		r.checkDecoding(t, data)
	}
}

// Messages that follow one another are one message: scalars are replaced, lists joined, messages merged and oneofs switched.
func TestJoinedMessagesMerge(t *testing.T) {
	r := newRig(t)
	property.Check(t, func(t *rapid.T) {
		var data []byte
		for _, text := range rapid.SliceOfN(rapid.SampledFrom(samples), 2, 6).Draw(t, "messages") {
			part, _ := r.libraryBytes(text)
			if rapid.Bool().Draw(t, "as child") {
				part = protowire.AppendBytes(protowire.AppendTag(nil, 18, protowire.BytesType), part)
			}
			data = append(data, part...)
		}
		r.checkDecoding(t, data)
	})
}

func TestTakesWhatURLsGive(t *testing.T) {
	r := newRig(t)
	r.checkEncoding(t, `{"flag":"true","text":9007199254740993,"texts":"one","i32":"007","colour":"1","wrappedFlag":"false"}`,
		`{"flag":true,"text":"9007199254740993","texts":["one"],"i32":7,"colour":"RED","wrappedFlag":false}`)
}

func TestMisfits(t *testing.T) {
	r := newRig(t)
	for text, want := range map[string]string{
		`[]`:                                  " must be an object",
		`{"i32":2147483648}`:                  "i32 must be a whole number of 32 bits",
		`{"i64":"9223372036854775808"}`:       "i64 must be a whole number of 64 bits",
		`{"i64":1.5}`:                         "i64 must be a whole number of 64 bits",
		`{"i64":1e999999999}`:                 "i64 must be a whole number of 64 bits",
		`{"u32":-1}`:                          "u32 must be a whole number of 32 bits that is not negative",
		`{"smallFloat":1e39}`:                 "smallFloat must be a number",
		`{"other":"0x1p2"}`:                   "other must be a number",
		`{"flag":1}`:                          "flag must be true or false",
		`{"text":["a"]}`:                      "text must be a string",
		`{"data":"*"}`:                        "data must be a string in base64",
		`{"colour":"red"}`:                    "colour must be a value of test.Colour",
		`{"children":[{},{"texts":[null]}]}`:  "children.1.texts.0 must be a string",
		`{"byText":{"secret":{"nope":1}}}`:    "byText.*.nope is no field of test.All",
		`{"byNumber":{"secret":""}}`:          "byNumber.* must be a whole number of 32 bits",
		`{"byNumber":[]}`:                     "byNumber must be an object",
		`{"smallFloat":1,"small_float":1}`:    "small_float is set twice",
		`{"word":"","nested":{}}`:             "nested is not the only field of the oneof choice that is set",
		`{"time":"2024-05-01"}`:               `time must be a time such as "2006-01-02T15:04:05Z"`,
		`{"any":{"@type":"x/test.Stranger"}}`: "any must be an object whose @type names a message of the descriptors",
		`{"old":{}}`:                          "old.id is required",
	} {
		if _, misfits, _ := r.encode(text); len(misfits) != 1 || misfits[0].Field+" "+misfits[0].Reason != want {
			t.Errorf("%s: %+v, want %q", text, misfits, want)
		}
	}
}

func TestAnAnyWithAWellKnownMessageIsAsStrictAsAnyOther(t *testing.T) {
	r := newRig(t)
	for text, want := range map[string]string{
		`{"any":{"@type":"x/google.protobuf.Duration","value":"1s","nanos":1}}`: "any.nanos is no member of an Any with that @type",
		`{"any":{"@type":"x/google.protobuf.ListValue","value":null}}`:          "any.value must be a list",
	} {
		if _, err := r.libraryBytes(text); err == nil {
			t.Errorf("the library takes %s", text)
		}
		if _, misfits, _ := r.encode(text); len(misfits) != 1 || misfits[0].Field+" "+misfits[0].Reason != want {
			t.Errorf("%s: %+v, want %q", text, misfits, want)
		}
	}
}

func record(number protowire.Number, data []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), data)
}

func TestBadMessages(t *testing.T) {
	r := newRig(t)
	deep := []byte{}
	for range 20 {
		deep = record(18, deep)
	}
	for want, data := range map[string][]byte{
		"no valid protobuf":                        record(15, []byte("cut"))[:4],
		"the message is no valid":                  record(21, []byte{1, 2, 3}),
		"the field test.All.i32 does not have the": record(1, nil),
		"out of range":                             record(50, protowire.AppendVarint([]byte{8}, math.MaxInt64)),
		"nested too deeply":                        deep,
	} {
		if got, err := r.Decode(nil, data, 20); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%x: %.40s, %v; want an error with %q", data, got, err, want)
		}
	}
}

func TestAStrangerInAnAnyKeepsItsBytes(t *testing.T) {
	got, err := newRig(t).Decode(nil, record(58, append(record(1, []byte("x/Stranger")), record(2, []byte{8, 1})...)), 0)
	if want := `{"@type":"x/Stranger","value":"CAE="}`; string(got.Get("any")) != want {
		t.Errorf("got %s, %v; want %s", got.Get("any"), err, want)
	}
}

// Three bytes of an empty message are hundreds of JSON.
func TestStopsAtTheEndOfItsRoom(t *testing.T) {
	const room = 4 << 20
	r, data := newRig(t), bytes.Repeat(record(24, nil), 100_000)
	var (
		budget        arena.Arena
		before, after runtime.MemStats
	)
	budget.Open(room)
	runtime.ReadMemStats(&before)
	_, err := r.Decode(&budget, data, 0)
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, arena.ErrLimit) || !budget.Exceeded() || taken > room*3/2 {
		t.Errorf("got %v after allocating %d bytes, want the arena's refusal near %d", err, taken, room)
	}
	r.checkDecoding(t, data[:3*500]) // which spans several chunks
}

func TestAFileMayTakeAWellKnownName(t *testing.T) {
	file, err := protodesc.NewFile(&descriptorpb.FileDescriptorProto{
		Name: new("own.proto"), Package: new("google.protobuf"),
		MessageType: []*descriptorpb.DescriptorProto{{Name: new("Timestamp")}},
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
	desc := file.Messages().Get(0)
	if got, err := NewRegistry(nil).Message(desc).Decode(nil, nil, 0); string(got) != "{}" {
		t.Errorf("got %s, %v", got, err)
	}
}

func FuzzDecode(f *testing.F) {
	r := newRig(f)
	for _, text := range samples {
		data, _ := r.libraryBytes(text)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { r.checkDecoding(t, data) })
}

func FuzzEncode(f *testing.F) {
	r := newRig(f)
	for _, text := range samples {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		data, misfits, err := r.encode(text)
		if misfits != nil || err != nil {
			return
		}
		if _, err := r.libraryBytes(text); err == nil {
			r.checkEncoding(t, text, text)
		} else if err := (proto.UnmarshalOptions{Resolver: r.types}).Unmarshal(data, dynamicpb.NewMessage(r.desc)); err != nil {
			t.Errorf("%s gives %x: %v", text, data, err)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	r := newRig(b)
	data, _ := r.libraryBytes(`{"children":[` + strings.Join(samples, ",") + `]}`)
	b.Run("transcode", func(b *testing.B) {
		for b.Loop() {
			_, _ = r.Decode(nil, data, 0)
		}
	})
	b.Run("protojson", func(b *testing.B) {
		for b.Loop() {
			_, _ = r.libraryJSON(data)
		}
	})
}
