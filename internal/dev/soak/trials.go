package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"
)

// The defaults of the limits block, which the trials leave alone.
const (
	requestBodyLimit   = 10 << 20
	backendBodyLimit   = 32 << 20
	requestMemoryLimit = 256 << 20
	depthLimit         = 512
	callsLimit         = 10_000
	backgroundLimit    = 1000
	headerTimeout      = 10 * time.Second
)

// The defaults of other bounds.
const (
	maxPages, maxItems = 20, 1000
	maxFields          = 1000
)

// A trial asks for ten times what a limit allows, and says what it saw.
type trial struct {
	limit, title string
	inFlight     int // lowers that limit, since ten times its default is more connections than loopback has ports
	try          func(context.Context, *trialRig) (string, error)
}

var trials = []trial{
	{limit: "request_body", title: "100 MiB, declared", try: func(ctx context.Context, s *trialRig) (string, error) {
		const n = 10 * requestBodyLimit
		return s.post(ctx, io.LimitReader(jsonString(n), n), http.StatusRequestEntityTooLarge, "")
	}},
	{limit: "request_body", title: "100 MiB, in chunks", try: func(ctx context.Context, s *trialRig) (string, error) {
		return s.post(ctx, jsonString(10*requestBodyLimit), http.StatusRequestEntityTooLarge, "")
	}},
	{limit: "backend_body", title: "320 MiB, declared", try: failing("/one/declared", "larger")},
	{limit: "backend_body", title: "320 MiB, in chunks", try: failing("/one/chunked", "larger")},
	{limit: "backend_body", title: "320 MiB, once unpacked", try: failing("/one/packed", "larger")},
	{limit: "backend_body", title: "320 MiB over gRPC", try: failing("/grpc/large", "larger")},
	{limit: "request_memory", title: "100 lookups of 25.6 MiB", try: failing("/each/100/heavy", "memory")},
	{limit: "request_memory", title: "an edit of 10 million values", try: failing("/edited/dense", "memory")},
	{limit: "request_memory", title: "10 million values as XML", try: failing("/xml/dense", "memory")},
	{limit: "request_memory", title: "100 pages of 25.6 MiB", try: failing("/pages/heavy-list", "memory")},
	{limit: "request_memory", title: "16 million empty protobuf messages", try: failing("/grpc/dense", "memory")},
	{limit: "request_memory", title: "5 million values against a schema", try: tooManyViolations},
	{limit: "depth", title: "5,120 levels of protobuf", try: failing("/grpc/deep", "deep")},
	{limit: "depth", title: "5,120 levels in a request", try: func(ctx context.Context, s *trialRig) (string, error) {
		return s.post(ctx, strings.NewReader(nested("[", "]")), http.StatusBadRequest, "deep")
	}},
	{limit: "depth", title: "5,120 levels of JSON", try: failing("/one/deep-json", "deep")},
	{limit: "depth", title: "5,120 levels of XML", try: failing("/one/deep-xml", "deep")},
	{limit: "calls", title: "100,000 distinct lookups", try: tooManyCalls},
	{limit: "max_pages", title: "pages without an end", try: tooManyPages},
	{limit: "max_items", title: "for_each over 10,000", try: func(ctx context.Context, s *trialRig) (string, error) {
		return s.postTo(ctx, "/each", zeros(10*maxItems)).expect(http.StatusBadRequest, "max_items")
	}},
	{limit: "fields", title: "10,000 names", try: func(ctx context.Context, s *trialRig) (string, error) {
		return s.get(ctx, "/fields?fields=a"+strings.Repeat(",a", 10*maxFields)).expect(http.StatusBadRequest, "names")
	}},
	{limit: "background", title: "10,000 calls that hang", try: tooMuchBackground},
	{limit: "in_flight", title: "5,000 at once, with the limit at 500", inFlight: 500, try: tooManyRequests},
	{limit: "header_timeout", title: "a header that drips for 100 s", try: slowHeader},
	{limit: "overload", title: "ten times the capacity, with in_flight at 32", inFlight: 32, try: overload},
}

func slowHeader(ctx context.Context, s *trialRig) (string, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", s.Listen)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, 10*headerTimeout)
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, conn) // until either side closes
		cancel()
	}()
	for line := "GET /one/small HTTP/1.1\r\n"; ; line = "X-Drip: 1\r\n" {
		if _, err := io.WriteString(conn, line); err != nil || !pause(ctx, 250*time.Millisecond) {
			break
		}
	}
	took := time.Since(start)
	if (took - headerTimeout).Abs() > s.slack {
		err = fmt.Errorf("want the connection closed after %s", headerTimeout)
	}
	return fmt.Sprint("closed after ", took.Round(10*time.Millisecond)), err
}

func tooManyCalls(ctx context.Context, s *trialRig) (string, error) {
	return s.cutShort(s.get(ctx, fmt.Sprintf("/each/%d/small", 10*callsLimit)), `"found"`, callsLimit)
}

func tooManyPages(ctx context.Context, s *trialRig) (string, error) {
	return s.cutShort(s.get(ctx, "/pages/one"), "[1,1,", maxPages)
}

// cutShort wants an incomplete reply that has a part of the data, after so many calls.
func (s *trialRig) cutShort(r reply, part string, want int64) (string, error) {
	saw, err := r.expect(http.StatusOK, part)
	calls := s.backend.calls.Load()
	completed := r.header.Get(completedHeader)
	if err == nil && (calls != want || completed != "false") {
		err = fmt.Errorf("want %d calls and an incomplete reply", want)
	}
	return fmt.Sprintf("%s, completed: %s, %d calls", saw, completed, calls), err
}

// tooManyViolations sends as many wrong values as request_body has room for.
func tooManyViolations(ctx context.Context, s *trialRig) (string, error) {
	return s.postTo(ctx, "/checked", zeros(requestBodyLimit/2-1)).expect(http.StatusRequestEntityTooLarge, "memory")
}

func zeros(n int) io.Reader { return strings.NewReader("[" + strings.Repeat("0,", n-1) + "0]") }

func tooMuchBackground(ctx context.Context, s *trialRig) (string, error) {
	defer close(s.backend.release)
	for range 10 * backgroundLimit {
		if saw, err := s.get(ctx, "/background").expect(http.StatusOK, ""); err != nil {
			return saw, err
		}
	}
	err := eventually(ctx, s.slack, func() error {
		if s.backend.held.Load() != backgroundLimit {
			return fmt.Errorf("want %d calls", backgroundLimit)
		}
		return nil
	})
	return fmt.Sprintf("each 200, %d calls", s.backend.held.Load()), err
}
