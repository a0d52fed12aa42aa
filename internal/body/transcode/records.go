package transcode

import (
	"errors"
	"fmt"
	"iter"

	"google.golang.org/protobuf/encoding/protowire"
)

var errMalformed = errors.New("the message is no valid protobuf")

// A wireValue is one value as it is on the wire: a number's bits, or bytes. The zero wireValue is the zero of every type.
type wireValue struct {
	bits  uint64
	bytes []byte
}

// consume reads a value that follows its tag. n is negative if it is malformed.
func consume(data []byte, number protowire.Number, wireType protowire.Type) (v wireValue, n int) {
	switch wireType {
	case protowire.VarintType:
		v.bits, n = protowire.ConsumeVarint(data)
	case protowire.Fixed32Type:
		bits, size := protowire.ConsumeFixed32(data)
		v.bits = uint64(bits)
		n = size
	case protowire.Fixed64Type:
		v.bits, n = protowire.ConsumeFixed64(data)
	case protowire.BytesType:
		v.bytes, n = protowire.ConsumeBytes(data)
	case protowire.StartGroupType:
		v.bytes, n = protowire.ConsumeGroup(number, data)
	default:
		n = -1
	}
	return v, n
}

// A span is where a field is in its message. Records come in any order, and a field may have any number of them.
type span struct {
	start, end int       // from its first record through its last, with those of other fields between
	count      int       // of its records
	last       wireValue // of a field that is not repeated
}

// scan checks the records of a message, and pushes a span for each of its fields. The caller pops them.
func (d *decoder) scan(m *Message, data []byte) []span {
	base := len(d.spans)
	for range m.fields {
		d.spans = append(d.spans, span{})
	}
	spans := d.spans[base:]
	for at, end := 0, 0; at < len(data) && d.err == nil; at = end {
		number, wireType, tag := protowire.ConsumeTag(data[at:])
		v, size := consume(data[at+max(tag, 0):], number, wireType)
		switch f := m.byNumber[number]; {
		case tag < 0 || size < 0:
			d.err = errMalformed
		case f == nil: // the server is newer than the descriptors, as protobuf allows
			end = at + tag + size
		case wireType != f.wireType && (!f.repeated || wireType != protowire.BytesType || f.message != nil):
			d.err = fmt.Errorf("the field %s does not have the type that the descriptors give it", f.desc.FullName())
		default:
			s := &spans[f.index]
			end = at + tag + size
			if s.count == 0 {
				s.start = at
			}
			s.end = end
			s.count++
			s.last = v
			for _, sibling := range f.oneofSiblings {
				spans[sibling] = span{}
			}
		}
	}
	return spans
}

func (d *decoder) pop(spans []span) {
	kept := len(d.spans) - len(spans)
	clear(d.spans[kept:])
	d.spans = d.spans[:kept]
}

// values yields each value of a field, packed or not, from records that have been scanned.
func (d *decoder) values(f *field, s *span, data []byte) iter.Seq[wireValue] {
	return func(yield func(wireValue) bool) {
		for records := data[s.start:s.end]; len(records) > 0 && d.err == nil; {
			number, wireType, tag := protowire.ConsumeTag(records)
			v, size := consume(records[tag:], number, wireType)
			records = records[tag+size:]
			if number != f.number {
				continue
			}
			if wireType == f.wireType {
				if !yield(v) {
					return
				}
				continue
			}
			for packed := v.bytes; len(packed) > 0 && d.err == nil; packed = packed[size:] {
				v, size = consume(packed, number, f.wireType)
				if size < 0 {
					d.err = errMalformed
					return
				}
				if !yield(v) {
					return
				}
			}
		}
	}
}

// single returns the value of a field that is not repeated: the last, or for a message all of them merged.
func (d *decoder) single(f *field, s *span, data []byte) wireValue {
	if s.count < 2 || f.message == nil || !d.spend(s.end-s.start) {
		return s.last
	}
	merged := make([]byte, 0, s.end-s.start)
	for v := range d.values(f, s, data) {
		merged = append(merged, v.bytes...)
	}
	return wireValue{bytes: merged}
}
