package main

import (
	"errors"
	"io"
	"net/http"
	"testing"
	"time"
)

func TestOnlyTimeMayFailASureRoute(t *testing.T) {
	marker := newMarker(1)
	rt := route{mustSucceed: true, proxy: true, refused: true, want: refusal}
	for name, test := range map[string]struct {
		reply reply
		want  error
	}{
		"refused":   {reply{status: http.StatusForbidden, body: encode(refusal(marker))}, nil},
		"late":      {reply{status: http.StatusGatewayTimeout, body: []byte("{}")}, nil},
		"lost":      {reply{status: http.StatusBadGateway, body: []byte("{}")}, errNeedless},
		"taken":     {reply{status: http.StatusOK, body: encode(refusal(marker))}, errNeedless},
		"broke off": {reply{status: http.StatusForbidden, err: io.ErrUnexpectedEOF}, errBroken},
	} {
		if _, err := rt.check(marker, test.reply, time.Second); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", name, err, test.want)
		}
	}
}
