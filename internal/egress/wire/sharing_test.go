package wire

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
)

func requestWith(header ...Field) *Request {
	req := plainRequest("GET")
	req.Header = header
	return req
}

func requestFor(target string) *Request {
	req := plainRequest("GET")
	req.Target = target
	return req
}

func filler(size int) string { return strings.Repeat("~", size) }

func manyFields(n, size int) (header Header) {
	for i := range n {
		header = append(header, Field{fmt.Sprint("X-", i), filler(size)})
	}
	return header
}

func TestOnlyOrdinaryRequestsShareAConnection(t *testing.T) {
	for name, tt := range map[string]struct {
		req    *Request
		shares bool
	}{
		"a browser's":      {requestWith(append(manyFields(30, 60), Field{"Authorization", filler(3000)})...), true},
		"brackets":         {requestFor("/a:b@c?d[]=%20&e=$!*'(),;+/?"), true},
		"binary metadata":  {requestWith(Field{"Trace-Bin", "YQ"}, Field{"Other-Bin", "YQ=="}), true},
		"long field":       {requestWith(Field{"X", filler(5000)}), false},
		"long cookie":      {requestWith(Field{"Cookie", "a=" + filler(5000)}), false},
		"long name":        {requestWith(Field{strings.Repeat("n", 256), "1"}), false},
		"long in all":      {requestWith(manyFields(9, 1000)...), false},
		"many fields":      {requestWith(manyFields(100, 1)...), false},
		"long path":        {requestFor("/" + filler(5000)), false},
		"long host":        {requestWith(Field{"Host", filler(5000)}), false},
		"fragment":         {requestFor("/a#b"), false},
		"raw path":         {requestFor("/é"), false},
		"odd name":         {requestWith(Field{"A|B", "1"}), false},
		"odd method":       {plainRequest("get"), false},
		"not base64":       {requestWith(Field{"Trace-Bin", "!"}), false},
		"not quite base64": {requestWith(Field{"Trace-Bin", "ab"}), false},
	} {
		t.Run(name, func(t *testing.T) {
			withFarm(t, Options{MaxConnections: 1}, nil, func(t *testing.T, f *farm) {
				f.start(plainRequest("POST"))
				shared := f.latest()
				shared.sent()
				call := f.start(tt.req)
				own := f.latest()
				if (own == shared) != tt.shares {
					t.Fatalf("sharing is %t", own == shared)
				}
				if tt.shares {
					return
				}
				f.start(plainRequest("POST"))
				if shared.count("HEADERS") != 1 || own.count("HEADERS") != 1 {
					t.Error("the next call has not gone to the shared connection")
				}
				own.answer(true, ":status", "200")
				if !call.ended() || call.err != nil {
					t.Errorf("got %v", call.err)
				}
			})
		})
	}
}

func TestHostThatRejectsAnUnusualRequestIsNotBlamed(t *testing.T) {
	for name, reject := range map[string]func(*framedHost){
		"as haproxy": func(h *framedHost) { _ = h.WriteGoAway(0, http2.ErrCodeInternal, nil) },
		"as Node":    func(h *framedHost) { _ = h.WriteRSTStream(1, http2.ErrCodeEnhanceYourCalm) },
		"as haproxy while it stops": func(h *framedHost) {
			_ = h.WriteGoAway(1<<31-1, http2.ErrCodeNo, nil)
			_ = h.WriteGoAway(1<<31-1, http2.ErrCodeInternal, nil)
			h.conn.Close()
		},
		"as nginx": func(h *framedHost) {
			_ = h.WriteGoAway(1, http2.ErrCodeEnhanceYourCalm, nil)
			h.conn.Close()
		},
	} {
		for req, long := range map[*Request]bool{requestWith(Field{"X", filler(30_000)}): true, requestFor("/#"): false} {
			t.Run(name, func(t *testing.T) {
				withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
					call := f.start(req)
					before := len(f.connections())
					reject(f.latest())
					f.wantConnections(before)
					if !call.ended() || !errors.Is(call.err, ErrRequest) || errors.Is(call.err, ErrLongHeaders) != long || Unsent(call.err) {
						t.Errorf("got %v, and Unsent is %t", call.err, Unsent(call.err))
					}
				})
			})
		}
	}
}

// Netty names the highest possible stream whenever it fails, even after it has processed the request.
func TestHostThatFailsAndNamesEveryStreamIsBlamed(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		call := f.start(requestWithLongToken("POST"))
		h := f.latest()
		_ = h.WriteGoAway(highestStreamID, http2.ErrCodeInternal, nil)
		h.conn.Close()
		if !call.ended() || call.err == nil || errors.Is(call.err, ErrRequest) || Unsent(call.err) {
			t.Errorf("got %v, and Unsent is %t", call.err, Unsent(call.err))
		}
	})
}

// A host may end a connection just after it has answered, or just after the call has been given up.
func TestOwnConnectionServesAgainOnlyIfItsHostHasTakenALongRequest(t *testing.T) {
	long := requestWith(Field{"X", filler(5000)})
	for name, tt := range map[string]struct {
		req    *Request
		status string
		reused bool
	}{
		"taken":     {long, "200", true},
		"refused":   {long, "431", false},
		"cancelled": {long, "", false},
		"odd":       {requestFor("/#"), "200", false},
	} {
		t.Run(name, func(t *testing.T) {
			withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
				call := f.start(tt.req)
				own := f.latest()
				if tt.status != "" {
					own.answer(true, ":status", tt.status)
				}
				call.cancel()
				own.sent()
				f.start(long)
				if reused := f.latest() == own; reused != tt.reused {
					t.Errorf("reuse is %t", reused)
				}
			})
		})
	}
}

func TestLongCookieGoesInSeveralFields(t *testing.T) {
	cookie := "a=" + filler(3000) + "; b=" + filler(3000) + "; c=1;d=2; e=" + filler(3000)
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		req := requestWith(Field{"Cookie", cookie})
		req.Stream = new(Stream)
		f.start(req)
		want := "HEADERS cookie=a=~~~~~~~~~~ cookie=b=~~~~~~~~~~ cookie=e=~~~~~~~~~~"
		if got := f.latest().sent(); !slices.Contains(got, want) {
			t.Errorf("got %q", got)
		}
	})
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Header.Get("Cookie")) })
		if got, err := h.body(t, h.request("GET", "/", Field{"Cookie", cookie})); got != cookie {
			t.Errorf("the host got %d bytes of %d: %v", len(got), len(cookie), err)
		}
	})
}

func TestWhatHTTP2ForbidsIsNotSent(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		req := proxiedRequest("GET")
		req.Header = Header{{"Http2-Settings", "AA"}}
		f.start(req)
		if got := f.latest().sent(); !slices.Contains(got, "HEADERS") {
			t.Errorf("got %q", got)
		}
		call := f.start(proxiedRequest("CONNECT"))
		if !call.ended() || !errors.Is(call.err, ErrRequest) || !Unsent(call.err) {
			t.Errorf("CONNECT got %v", call.err)
		}
	})
}

// grpcio would answer UNAVAILABLE, and so one client could open the breaker for all.
func TestGRPCCallWithBrokenMetadataIsNotSent(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		call := f.start(requestWith(Field{"Content-Type", "application/grpc"}, Field{"Trace-Bin", "!"}))
		if !call.ended() || !errors.Is(call.err, ErrRequest) || !Unsent(call.err) {
			t.Errorf("got %v", call.err)
		}
	})
}

// Node states no limit, and meets a field of over 64 KiB with silence.
func TestHostThatStatesNoLimitGetsNoHugeHead(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		call := f.start(requestWith(Field{"X", filler(100_000)}))
		if !call.ended() || !errors.Is(call.err, ErrLongHeaders) || !Unsent(call.err) {
			t.Errorf("got %v", call.err)
		}
	})
}

func TestCredentialsStayOutOfTheSharedTable(t *testing.T) {
	req := requestWith(Field{"Authorization", "a"}, Field{"Cookie", "a=b"}, Field{"Accept", "a"})
	block, err := newSession(nil, nil, nil).encodeHead(new(Client), req)
	if err != nil {
		t.Fatal(err)
	}
	fields, err := hpack.NewDecoder(tableSize, nil).DecodeFull(block)
	var neverIndexed []string
	for _, f := range fields {
		if f.Sensitive {
			neverIndexed = append(neverIndexed, f.Name)
		}
	}
	if !slices.Equal(neverIndexed, []string{"authorization", "cookie"}) {
		t.Errorf("got %q, %v", neverIndexed, err)
	}
}

// A body that its host does not read can use up the window of the whole connection.
func TestLargeBodyHoldsUpNoOtherCall(t *testing.T) {
	wideStreams := []http2.Setting{{ID: http2.SettingInitialWindowSize, Val: 1 << 20}}
	for name, tt := range map[string]struct {
		length               int64
		maxConnections, want int
	}{
		"of known length":   {length: 1 << 20, want: 2},
		"of unknown length": {length: -1, want: 2},
		"with no more room": {length: 1 << 20, maxConnections: 1, want: 1},
	} {
		t.Run(name, func(t *testing.T) {
			withFarm(t, Options{MaxConnections: tt.maxConnections}, wideStreams, func(t *testing.T, f *farm) {
				upload := plainRequest("PUT")
				upload.Stream = &Stream{Body: strings.NewReader(filler(1 << 20)), Length: tt.length}
				f.start(upload)
				f.latest().sent()
				f.start(plainRequest("POST"))
				f.wantConnections(tt.want)
				if f.connections()[0].count("HEADERS") != 1 {
					t.Error("the other call has not been sent on the shared connection")
				}
			})
		})
	}
}

func TestLargeResponseRetiresItsConnection(t *testing.T) {
	for name, tt := range map[string]struct {
		fields                     []string
		sent, maxConnections, want int
	}{
		"fits in the window":   {fields: []string{"content-length", fmt.Sprint(streamWindow)}, want: 1},
		"stated":               {fields: []string{"content-length", fmt.Sprint(streamWindow + 1)}, want: 2},
		"not stated":           {sent: streamWindow, want: 2},
		"with no room to grow": {sent: streamWindow, maxConnections: 1, want: 1},
	} {
		t.Run(name, func(t *testing.T) {
			withFarm(t, Options{MaxConnections: tt.maxConnections}, nil, func(_ *testing.T, f *farm) {
				download := f.start(proxiedRequest("GET"))
				h := f.latest()
				h.answer(false, append([]string{":status", "200"}, tt.fields...)...)
				for range tt.sent / frameSize {
					_ = h.WriteData(1, false, make([]byte, frameSize))
				}
				f.wantConnections(1)
				f.start(plainRequest("POST"))
				f.wantConnections(tt.want)
				download.resp.Stream.Close()
			})
		})
	}
}

func requestWithLongToken(method string) *Request {
	req := plainRequest(method)
	req.Header = Header{{"Authorization", filler(5000)}}
	return req
}

func TestUnusualRequestsShareRatherThanWaitUnderABound(t *testing.T) {
	withFarm(t, Options{MaxConnections: 2}, nil, func(t *testing.T, f *farm) {
		for range 30 {
			f.start(requestWithLongToken("GET"))
		}
		var carried []int
		for _, h := range f.connections() {
			carried = append(carried, h.count("HEADERS"))
		}
		if want := []int{0, 15, 15}; !slices.Equal(carried, want) {
			t.Errorf("the connections carry %d requests, want %d", carried, want)
		}
	})
}

func TestUnusualRequestsDoNotUseUpTheHostsConnections(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		for range 150 {
			f.start(requestWithLongToken("GET"))
		}
		carried := 0
		for _, h := range f.connections() {
			carried += h.count("HEADERS")
		}
		if connections := len(f.connections()); connections != 1+32 || carried != 150 {
			t.Errorf("%d connections carry %d requests", connections, carried)
		}
	})
}

func TestUnusualRequestsKeepToTheHostsLimitOnStreams(t *testing.T) {
	twoStreams := []http2.Setting{{ID: http2.SettingMaxConcurrentStreams, Val: 2}}
	withFarm(t, Options{MaxConnections: 1}, twoStreams, func(t *testing.T, f *farm) {
		for range 3 {
			f.start(requestWithLongToken("GET"))
		}
		f.wantConnections(2)
		if got := f.latest().count("HEADERS"); got != 2 {
			t.Errorf("the host has got %d requests", got)
		}
	})
}

func TestRequestIsNotBlamedForTheEndOfAConnectionThatItShares(t *testing.T) {
	withFarm(t, Options{MaxConnections: 1}, nil, func(t *testing.T, f *farm) {
		innocent := f.start(requestWithLongToken("POST"))
		f.start(requestWith(Field{"X", filler(12_000)}))
		h := f.latest()
		_ = h.WriteGoAway(3, http2.ErrCodeEnhanceYourCalm, nil)
		h.conn.Close()
		if !innocent.ended() || innocent.err == nil || errors.Is(innocent.err, ErrRequest) || Unsent(innocent.err) {
			t.Errorf("got %v, and Unsent is %t", innocent.err, Unsent(innocent.err))
		}
	})
}

// This is what Node sends when a handler destroys its session.
func TestRequestIsNotBlamedForAFailureOfTheHostThatHasTakenIt(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		write := f.start(requestWithLongToken("POST"))
		h := f.latest()
		_ = h.WriteGoAway(1, http2.ErrCodeInternal, nil)
		h.conn.Close()
		if !write.ended() || write.err == nil || errors.Is(write.err, ErrRequest) || Unsent(write.err) {
			t.Errorf("got %v, and Unsent is %t", write.err, Unsent(write.err))
		}
	})
}

func TestJoinedOrProxiedMetadataIsSent(t *testing.T) {
	onEveryPath(t, func(t *testing.T, p path) {
		h := p.serve(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Header.Get("Trace-Bin")) })
		for value, req := range map[string]*Request{
			"YQ==, Yg":  h.request("POST", "/"),
			"YQ==,Yg==": h.proxied("POST"),
			"a-b_":      h.proxied("POST"),
		} {
			req.Header = Header{{"Content-Type", "application/grpc-web+proto"}, {"Trace-Bin", value}}
			if got, err := h.body(t, req); got != value {
				t.Errorf("the host got %q, want %q: %v", got, value, err)
			}
		}
	})
}

func TestUnusualRequestsShareNoConnectionWithUploads(t *testing.T) {
	withFarm(t, Options{}, nil, func(_ *testing.T, f *farm) {
		for range maxExclusive + 8 {
			upload := plainRequest("POST")
			upload.Body = make([]byte, maxSharedBody+1)
			f.start(upload)
		}
		before := len(f.connections())
		f.start(requestWithLongToken("POST"))
		f.wantConnections(before + 1)
	})
}

func TestHostIsNotBlamedForTheEndOfAConnectionThatUnusualRequestsShare(t *testing.T) {
	for name, object := range map[string]func(*framedHost){
		"as nginx": func(h *framedHost) { _ = h.WriteGoAway(3, http2.ErrCodeEnhanceYourCalm, nil) },
		"as haproxy": func(h *framedHost) {
			_ = h.WriteRSTStream(1, http2.ErrCodeNo)
			_ = h.WriteGoAway(1, http2.ErrCodeInternal, nil)
		},
	} {
		t.Run(name, func(t *testing.T) {
			withFarm(t, Options{MaxConnections: 1}, nil, func(t *testing.T, f *farm) {
				calls := []*pendingCall{f.start(requestWithLongToken("POST")), f.start(requestWithLongToken("POST"))}
				host := f.latest()
				object(host)
				host.conn.Close()
				for _, call := range calls {
					if !call.ended() || !errors.Is(call.err, ErrCrowded) || errors.Is(call.err, ErrRequest) || Unsent(call.err) {
						t.Errorf("got %v, and Unsent is %t", call.err, Unsent(call.err))
					}
				}
			})
		})
	}
}

func TestHostIsBlamedForItsOwnErrorOnAConnectionThatUnusualRequestsShare(t *testing.T) {
	withFarm(t, Options{MaxConnections: 1}, nil, func(t *testing.T, f *farm) {
		calls := []*pendingCall{f.start(requestWithLongToken("POST")), f.start(requestWithLongToken("POST"))}
		host := f.latest()
		_ = host.WriteGoAway(3, http2.ErrCodeInternal, nil)
		host.conn.Close()
		for _, call := range calls {
			if !call.ended() || call.err == nil || errors.Is(call.err, ErrCrowded) {
				t.Errorf("got %v", call.err)
			}
		}
	})
}

func TestFullExclusivePoolWaitsOnlyWhileMostOfItIsStillBeingDialed(t *testing.T) {
	for _, opts := range []Options{{}, {MaxConnections: maxExclusive}} {
		for dialing, wantsShare := range map[int]bool{1: true, maxExclusive - 1: false} {
			withFarm(t, opts, nil, func(t *testing.T, f *farm) {
				for range maxExclusive - dialing {
					f.start(requestWithLongToken("POST"))
				}
				p := f.solo
				p.mu.Lock()
				p.open += dialing
				p.dialing += dialing
				var l lease
				shares := p.offer(&l, 1)
				p.open -= dialing
				p.dialing -= dialing
				p.mu.Unlock()
				if shares != wantsShare {
					t.Errorf("with %d dials under way and %+v, sharing is %t", dialing, opts, shares)
				}
				if shares {
					l.giveBack()
				}
			})
		}
	}
}
