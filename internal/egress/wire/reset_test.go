package wire

import (
	"io"
	"testing"
	"time"

	"golang.org/x/net/http2"
)

// Node sends END_STREAM in a frame of its own, and ends a connection after a thousand resets.
func TestStreamWithAllItsBytesIsNotReset(t *testing.T) {
	for name, tt := range map[string]struct {
		req            *Request
		status, length string
		body           string
		cancel         bool
	}{
		"proxied":                   {req: proxiedRequest("POST"), status: "200", length: "2", body: "ok"},
		"proxied, client has left":  {req: proxiedRequest("POST"), status: "200", length: "2", body: "ok", cancel: true},
		"proxied and empty":         {req: proxiedRequest("POST"), status: "200", length: "0"},
		"buffered HEAD":             {req: plainRequest("HEAD"), status: "200", length: "2"},
		"buffered 204":              {req: plainRequest("POST"), status: "204", length: "0"},
		"buffered, client has left": {req: plainRequest("POST"), status: "200", length: "2", body: "ok", cancel: true},
	} {
		t.Run(name, func(t *testing.T) {
			withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
				call := f.start(tt.req)
				h := f.latest()
				h.answer(false, ":status", tt.status, "content-length", tt.length)
				_ = h.WriteData(1, false, []byte(tt.body))
				h.sent()
				if tt.cancel {
					call.cancel()
				}
				if call.ended() && call.resp.Stream != nil {
					_, _ = io.Copy(io.Discard, call.resp.Stream)
					call.resp.Stream.Close()
				}
				h.want(t)
				_ = h.WriteData(1, true, nil)
				time.Sleep(2 * time.Second)
				h.want(t)
			})
		})
	}
}

func TestStreamThatItsHostDoesNotEndKeepsItsPlaceUntilItIsReset(t *testing.T) {
	oneStream := []http2.Setting{{ID: http2.SettingMaxConcurrentStreams, Val: 1}}
	withFarm(t, Options{MaxConnections: 1}, oneStream, func(t *testing.T, f *farm) {
		f.start(plainRequest("HEAD"))
		h := f.latest()
		h.sent()
		h.answer(false, ":status", "200")
		f.start(proxiedRequest("GET"))
		h.want(t)
		time.Sleep(time.Second)
		h.want(t, "RST_STREAM CANCEL", "HEADERS")
	})
}

func TestResetsStayBelowWhatHostsTakeForAbuse(t *testing.T) {
	const calls, nettyAllows = 900, 200
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		patient := f.start(proxiedRequest("POST"))
		h := f.latest()
		h.answer(false, ":status", "200")
		var impatient []*pendingCall
		for range calls {
			impatient = append(impatient, f.start(plainRequest("POST")))
		}
		for _, call := range impatient {
			call.cancel()
		}
		total := 0
		for range 10 {
			for range 30 {
				time.Sleep(time.Second)
				_ = h.WriteData(1, false, []byte("."))
			}
			resets := h.count("RST_STREAM")
			if resets >= nettyAllows {
				t.Errorf("%d resets in 30 seconds", resets)
			}
			total += resets
		}
		if total != calls {
			t.Errorf("%d of %d streams were reset in the end", total, calls)
		}
		patient.resp.Stream.Close()
	})
}

// Node counts the streams that it rejects, and ends the connection at some number of them.
func TestConnectionWhoseHostObjectsToAStreamIsRetired(t *testing.T) {
	for code, connections := range map[http2.ErrCode]int{
		http2.ErrCodeProtocol: 2, http2.ErrCodeEnhanceYourCalm: 2, http2.ErrCodeInternal: 1,
	} {
		withFarm(t, Options{}, nil, func(_ *testing.T, f *farm) {
			f.start(plainRequest("POST"))
			_ = f.latest().WriteRSTStream(1, code)
			f.wantConnections(1)
			f.start(plainRequest("POST"))
			f.wantConnections(connections)
		})
	}
}

func TestDataAfterTheHostsEndIsAStreamError(t *testing.T) {
	withFarm(t, Options{}, []http2.Setting{{ID: http2.SettingInitialWindowSize}}, func(t *testing.T, f *farm) {
		upload := proxiedRequest("PUT")
		upload.Body = []byte("waits for a window")
		call := f.start(upload)
		h := f.latest()
		h.answer(true, ":status", "200")
		h.sent()
		_ = h.WriteData(1, false, []byte("more"))
		h.want(t, "RST_STREAM PROTOCOL_ERROR")
		call.resp.Stream.Close()
	})
}
