package transcode

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/weftgw/weft/internal/body/rawjson"
)

var errTime = errors.New("a timestamp or a duration is out of range")

// wellKnown writes one of the messages that have a JSON form of their own.
func (d *decoder) wellKnown(m *Message, spans []span, data []byte) {
	if d.err != nil {
		return
	}
	switch m.form {
	case objectForm: // not well known: see [decoder.message]
	case bareForm, valueForm:
		i := max(slices.IndexFunc(spans, func(s span) bool { return s.count > 0 }), 0)
		d.field(m.fields[i], &spans[i], data)
	case timestampForm:
		t := timestamppb.Timestamp{Seconds: int64(spans[0].last.bits), Nanos: int32(spans[1].last.bits)}
		if !t.IsValid() {
			d.err = errTime
		}
		d.out = append(d.out, '"')
		d.out = time.Unix(t.GetSeconds(), 0).UTC().AppendFormat(d.out, "2006-01-02T15:04:05")
		d.out = appendFraction(d.out, t.GetNanos())
		d.out = append(d.out, `Z"`...)
	case durationForm:
		t := durationpb.Duration{Seconds: int64(spans[0].last.bits), Nanos: int32(spans[1].last.bits)}
		if !t.IsValid() {
			d.err = errTime
		}
		seconds := t.GetSeconds()
		nanos := t.GetNanos()
		sign := ""
		if seconds < 0 || nanos < 0 {
			seconds = -seconds
			nanos = -nanos
			sign = "-"
		}
		d.out = fmt.Appendf(d.out, `"%s%d`, sign, seconds)
		d.out = appendFraction(d.out, nanos)
		d.out = append(d.out, `s"`...)
	case maskForm:
		var paths []byte
		for v := range d.values(m.fields[0], &spans[0], data) {
			paths = appendCamelCase(append(paths, ','), v.bytes)
		}
		d.out = rawjson.AppendString(d.out, string(paths[min(len(paths), 1):]))
	case anyForm:
		d.any(m.registry, string(spans[0].last.bytes), spans[1].last.bytes)
	}
}

// appendFraction appends none, three, six or nine digits of a second.
func appendFraction(dst []byte, nanos int32) []byte {
	switch {
	case nanos == 0:
		return dst
	case nanos%1e6 == 0:
		return fmt.Appendf(dst, ".%03d", nanos/1e6)
	case nanos%1e3 == 0:
		return fmt.Appendf(dst, ".%06d", nanos/1e3)
	}
	return fmt.Appendf(dst, ".%09d", nanos)
}

func appendCamelCase(dst, name []byte) []byte {
	for i, c := range name {
		if i > 0 && name[i-1] == '_' && 'a' <= c && c <= 'z' {
			dst[len(dst)-1] = c - 'a' + 'A'
		} else {
			dst = append(dst, c)
		}
	}
	return dst
}

// any writes an Any. If the descriptors lack the message inside it, the message is written as its bytes in base64, so that
// one unknown type does not fail the whole response.
func (d *decoder) any(r *Registry, url string, data []byte) {
	d.open('{')
	defer d.close('}')
	if url == "" && len(data) == 0 || !d.spend(0) {
		return
	}
	d.out = rawjson.AppendString(append(d.out, `"@type":`...), url)
	switch inner := r.Find(url); {
	case inner == nil:
		d.out = append(d.out, `,"value":"`...)
		d.out = base64.StdEncoding.AppendEncode(d.out, data)
		d.out = append(d.out, '"')
	case inner.form == objectForm:
		d.members(inner, data)
	default:
		d.out = append(d.out, `,"value":`...)
		d.message(inner, data)
	}
}
