package wire

import (
	"errors"
	"slices"
	"testing"
	"time"
)

// answerPings lets time pass on a connection whose host answers nothing but pings, and returns how many it got.
func (h *framedHost) answerPings(d time.Duration) (pings int) {
	for range d / time.Second {
		time.Sleep(time.Second)
		if slices.Contains(h.sent(), "PING") {
			pings++
			_ = h.WritePing(true, [8]byte{})
		}
	}
	return pings
}

func TestConnectionThatDiesAfterAQuietTimeIsSoonGivenUp(t *testing.T) {
	for name, quietStream := range map[string]bool{"idle": false, "with a quiet stream": true} {
		t.Run(name, func(t *testing.T) {
			withFarm(t, Options{IdleTimeout: 5 * time.Minute}, nil, func(t *testing.T, f *farm) {
				first := f.start(proxiedRequest("GET"))
				h := f.latest()
				h.answer(!quietStream, ":status", "200")
				if !quietStream {
					first.resp.Stream.Close()
				}
				h.answerPings(71 * time.Second)

				swallowed := f.start(plainRequest("POST"))
				time.Sleep(15 * time.Second)
				f.start(plainRequest("POST"))
				f.wantConnections(2)
				if swallowed.ended() {
					t.Error("a host that is only busy has lost a call after 15 seconds")
				}
				time.Sleep(25 * time.Second)
				if !swallowed.ended() || !errors.Is(swallowed.err, errNoPong) {
					t.Errorf("after 40 seconds: %v", swallowed.err)
				}
			})
		})
	}
}

func TestCallsThatTimeOutAreAReasonToPing(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		for range 17 {
			_ = callWithin(t, time.Second, f.Client, plainRequest("POST"))
		}
		f.wantConnections(2)
	})
}

// gRPC's servers end a connection at the fourth ping with no response in between.
func TestHostThatAnswersOnlyPingsGetsANewConnectionInPlaceOfAFourth(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		first := f.start(plainRequest("POST"))
		h := f.latest()
		pings := 0
		for range 8 {
			pings += h.answerPings(15 * time.Second)
			f.start(plainRequest("POST"))
		}
		if pings != 3 || first.ended() || len(f.connections()) == 1 {
			t.Errorf("%d pings and %d connections; the first call got %v", pings, len(f.connections()), first.err)
		}
	})
}

func TestBusyHostHas35SecondsForACall(t *testing.T) {
	withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
		f.start(plainRequest("POST"))
		h := f.latest()
		h.answer(true, ":status", "200")
		time.Sleep(tickPeriod - time.Millisecond) // The next tick now comes as soon as it can.
		call := f.start(plainRequest("POST"))
		time.Sleep(35 * time.Second)
		if call.ended() {
			t.Errorf("got %v", call.err)
		}
	})
}

// These are the bounds in docs/http.md.
func TestCallInProgressIsHeldByADeadConnectionForABoundedTime(t *testing.T) {
	for name, tt := range map[string]struct{ alive, bound time.Duration }{
		"with a ping left":     {alive: 11 * time.Second, bound: time.Minute},
		"with two pings spent": {alive: 41 * time.Second, bound: 6 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			withFarm(t, Options{}, nil, func(t *testing.T, f *farm) {
				call := f.start(plainRequest("POST"))
				f.latest().answerPings(tt.alive)
				time.Sleep(tt.bound)
				if !call.ended() || !errors.Is(call.err, errNoPong) {
					t.Errorf("got %v", call.err)
				}
			})
		})
	}
}
