package grpc

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/protobuf"
)

func TestStatusOfAnAnswerThatIsNo200(t *testing.T) {
	descriptors, err := protobuf.Parse("teams.binpb", grpctest.Descriptors)
	if err != nil {
		t.Fatal(err)
	}
	method, _ := descriptors.Method("teams.v1.Teams/GetTeam")
	for _, tt := range []struct {
		status int
		code   string
		want   int
	}{{503, "5", 404}, {503, "0", 503}, {503, "", 503}, {404, "", 501}} {
		resp := wire.Response{Status: tt.status}
		if tt.code != "" {
			resp.Header = wire.Header{{Name: "Grpc-Status", Value: tt.code}}
		}
		if err := (Call{Method: method}).unwrap(&wire.Request{}, &resp); err != nil || resp.Status != tt.want {
			t.Errorf("%d with grpc-status %q: got %d, %v; want %d", tt.status, tt.code, resp.Status, err, tt.want)
		}
	}
}

// compressedResponse returns a response whose message has passed through a compressor.
func compressedResponse(encoding, message string, compressor func(io.Writer) io.WriteCloser) wire.Response {
	var packed bytes.Buffer
	w := compressor(&packed)
	_, _ = io.WriteString(w, message)
	_ = w.Close()
	return wire.Response{
		Status:  200,
		Header:  wire.Header{{Name: "Grpc-Encoding", Value: encoding}},
		Body:    append(binary.BigEndian.AppendUint32([]byte{1}, uint32(packed.Len())), packed.Bytes()...),
		Trailer: wire.Header{{Name: "Grpc-Status", Value: "0"}},
	}
}

func TestCompressedMessages(t *testing.T) {
	withGzip := func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }
	withZlib := func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) }
	withFlate := func(w io.Writer) io.WriteCloser {
		bare, _ := flate.NewWriter(w, flate.BestSpeed)
		return bare
	}
	message := strings.Repeat("message", 100)
	for name, tt := range map[string]struct {
		encoding   string
		compressor func(io.Writer) io.WriteCloser
		maxBody    int64
		want       error
	}{
		"gzip":              {encoding: "gzip", compressor: withGzip},
		"deflate":           {encoding: "deflate", compressor: withZlib},
		"bare deflate":      {encoding: "deflate", compressor: withFlate},
		"too large":         {encoding: "deflate", compressor: withZlib, maxBody: 699, want: wire.ErrTooLarge},
		"another than said": {encoding: "gzip", compressor: withZlib, want: wire.ErrMalformed},
		"unknown":           {encoding: "snappy", compressor: withGzip, want: wire.ErrMalformed},
		"identity":          {encoding: "identity", compressor: withGzip, want: wire.ErrMalformed},
		"not said":          {compressor: withGzip, want: wire.ErrMalformed},
	} {
		resp := compressedResponse(tt.encoding, message, tt.compressor)
		err := Call{}.unwrap(&wire.Request{MaxBody: tt.maxBody}, &resp)
		if !errors.Is(err, tt.want) || err == nil && string(resp.Body) != message {
			t.Errorf("%s: got %.20q, %v; want the error %v", name, resp.Body, err, tt.want)
		}
	}
}

// Whoever passes a request on may join the values of a header with commas, and gRPC's C core does not split them again.
func TestJoinedBinaryMetadataIsSplit(t *testing.T) {
	req := Call{}.BeforeAttempt(t.Context(), &wire.Request{Header: wire.Header{{Name: "A-Bin", Value: "YQ, Yg=="}, {Name: "B", Value: "a,b"}}})
	got := slices.Concat(slices.Collect(req.Header.Lines("A-Bin")), slices.Collect(req.Header.Lines("B")))
	if want := []string{"YQ", "Yg==", "a,b"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
