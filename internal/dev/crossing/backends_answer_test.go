package crossing

import (
	"encoding/binary"
	"encoding/json"
	"encoding/xml"
	"net/http"
	"slices"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/weftgw/weft/internal/egress/wire"
)

var grpcCodes = map[int]string{200: "0", 404: "5", 403: "7", 429: "8", 500: "13", 503: "14"}

// encodeAnswer writes a page in the protocol of its service, with the fault.
func encodeAnswer(c *receivedCall, p page, kind faultKind) wire.Response {
	status, isError := faultStatuses[kind]
	switch {
	case isError && c.style.protocol == gRPC:
		return grpcResponse(status, nil)
	case isError:
		return httpResponse(status, "application/json", []byte(`{"error":"as planned"}`))
	}

	resp := encodePage(c, p, kind)
	switch {
	case kind != garbage:
	case c.style.protocol == gRPC:
		resp = grpcResponse(http.StatusOK, []byte{0xff})
	case c.style.protocol == ndjson:
		resp.Body = []byte("{")
	default:
		resp.Body = resp.Body[:len(resp.Body)/2]
	}
	next, hasNext := p.next.(string)
	switch {
	case hasNext && c.style.paging == byHeaderCursor:
		resp.Header = append(resp.Header, wire.Field{Name: "X-Next", Value: next})
	case hasNext && c.style.paging == byLinkHeader:
		resp.Header = append(resp.Header, wire.Field{Name: "Link", Value: "<" + next + `>; rel="next"`})
	}
	return resp
}

func encodePage(c *receivedCall, p page, kind faultKind) wire.Response {
	envelope := envelopeFor(c, p, kind)
	switch st := c.style; {
	case st.protocol == gRPC:
		message := dynamicpb.NewMessage(protoMessages.ByName("Reply"))
		if err := protojson.Unmarshal(must(json.Marshal(envelope)), message); err != nil {
			panic(err)
		}
		return grpcResponse(http.StatusOK, must(proto.Marshal(message)))
	case st.protocol == graphQL:
		return jsonResponse(graphQLDocument(envelope, kind))
	case st.protocol == xmlText:
		return httpResponse(http.StatusOK, "application/xml", encodeXML(c, p, envelope))
	case st.protocol == ndjson:
		var lines []byte
		for _, r := range p.records {
			lines = append(lines, must(json.Marshal(r))...)
			lines = append(lines, '\n')
		}
		return httpResponse(http.StatusOK, "application/x-ndjson", append(lines, '\n'))
	case st.envelope:
		return jsonResponse(envelope)
	default:
		return jsonResponse(envelope[payloadName(c.service, st)])
	}
}

func envelopeFor(c *receivedCall, p page, kind faultKind) map[string]any {
	envelope := map[string]any{"state": "ok", "more": p.more}
	if kind == refusal {
		envelope["state"] = "refused"
	}
	switch p.next {
	case absentCursor:
	case emptyCursor:
		envelope["next"] = ""
	case nullCursor:
		envelope["next"] = nil
	case falseCursor:
		envelope["next"] = false
	default:
		envelope["next"] = p.next
	}
	switch {
	case kind == noTarget, c.style.omitsEmpty && len(p.records) == 0:
	case c.service.answersWithList(c.style):
		envelope["records"] = p.records
	default:
		envelope["record"] = p.records[0]
	}
	return envelope
}

func graphQLDocument(envelope map[string]any, kind faultKind) map[string]any {
	document := map[string]any{"data": map[string]any{"reply": envelope}}
	if kind == errorsBesideData || kind == errorsOnly {
		document["errors"] = []any{map[string]any{"message": "as planned"}}
	}
	if kind == errorsOnly {
		document["data"] = nil
	}
	return document
}

func encodeXML(c *receivedCall, p page, envelope map[string]any) []byte {
	document := struct {
		XMLName xml.Name `xml:"reply"`
		State   any      `xml:"state"`
		More    any      `xml:"more"`
		Next    any      `xml:"next"`
		Record  []record `xml:"record"`
		Records []record `xml:"records"`
	}{State: envelope["state"], More: envelope["more"], Next: envelope["next"]}
	if c.service.answersWithList(c.style) {
		document.Records = p.records
	} else {
		document.Record = p.records
	}
	return must(xml.Marshal(document))
}

func jsonResponse(value any) wire.Response {
	return httpResponse(http.StatusOK, "application/json", must(json.Marshal(value)))
}

func httpResponse(status int, contentType string, body []byte) wire.Response {
	return wire.Response{Status: status, Header: wire.Header{{Name: "Content-Type", Value: contentType}}, Body: body}
}

func grpcResponse(status int, message []byte) wire.Response {
	resp := httpResponse(http.StatusOK, "application/grpc", nil)
	resp.Trailer = wire.Header{{Name: "Grpc-Status", Value: grpcCodes[status]}}
	if status == http.StatusOK {
		resp.Body = slices.Concat([]byte{0}, binary.BigEndian.AppendUint32(nil, uint32(len(message))), message)
	}
	return resp
}
