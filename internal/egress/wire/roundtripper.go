package wire

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"
)

// This file lets an [http.RoundTripper] serve as a [Transport].

// Over returns a Transport that hands each request to rt.
func Over(rt http.RoundTripper) Transport { return foreignTransport{rt} }

type foreignTransport struct{ http.RoundTripper }

func (t foreignTransport) RoundTrip(ctx context.Context, req *Request) (Response, error) {
	resp, err := roundTripVia(ctx, t.RoundTripper, req)
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" {
		err = fmt.Errorf("%w: %w", ErrDial, err)
	}
	return resp, keepUploadWhole(req, err)
}

// keepUploadWhole stops a request from going to another host if a part of its upload is no longer there.
func keepUploadWhole(req *Request, err error) error {
	if errors.Is(err, ErrDial) && req.Uploads() && !req.Stream.upload.canRestart() {
		return markUnsent(errors.New(err.Error() + ", and too much of its body had been read to send it again"))
	}
	return err
}

// roundTripVia makes one exchange through rt. Since rt is other people's code, it gets no memory that Weft will reuse.
func roundTripVia(ctx context.Context, rt http.RoundTripper, req *Request) (Response, error) {
	if err := contextErrorOr(ctx, req.Deadline(), req.validate()); err != nil {
		return Response{}, markUnsent(err)
	}
	exchange, end := context.WithCancel(ctx)
	isStreaming := false
	defer func() {
		if !isStreaming {
			end()
		}
	}()
	out, err := req.toHTTP(exchange)
	if err != nil {
		return Response{}, markUnsent(err)
	}
	if deadline := req.Deadline(); !deadline.IsZero() { // It holds only until the headers have arrived.
		defer time.AfterFunc(time.Until(deadline), end).Stop()
	}

	answer, err := rt.RoundTrip(out) // responseFrom closes the body, or hands it on.
	var resp Response
	if err == nil {
		resp, err = responseFrom(answer, req)
	}
	if err != nil {
		return Response{}, explainEnd(ctx, req, err)
	}
	if resp.Stream != nil {
		isStreaming = true
		resp.Stream = afterClose(resp.Stream, end)
	}
	return resp, nil
}

// explainEnd returns the error of an exchange. If the exchange ran out of time, that is the cause, whatever err says.
func explainEnd(ctx context.Context, req *Request, err error) error {
	late := contextErrorOr(ctx, req.Deadline(), nil)
	if late == nil || errors.Is(err, late) {
		return err
	}
	return deliveryError{error: late, unsent: Unsent(err)}
}

// toHTTP returns a copy of the request in the form of net/http. Its upload, if it has one, can be read until ctx ends.
func (r *Request) toHTTP(ctx context.Context) (*http.Request, error) {
	address, err := url.ParseRequestURI(r.Target)
	if err != nil {
		return nil, fmt.Errorf("%w: its path is not valid", ErrRequest)
	}
	address.Scheme = r.Scheme
	address.Host = r.Authority
	out := &http.Request{
		Method: r.Method, URL: address, Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1,
		Host: withoutZone(r.Authority), Header: http.Header{}, Body: http.NoBody, ContentLength: r.length(),
	}
	if host := r.Header.Get("Host"); host != "" {
		out.Host = host
	}
	// A signature may cover any header, so the copy has those that will be sent. The coding is left to whoever sends it.
	const noCoding = ""
	r.fields(noCoding, out.Header.Add)
	if out.Header.Get("Accept-Encoding") == noCoding {
		out.Header.Del("Accept-Encoding")
	}
	if agent, isSet := r.Header.Lookup("User-Agent"); isSet && agent == "" {
		out.Header.Set("User-Agent", "") // As in net/http, this sends none.
	}

	if r.Uploads() {
		upload := r.openBody(true)
		context.AfterFunc(ctx, func() { _ = upload.Close() })
		out.Body = upload
		return out.WithContext(ctx), nil
	}
	body := bytes.Clone(r.Body)
	out.GetBody = func() (io.ReadCloser, error) { return readerOf(body), nil }
	out.Body = readerOf(body)
	return out.WithContext(ctx), nil
}

func readerOf(body []byte) io.ReadCloser {
	if len(body) == 0 {
		return http.NoBody
	}
	return io.NopCloser(bytes.NewReader(body))
}

// responseFrom converts the answer to req. It reads and closes the body, unless the exchange is proxied.
func responseFrom(answer *http.Response, req *Request) (Response, error) {
	if answer == nil {
		return Response{}, errNoAnswer
	}
	body := answer.Body
	if body == nil {
		body = http.NoBody
	}
	resp := Response{Status: answer.StatusCode, Header: headerFrom(answer.Header)}
	_, isDuplex := body.(io.Writer)
	switches := resp.Status == http.StatusSwitchingProtocols && req.Upgrades() && isDuplex
	if !switches && (resp.Status < 200 || resp.Status > 999) {
		_ = body.Close()
		return Response{}, malformed("its status is " + strconv.Itoa(resp.Status))
	}
	if req.Stream != nil {
		resp.Stream = body
		resp.Length = lengthOf(body, answer.ContentLength)
		if hasBody(req.Method, resp.Status) && resp.Header.Get("Content-Length") != strconv.FormatInt(resp.Length, 10) {
			resp.Header = resp.Header.Without("Content-Length")
		}
		return resp, nil
	}

	defer body.Close()
	var err error
	if resp.Body, err = readAll(req, body, -1); err != nil {
		return Response{}, err
	}
	resp.Trailer = headerFrom(answer.Trailer)
	err = unpack(req, &resp)
	return resp, err
}

// lengthOf returns the length of a body, or -1. A message that was made by hand often leaves its ContentLength at 0.
func lengthOf(body io.Reader, stated int64) int64 {
	switch {
	case body == nil || body == http.NoBody:
		return 0
	case stated == 0:
		return -1
	}
	return stated
}

func headerFrom(from http.Header) Header {
	var header Header
	for _, name := range slices.Sorted(maps.Keys(from)) {
		for _, value := range from[name] {
			header = append(header, Field{http.CanonicalHeaderKey(name), value})
		}
	}
	return header
}

func (h Header) toHTTP() http.Header {
	header := make(http.Header, len(h))
	for _, f := range h {
		header.Add(f.Name, f.Value)
	}
	return header
}

// afterClose returns a stream that calls then once it is closed. It can be written to if the given stream can.
func afterClose(stream io.ReadCloser, then func()) io.ReadCloser {
	watched := watchedStream{stream, then}
	if writer, ok := stream.(io.Writer); ok {
		return duplex{watched, writer}
	}
	return watched
}

type watchedStream struct {
	io.ReadCloser
	then func()
}

func (s watchedStream) Close() error {
	defer s.then()
	return s.ReadCloser.Close()
}
