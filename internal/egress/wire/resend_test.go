package wire

import (
	"errors"
	"net/http"
	"sync"
	"testing"
	"time"

	"golang.org/x/net/http2"

	"github.com/weftgw/weft/internal/sys/socket"
)

// Node names the last stream when it meets the error, and goes on to process those that it has already read.
func TestWriteIsNotResentAfterAGoAwayWithAnError(t *testing.T) {
	for name, frames := range map[string]func(*framedHost){
		"left out": func(h *framedHost) { _ = h.WriteGoAway(1, http2.ErrCodeInternal, nil) },
		"left out by a later GOAWAY without an error": func(h *framedHost) {
			_ = h.WriteGoAway(3, http2.ErrCodeEnhanceYourCalm, nil)
			_ = h.WriteGoAway(1, http2.ErrCodeNo, nil)
		},
		"refused afterwards": func(h *framedHost) {
			_ = h.WriteGoAway(3, http2.ErrCodeInternal, nil)
			_ = h.WriteRSTStream(3, http2.ErrCodeRefusedStream)
		},
	} {
		t.Run(name, func(t *testing.T) {
			withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
				f.start(plainRequest("POST"))
				write := f.start(plainRequest("POST"))
				frames(f.latest())
				f.wantConnections(1)
				if !write.ended() || write.err == nil || Unsent(write.err) {
					t.Errorf("got %v, and Unsent is %t", write.err, Unsent(write.err))
				}
			})
		})
	}
}

// The host reads nothing for a while, so the write is still in Weft when the GOAWAY arrives.
func TestWriteThatHasNotLeftIsResentAfterAGoAwayWithAnError(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		f.start(plainRequest("POST"))
		first := f.latest()
		first.sent()
		resume := first.stopReading()
		f.start(plainRequest("POST"))
		write := f.start(plainRequest("POST"))
		_ = first.WriteGoAway(1, http2.ErrCodeInternal, nil)
		f.wantConnections(2)
		f.latest().answer(true, ":status", "200")
		if !write.ended() || write.err != nil {
			t.Errorf("got %v", write.err)
		}
		resume()
		if got := first.count("HEADERS"); got != 1 {
			t.Errorf("the first connection has carried %d more requests, want only the one that was being written", got)
		}
	})
}

// A host that has restarted leaves as many dead connections as were idle.
func TestDeadIdleConnectionsDoNotUseUpTheBound(t *testing.T) {
	const idle = 2 * maxTries
	var arrived sync.WaitGroup
	arrived.Add(idle)
	h := paths[0].serve(t, func(_ http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			arrived.Done()
			arrived.Wait()
		}
	})
	var calls sync.WaitGroup
	for range idle {
		calls.Go(func() { _, _ = h.RoundTrip(t.Context(), h.request("GET", "/")) })
	}
	calls.Wait()
	h.server.CloseClientConnections()
	for _, c := range h.usual.idle {
		socket.AwaitReadable(c.tcp)
	}
	h.must(t, h.request("POST", "/"))
}

// The read may be what has ended the connection, so it must not get the chance to end another that is shared.
func TestReadIsResentOnceAndAloneAfterAGoAwayWithAnError(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		read := f.start(plainRequest("GET"))
		_ = f.latest().WriteGoAway(0, http2.ErrCodeInternal, nil)
		second := f.latest()
		other := f.start(plainRequest("POST"))
		f.wantConnections(3)
		_ = second.WriteGoAway(0, http2.ErrCodeInternal, nil)
		if !read.ended() || read.err == nil || Unsent(read.err) || other.ended() {
			t.Errorf("the read got %v, and the other call %v", read.err, other.err)
		}
	})
}

func TestEveryResendCountsAgainstOneBound(t *testing.T) {
	const bound = 6
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		f.start(plainRequest("POST"))
		call := f.start(plainRequest("POST"))
		_ = f.latest().WriteGoAway(1, http2.ErrCodeNo, nil)
		tries := 1
		for ; !call.ended() && tries <= bound; tries++ {
			_ = f.latest().WriteGoAway(0, http2.ErrCodeNo, nil)
			time.Sleep(time.Second)
		}
		if tries != bound || !errors.Is(call.err, ErrDial) || !Unsent(call.err) {
			t.Errorf("after %d tries: %v", tries, call.err)
		}
	})
}

// A host may take only a few calls on each connection, and a crowd would leave the same call out again and again.
func TestCallThatIsLeftOutTwiceGetsAConnectionOfItsOwn(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		f.start(plainRequest("POST"))
		first := f.latest()
		unlucky := f.start(plainRequest("POST"))
		f.usual.update(func() { f.usual.retire(f.usual.sessions[0]) })
		f.start(plainRequest("POST"))
		second := f.latest()
		_ = first.WriteGoAway(1, http2.ErrCodeNo, nil)
		f.wantConnections(2)
		_ = second.WriteGoAway(1, http2.ErrCodeNo, nil)
		third := f.latest()
		f.start(plainRequest("POST"))
		f.wantConnections(4)
		third.answer(true, ":status", "200")
		if !unlucky.ended() || unlucky.err != nil {
			t.Errorf("got %v", unlucky.err)
		}
	})
}

// refuseAfterReading does on the first stream what haproxy does when its origin has got a request and then hung up.
func (h *framedHost) refuseAfterReading() {
	_ = h.WriteWindowUpdate(1, 2)
	_ = h.WriteRSTStream(1, http2.ErrCodeRefusedStream)
}

func TestWriteIsNotResentIfItsBodyWasReadBeforeTheRefusal(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		req := plainRequest("POST")
		req.Body = []byte("{}")
		write := f.start(req)
		f.latest().refuseAfterReading()
		if !write.ended() || write.err == nil || Unsent(write.err) || errors.Is(write.err, ErrDial) {
			t.Errorf("got %v, and Unsent is %t", write.err, Unsent(write.err))
		}
	})
}

func TestIdempotentWriteIsMarkedAsResentIfItsBodyWasReadBeforeTheRefusal(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		req := plainRequest("PUT")
		req.Body = []byte("{}")
		req.Repeatable = true
		write := f.start(req)
		h := f.latest()
		h.refuseAfterReading()
		h.sent()
		_ = h.WriteHeaders(http2.HeadersFrameParam{
			StreamID: 3, BlockFragment: fieldBlock(":status", "200"), EndHeaders: true, EndStream: true,
		})
		if !write.ended() || write.err != nil || !write.resp.Resent {
			t.Errorf("got %v, and Resent is %t", write.err, write.resp.Resent)
		}
	})
}

// Nothing tells haproxy's refusal of a write without a body from an honest one, so each copy may run.
func TestRefusedWriteIsResentOnceOnANewConnection(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		write := f.start(plainRequest("DELETE"))
		_ = f.latest().WriteRSTStream(1, http2.ErrCodeRefusedStream)
		f.wantConnections(2)
		_ = f.latest().WriteRSTStream(1, http2.ErrCodeRefusedStream)
		if !write.ended() || !errors.Is(write.err, ErrDial) || !Unsent(write.err) {
			t.Errorf("got %v", write.err)
		}
	})
}

func TestWriteOutlastsTheRefusalsOfConnectionsThatAreGoingAway(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		write := f.start(plainRequest("POST"))
		for range 3 {
			h := f.latest()
			_ = h.WriteGoAway(1<<31-1, http2.ErrCodeNo, nil)
			_ = h.WriteRSTStream(1, http2.ErrCodeRefusedStream)
			time.Sleep(time.Second)
		}
		f.latest().answer(true, ":status", "200")
		if !write.ended() || write.err != nil {
			t.Errorf("got %v", write.err)
		}
	})
}
