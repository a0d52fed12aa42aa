package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"

	"google.golang.org/protobuf/encoding/protowire"
)

// excessBackend is a backend that sends too much.
type excessBackend struct {
	calls   atomic.Int64
	held    atomic.Int64  // calls that wait for release
	release chan struct{} // closed to let them go
}

func newExcessBackend() *excessBackend { return &excessBackend{release: make(chan struct{})} }

// ServeHTTP answers /KIND/NUMBER. Its writes may fail, since the gateway is meant to hang up on most of them.
func (e *excessBackend) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	e.calls.Add(1)
	w.Header().Set("Content-Type", "application/json")
	declared := func(n int64) {
		w.Header().Set("Content-Length", fmt.Sprint(n))
		_, _ = io.Copy(w, jsonString(n))
	}
	switch kind, number, _ := strings.Cut(r.URL.Path[1:], "/"); kind {
	case "small":
		fmt.Fprint(w, `{"small":true}`)
	case "declared":
		declared(10 * backendBodyLimit)
	case "chunked":
		_, _ = io.Copy(w, jsonString(10*backendBodyLimit))
	case "packed":
		w.Header().Set("Content-Encoding", "gzip")
		compress(w, jsonString(10*backendBodyLimit))
	case "heavy":
		declared(10 * requestMemoryLimit / 100)
	case "heavy-list":
		_, _ = io.Copy(w, io.MultiReader(strings.NewReader("["), jsonString(10*requestMemoryLimit/100), strings.NewReader("]")))
	case "one":
		fmt.Fprint(w, "[1]")
	case "teams.v1.Teams":
		excessOverGRPC(w, r.Header.Get("Kind"))
	case "dense": // small in bytes, but each value costs 256 of them to edit, or to write under this key as XML
		fmt.Fprintf(w, `{%q:[%s0]}`, someLetters[:125], strings.Repeat("0,", 10*requestMemoryLimit/256))
	case "deep-json":
		fmt.Fprint(w, nested("[", "]"))
	case "deep-xml":
		w.Header().Set("Content-Type", "application/xml")
		fmt.Fprint(w, nested("<a>", "</a>"))
	case "items":
		n, _ := strconv.Atoi(number)
		items := make([]object, n)
		for i := range items {
			items[i] = object{"id": i}
		}
		_, _ = w.Write(encode(items))
	case "held":
		e.held.Add(1)
		select {
		case <-e.release:
			fmt.Fprint(w, `{}`)
		case <-r.Context().Done():
		}
	default:
		http.NotFound(w, r)
	}
}

// excessOverGRPC answers with a Team of teams.proto.
func excessOverGRPC(w http.ResponseWriter, kind string) {
	const displayName, members, parent = 2, 4, 6
	field := func(number protowire.Number, size int) []byte {
		return protowire.AppendVarint(protowire.AppendTag(nil, number, protowire.BytesType), uint64(size))
	}
	var message []byte
	text := 0 // the letters that follow it
	switch kind {
	case "large":
		text = 10 * backendBodyLimit
		message = field(displayName, text)
	case "dense":
		message = bytes.Repeat(field(members, 0), backendBodyLimit/2-8)
	case "deep":
		for range 10 * depthLimit {
			message = append(field(parent, len(message)), message...)
		}
	}
	w.Header().Set("Content-Type", "application/grpc")
	w.Header().Set(http.TrailerPrefix+"Grpc-Status", "0")
	_, _ = w.Write(append(binary.BigEndian.AppendUint32([]byte{0}, uint32(len(message)+text)), message...))
	_, _ = io.CopyN(w, letters{}, int64(text))
}

func nested(open, end string) string {
	return strings.Repeat(open, 10*depthLimit) + strings.Repeat(end, 10*depthLimit)
}

// jsonString returns a JSON string of n bytes that takes no memory.
func jsonString(n int64) io.Reader {
	return io.MultiReader(strings.NewReader(`"`), io.LimitReader(letters{}, n-2), strings.NewReader(`"`))
}

type letters struct{}

var someLetters = bytes.Repeat([]byte("a"), 32<<10)

func (letters) Read(p []byte) (int, error) { return copy(p, someLetters), nil }
