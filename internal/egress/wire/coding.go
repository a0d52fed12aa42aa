package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/weftgw/weft/internal/body/arena"
)

const (
	maxCodings = 2       // applied on top of one another
	zstdWindow = 8 << 20 // the most that HTTP's zstd coding may use
)

// unpack undoes the content codings of a buffered response, and drops the headers that described them.
func unpack(req *Request, resp *Response) error {
	if _, packed := resp.Header.Lookup("Content-Encoding"); !packed || len(resp.Body) == 0 {
		return nil
	}
	codings := slices.Collect(resp.Header.List("Content-Encoding"))
	if len(codings) > maxCodings {
		return malformed("it is packed too many times over")
	}
	for _, coding := range slices.Backward(codings) {
		var err error
		if resp.Body, err = Unpack(req, coding, resp.Body); err != nil {
			return err
		}
	}
	resp.Header = resp.Header.Without("Content-Encoding", "Content-Length")
	return nil
}

// Unpack undoes one coding of a response to req, within its Arena and its MaxBody.
func Unpack(req *Request, coding string, packed []byte) ([]byte, error) {
	coding = strings.ToLower(coding)
	open, known := unpacker(coding)
	if !known {
		return nil, malformed("its encoding is none of gzip, deflate and zstd")
	}
	if open == nil {
		return packed, nil
	}
	var unpacked []byte
	r, err := open(packed)
	if err == nil {
		unpacked, err = readAll(req, r, -1)
		_ = r.Close() // Read has reported any error
	}
	if err == nil || errors.Is(err, ErrTooLarge) || errors.Is(err, arena.ErrLimit) {
		return unpacked, err
	}
	return nil, fmt.Errorf("%w: cannot unpack %s: %w", ErrMalformed, coding, err)
}

// unpacker returns the way to read a coding, which is nil for one that changes nothing.
func unpacker(coding string) (open func([]byte) (io.ReadCloser, error), known bool) {
	switch coding {
	case "gzip", "x-gzip":
		return openGzip, true
	case "deflate":
		return openDeflate, true
	case "zstd":
		return openZstd, true
	}
	return nil, coding == "identity"
}

// unpacksAll reports whether every coding that an Accept-Encoding accepts can be unpacked.
func unpacksAll(accepted string) bool {
	for element := range strings.SplitSeq(strings.ToLower(accepted), ",") {
		coding, weight, _ := strings.Cut(element, ";")
		refused := strings.TrimRight(trim(weight), "0.") == "q="
		if _, known := unpacker(trim(coding)); !known && !refused && trim(coding) != "" {
			return false
		}
	}
	return true
}

// A gunzipper is pooled, since its tables are larger than most bodies.
type gunzipper struct {
	gzip.Reader
	packed bytes.Reader
}

var gunzippers = sync.Pool{New: func() any { return new(gunzipper) }}

func openGzip(b []byte) (io.ReadCloser, error) {
	g := gunzippers.Get().(*gunzipper)
	g.packed.Reset(b)
	return g, g.Reset(&g.packed)
}

func (g *gunzipper) Close() error {
	g.packed.Reset(nil)
	gunzippers.Put(g)
	return nil
}

// openDeflate also reads the bare stream that some servers send in place of the zlib format.
func openDeflate(b []byte) (io.ReadCloser, error) {
	r, err := zlib.NewReader(bytes.NewReader(b))
	if errors.Is(err, zlib.ErrHeader) {
		return flate.NewReader(bytes.NewReader(b)), nil
	}
	return r, err
}

func openZstd(b []byte) (io.ReadCloser, error) {
	d, err := zstd.NewReader(bytes.NewReader(b), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(zstdWindow))
	if err != nil {
		return nil, err
	}
	return d.IOReadCloser(), nil
}
