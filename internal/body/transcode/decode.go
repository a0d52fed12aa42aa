package transcode

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/weftgw/weft/internal/body/arena"
	"github.com/weftgw/weft/internal/body/rawjson"
)

type decoder struct {
	out            []byte   // the end of the output
	chunks         [][]byte // what comes before, and has been charged
	unchargedBytes int      // memory used besides the output, and not yet charged
	budget         *arena.Arena

	spans []span // of the messages that are open
	depth int    // how many more containers may be opened
	err   error  // once it is set, the output is of no use
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// chunkSize is how much output is written before it is charged to the budget and set aside as a chunk. One growing buffer
// would leave several times its size behind as garbage. The input's size is no guide to the output's: an empty message
// takes two bytes on the wire, and can take hundreds as JSON.
const chunkSize = 32 << 10

// Decode returns a message as JSON, with its zero values written out. The result is on the heap, and is charged to budget.
// A maxDepth of zero means [rawjson.DefaultDepth]. Errors quote no value.
func (m *Message) Decode(budget *arena.Arena, data []byte, maxDepth int) (json rawjson.Value, err error) {
	d := decoders.Get().(*decoder)
	d.budget = budget
	d.depth = cmp.Or(maxDepth, rawjson.DefaultDepth)
	d.message(m, data)
	err = cmp.Or(d.err, budget.Charge(len(d.out)))
	if err == nil {
		json = bytes.Join(append(d.chunks, d.out), nil)
	}
	*d = decoder{out: d.out[:0], spans: d.spans}
	if cap(d.out) <= 4*chunkSize {
		decoders.Put(d)
	}
	return json, err
}

// spend counts n bytes of memory besides the output, and charges the budget once a chunk's worth has built up. It reports
// whether decoding may go on.
func (d *decoder) spend(n int) bool {
	d.unchargedBytes += n
	if len(d.out)+d.unchargedBytes >= chunkSize && d.err == nil {
		done := max(len(d.out)-1, 0) // the last byte stays, since separate looks at it
		d.err = d.budget.Charge(done + d.unchargedBytes)
		d.chunks = append(d.chunks, bytes.Clone(d.out[:done]))
		d.out = append(d.out[:0], d.out[done:]...)
		d.unchargedBytes = 0
	}
	return d.err == nil
}

func (d *decoder) open(bracket byte) {
	d.depth--
	if d.depth < 0 && d.err == nil {
		d.err = rawjson.ErrDepth
	}
	d.out = append(d.out, bracket)
}

// separate writes a comma before a member or an element, unless it is the first of its container.
func (d *decoder) separate() {
	if last := d.out[len(d.out)-1]; last != '{' && last != '[' {
		d.out = append(d.out, ',')
	}
}

func (d *decoder) close(bracket byte) {
	d.depth++
	d.out = append(d.out, bracket)
}

func (d *decoder) message(m *Message, data []byte) {
	if m.form == objectForm {
		d.open('{')
		d.members(m, data)
		d.close('}')
		return
	}
	spans := d.scan(m, data)
	d.wellKnown(m, spans, data)
	d.pop(spans)
}

func (d *decoder) members(m *Message, data []byte) {
	if m.desc.IsPlaceholder() && d.err == nil {
		d.err = fmt.Errorf("the descriptors lack the message %s", m.desc.FullName())
	}
	spans := d.scan(m, data)
	for i, f := range m.fields {
		s := &spans[i]
		if s.count == 0 && f.omitIfUnset {
			continue
		}
		d.separate()
		d.out = append(d.out, f.key...)
		if s.count == 0 && f.hasPresence {
			d.out = append(d.out, "null"...)
		} else {
			d.field(f, s, data)
		}
	}
	d.pop(spans)
}

func (d *decoder) field(f *field, s *span, data []byte) {
	switch {
	case f.isMap:
		d.entries(f, s, data)
	case f.repeated:
		d.open('[')
		for v := range d.values(f, s, data) {
			d.separate()
			d.value(f, v)
		}
		d.close(']')
	default:
		d.value(f, d.single(f, s, data))
	}
}

type entry struct{ key, value wireValue }

const entrySize = 64

// entries sorts a map by its keys, since servers send them in any order and a reply should not vary.
func (d *decoder) entries(f *field, s *span, data []byte) {
	if !d.spend(s.count * entrySize) {
		return
	}
	key := f.message.fields[0]
	value := f.message.fields[1]
	entries := make([]entry, 0, s.count)
	for v := range d.values(f, s, data) {
		spans := d.scan(f.message, v.bytes)
		k := spans[0].last
		k.bits, _ = widen(key.kind, k.bits)
		entries = append(entries, entry{k, d.single(value, &spans[1], v.bytes)})
		d.pop(spans)
	}
	_, signed := widen(key.kind, 0)
	compare := func(a, b entry) int {
		if signed {
			return cmp.Compare(int64(a.key.bits), int64(b.key.bits))
		}
		return cmp.Or(cmp.Compare(a.key.bits, b.key.bits), bytes.Compare(a.key.bytes, b.key.bytes))
	}
	slices.SortStableFunc(entries, compare)
	d.open('{')
	for i, e := range entries {
		if i+1 < len(entries) && compare(e, entries[i+1]) == 0 {
			continue // the last of a key counts
		}
		d.separate()
		if key.kind == protoreflect.StringKind {
			d.value(key, e.key)
		} else {
			d.out = appendQuotedInteger(d.out, key.kind, e.key.bits)
		}
		d.out = append(d.out, ':')
		d.value(value, e.value)
	}
	d.close('}')
}

func (d *decoder) value(f *field, v wireValue) {
	if !d.spend(0) {
		return
	}
	bits, _ := widen(f.kind, v.bits)
	switch f.kind {
	case protoreflect.MessageKind, protoreflect.GroupKind:
		d.message(f.message, v.bytes)
	case protoreflect.StringKind:
		d.out = rawjson.AppendString(d.out, string(v.bytes))
	case protoreflect.BytesKind:
		d.out = append(d.out, '"')
		d.out = base64.StdEncoding.AppendEncode(d.out, v.bytes)
		d.out = append(d.out, '"')
	case protoreflect.FloatKind:
		d.out = appendFloat(d.out, float64(math.Float32frombits(uint32(bits))), 32)
	case protoreflect.DoubleKind:
		d.out = appendFloat(d.out, math.Float64frombits(bits), 64)
	case protoreflect.Int64Kind, protoreflect.Sint64Kind, protoreflect.Sfixed64Kind, protoreflect.Uint64Kind, protoreflect.Fixed64Kind:
		d.out = appendQuotedInteger(d.out, f.kind, bits)
	case protoreflect.EnumKind:
		if f.holdsNull() {
			d.out = append(d.out, "null"...)
		} else if named := f.desc.Enum().Values().ByNumber(protoreflect.EnumNumber(bits)); named != nil {
			d.out = rawjson.AppendString(d.out, string(named.Name()))
		} else {
			d.out = appendInteger(d.out, f.kind, bits)
		}
	default:
		d.out = appendInteger(d.out, f.kind, bits)
	}
}

// widen widens the bits on the wire to 64, and reports whether they have a sign.
func widen(kind protoreflect.Kind, bits uint64) (_ uint64, signed bool) {
	switch kind {
	case protoreflect.BoolKind:
		return min(bits, 1), false
	case protoreflect.Uint32Kind:
		return uint64(uint32(bits)), false
	case protoreflect.Int32Kind, protoreflect.Sfixed32Kind, protoreflect.EnumKind:
		return uint64(int32(bits)), true
	case protoreflect.Sint32Kind:
		return uint64(protowire.DecodeZigZag(uint64(uint32(bits)))), true
	case protoreflect.Sint64Kind:
		return uint64(protowire.DecodeZigZag(bits)), true
	default:
		return bits, kind == protoreflect.Int64Kind || kind == protoreflect.Sfixed64Kind
	}
}

// appendInteger appends what [widen] has widened.
func appendInteger(dst []byte, kind protoreflect.Kind, bits uint64) []byte {
	if kind == protoreflect.BoolKind {
		return strconv.AppendBool(dst, bits != 0)
	}
	if _, signed := widen(kind, 0); signed {
		return strconv.AppendInt(dst, int64(bits), 10)
	}
	return strconv.AppendUint(dst, bits, 10)
}

func appendQuotedInteger(dst []byte, kind protoreflect.Kind, bits uint64) []byte {
	dst = append(dst, '"')
	dst = appendInteger(dst, kind, bits)
	return append(dst, '"')
}

func appendFloat(dst []byte, f float64, bits int) []byte {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return append(dst, `"NaN"`...)
	case math.IsInf(f, 1):
		return append(dst, `"Infinity"`...)
	case math.IsInf(f, -1):
		return append(dst, `"-Infinity"`...)
	case size >= 1e21 || size < 1e-7 && size > 0:
		return strconv.AppendFloat(dst, f, 'e', -1, bits)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, bits)
}
