package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func TestCheck(t *testing.T) {
	const whole = `{"a":{"m":"mk-0000000001"},"b":[{"c":1,"d":2}]}`
	own, other := newMarker(1), newMarker(2)
	want := func(marker string) any { return object{"a": object{"m": marker}, "b": []object{{"c": 1, "d": 2}}} }
	yes := http.Header{completedHeader: {"true"}}
	no := http.Header{completedHeader: {"false"}, "X-Weft-Missing": {"b"}}
	late := routeTimeout + 2*time.Second

	for name, tt := range map[string]struct {
		proxy     bool
		reply     reply // its status is 200 unless it says otherwise
		body      string
		outcome   outcome
		violation error
	}{
		"complete":            {reply: reply{header: yes}, body: whole, outcome: complete},
		"less a backend":      {reply: reply{header: no}, body: `{"b":[{"c":1,"d":2}]}`, outcome: partial},
		"less a lookup":       {reply: reply{header: no}, body: `{"b":[{"c":1}]}`, outcome: partial},
		"timeout":             {reply: reply{status: 504, header: no}, body: `{}`, outcome: failed},
		"proxied":             {proxy: true, reply: reply{total: late}, body: whole, outcome: complete},
		"proxied and cut":     {proxy: true, reply: reply{err: io.ErrUnexpectedEOF}, body: `{"a`, outcome: cut},
		"marker in the body":  {reply: reply{header: yes}, body: `"` + other + `"`, violation: errForeignMarker},
		"marker in a header":  {reply: reply{header: http.Header{"X": {other}}}, body: whole, violation: errForeignMarker},
		"marker in a cut":     {proxy: true, reply: reply{err: io.EOF}, body: other, violation: errForeignMarker},
		"late":                {reply: reply{header: yes, total: late}, body: whole, violation: errLate},
		"late proxied header": {proxy: true, reply: reply{waited: late}, body: whole, violation: errLate},
		"broken":              {reply: reply{header: yes, err: io.EOF}, body: whole, violation: errBroken},
		"invalid":             {reply: reply{header: no}, body: `{"a":}`, violation: errInvalidJSON},
		"invalid error":       {reply: reply{status: 502}, body: `oops`, violation: errInvalidJSON},
		"cut that is hidden":  {proxy: true, body: `{"a`, violation: errInvalidJSON},
		"500":                 {reply: reply{status: 500}, body: `{}`, violation: errStatus},
		"wrong value":         {reply: reply{header: no}, body: `{"b":[{"c":2}]}`, violation: errWrongData},
		"lost item":           {reply: reply{header: no}, body: `{"b":[]}`, violation: errWrongData},
		"unknown key":         {reply: reply{header: no}, body: `{"z":null}`, violation: errWrongData},
		"partial but true":    {reply: reply{header: yes}, body: `{"b":[{"c":1}]}`, violation: errFalselyWhole},
		"error but true":      {reply: reply{status: 502, header: yes}, body: `{}`, violation: errFalselyWhole},
		"no completed header": {body: whole, violation: errUnexplained},
		"nothing named": {
			reply: reply{header: http.Header{completedHeader: {"false"}}}, body: `{}`, violation: errUnexplained,
		},
	} {
		t.Run(name, func(t *testing.T) {
			tt.reply.status, tt.reply.body = cmp.Or(tt.reply.status, http.StatusOK), []byte(tt.body)
			got, err := route{proxy: tt.proxy, want: want}.check(own, tt.reply, time.Second)
			if !errors.Is(err, tt.violation) || err == nil && got != tt.outcome {
				t.Errorf("got %q, %v; want %q, %v", got, err, tt.outcome, tt.violation)
			}
		})
	}
}

func TestCheckCall(t *testing.T) {
	req := httptest.NewRequest(http.MethodPost, "/echo/a/"+newMarker(1), nil)
	req.Header.Set("X-Request-Id", newMarker(1))
	if err := checkCall(req, payload(newMarker(1))); err != nil {
		t.Error(err)
	}
	if err := checkCall(req, payload(newMarker(2))); !errors.Is(err, errForeignMarker) {
		t.Errorf("another's body gave %v", err)
	}
}

func TestCheckLog(t *testing.T) {
	const harmless = "level=WARN msg=\"node failed\"\n"
	if err := checkLog(harmless); err != nil {
		t.Error(err)
	}
	for _, line := range []string{"http: panic serving", "WARNING: DATA RACE", "fatal error: concurrent map writes"} {
		if err := checkLog(harmless + line); err == nil || !strings.HasSuffix(err.Error(), ":\n"+line) {
			t.Errorf("%q gave %v", line, err)
		}
	}
}

func TestCheckRest(t *testing.T) {
	before := footprint{goroutines: 10, descriptors: 8, heap: 1 << 20}
	if err := before.checkRest(before); err != nil {
		t.Error(err)
	}
	for _, after := range []footprint{{goroutines: 20}, {descriptors: 20}, {heap: 20 << 20}} {
		if after.checkRest(before) == nil {
			t.Errorf("%s passes for rest", after)
		}
	}
}

func TestVerdict(t *testing.T) {
	b := &backend{tally: new(tally)}
	if err := b.tally.verdict(); err == nil || !strings.Contains(err.Error(), "route merge: complete") {
		t.Errorf("an empty run gave %v", err)
	}
	b.noteWrite("/a")
	b.noteWrite("/b")
	if errors.Is(b.tally.verdict(), errRepeatedWrite) {
		t.Error("two writes count as one made twice")
	}
	b.noteWrite("/a")
	for i := range 100 {
		b.tally.violate(fmt.Errorf("%w: %d", errLate, i))
	}
	if err := b.tally.verdict(); !errors.Is(err, errRepeatedWrite) || !errors.Is(err, errLate) {
		t.Errorf("the verdict lacks a violation: %v", err)
	}
	if n := len(b.tally.violations); n != 1+examplesShown {
		t.Errorf("%d examples were kept", n)
	}
}

func TestExpect(t *testing.T) {
	r := reply{status: http.StatusBadGateway, body: []byte("nested too deeply")}
	if _, err := r.expect(http.StatusBadGateway, "deep"); err != nil {
		t.Error(err)
	}
	if _, err := r.expect(http.StatusBadGateway, "memory"); err == nil {
		t.Error("another cause passes")
	}
	if _, err := r.expect(http.StatusBadRequest, "deep"); err == nil {
		t.Error("another status passes")
	}
}
