package main

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/net/http2"

	"github.com/weftgw/weft/internal/dev/weftest/rawhost"
)

// A hostFault is a fault that a host of the fleet can inject. A fault is orderly if HTTP lets a client recover from it. An
// orderly host has only orderly faults, so no call to it may fail.
type hostFault struct {
	name    string
	orderly bool
	verdict rawhost.Verdict                        // on a new HTTP/2 stream; or else
	inject  func(x *rawhost.Exchange, body []byte) // in place of the response
}

// redirected names the fault that comes before a request is processed, on every protocol.
const redirected = "redirect"

var hostFaults = []hostFault{
	{name: "GOAWAY after a stream", orderly: true, verdict: rawhost.TakeLast},
	{name: "GOAWAY before a stream", orderly: true, verdict: rawhost.GoAway},
	{name: "refused stream", orderly: true, verdict: rawhost.Refuse},
	{name: redirected, orderly: true},
	{name: "GOAWAY and close", verdict: rawhost.Abandon},
	{name: "close", inject: func(x *rawhost.Exchange, _ []byte) { x.Conn.Close() }},
	{name: "protocol error", inject: func(x *rawhost.Exchange, _ []byte) { x.Reset(http2.ErrCodeProtocol) }},
	{name: "stream reset midway", inject: func(x *rawhost.Exchange, body []byte) {
		x.Begin(http.StatusOK, nil, len(body))
		x.Send(body[:rand.N(len(body))])
		x.Reset(http2.ErrCodeInternal)
	}},
}

// A fleet is hosts that serve what the backend does, on other protocols.
type fleet struct {
	Orderly, Rough []*rawhost.Host // with TLS, HTTP/2 or both
	Plain          *rawhost.Host   // an orderly one with neither
}

// startFleet puts the hosts' certificate in dir.
func (b *backend) startFleet(dir string) (f fleet, stop func(), err error) {
	var all []*rawhost.Host
	err = os.WriteFile(filepath.Join(dir, "ca.pem"), rawhost.CA(), 0o644)
	start := func(p rawhost.Protocol, orderly bool) *rawhost.Host {
		m := fleetHost{b, p, orderly}
		h, startErr := rawhost.Start(rawhost.Options{Protocol: p, Streams: 8, Screen: m.screen, Handle: m.handle})
		err = errors.Join(err, startErr)
		if h != nil {
			all = append(all, h)
		}
		return h
	}
	for _, p := range rawhost.Protocols {
		if p.TLS || p.HTTP2 {
			f.Orderly = append(f.Orderly, start(p, true))
			f.Rough = append(f.Rough, start(p, false))
		} else {
			f.Plain = start(p, true)
		}
	}
	return f, func() {
		for _, h := range all {
			h.Close()
		}
	}, err
}

// A fleetHost is a host of the fleet.
type fleetHost struct {
	*backend
	rawhost.Protocol
	orderly bool
}

// draw picks the fault that a call meets, out of those that are possible just now. For most calls it returns the zero
// value, which is no fault.
func (m fleetHost) draw(possible func(hostFault) bool) (drawn hostFault) {
	if !m.faulty.Load() || rand.Float64() >= m.share {
		return drawn
	}
	for _, i := range rand.Perm(len(hostFaults)) {
		if (hostFaults[i].orderly || !m.orderly) && possible(hostFaults[i]) {
			m.tally.count("mishaps", hostFaults[i].name)
			return hostFaults[i]
		}
	}
	return drawn
}

func (m fleetHost) screen(*rawhost.Exchange) rawhost.Verdict {
	return m.draw(func(h hostFault) bool { return h.verdict != rawhost.Take }).verdict
}

func (m fleetHost) handle(x *rawhost.Exchange) {
	if marker, refused := strings.CutPrefix(x.URL.Path, "/refused/"); refused {
		m.refuse(x, marker)
		return
	}
	body, err := io.ReadAll(x.Body)
	if err != nil {
		return
	}
	x.Body = io.NopCloser(bytes.NewReader(body))
	if err := checkCall(x.Request, body); err != nil {
		m.tally.violate(err)
	}
	// A proxy would pass a redirect on.
	mayMove := x.URL.RawQuery == "" && !strings.Contains(x.URL.Path, "/streamed/")
	drawn := m.draw(func(h hostFault) bool { return h.inject != nil || h.name == redirected && mayMove })
	if drawn.name == redirected {
		x.Respond(http.StatusTemporaryRedirect, http.Header{"Location": {x.URL.Path + "?moved"}}, nil)
		return
	}
	right := httptest.NewRecorder()
	m.content.ServeHTTP(right, x.Request)
	if drawn.inject != nil {
		drawn.inject(x, right.Body.Bytes())
	} else {
		x.Respond(right.Code, right.Header(), right.Body.Bytes())
	}
}

// refuse answers an upload without reading it, after which the host ends the stream or the connection.
func (m fleetHost) refuse(x *rawhost.Exchange, marker string) {
	m.tally.count("refused uploads", m.Name)
	header := http.Header{"Content-Type": {"application/json"}}
	if !m.HTTP2 {
		header.Set("Connection", "close")
	}
	x.Respond(http.StatusForbidden, header, encode(refusal(marker)))
}
