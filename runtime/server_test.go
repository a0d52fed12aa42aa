package runtime

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/weftgw/weft/internal/weftest"
	"github.com/weftgw/weft/planner"
)

func TestDrainCutsEndlessStreams(t *testing.T) {
	backend := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/events" {
			http.NewResponseController(w).Flush()
			<-r.Context().Done()
		} else if conn, err := websocket.Accept(w, r, nil); err == nil {
			defer conn.CloseNow()
			_, _, _ = conn.Read(context.Background())
		}
	})
	plan := planOf(t, fmt.Sprintf("route \"/{all...}\" {\nproxy { url = %q }\n}", backend))
	var log logBuffer
	addr, ended := make(chan net.Addr, 1), make(chan error, 1)
	server := &Server{
		Load:   func() (*planner.Plan, error) { return plan, nil },
		Listen: "127.0.0.1:0",
		Logger: slog.New(slog.NewJSONHandler(&log, nil)),
		Ready:  func(a net.Addr) { addr <- a },
		grace:  50 * time.Millisecond,
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go func() { ended <- server.Run(ctx) }()
	url := "http://" + (<-addr).String()

	events, err := weftest.NewClient(t).Get(url + "/events")
	if err != nil {
		t.Fatal(err)
	}
	defer events.Body.Close()
	socket, _, err := websocket.Dial(t.Context(), url+"/socket", nil) //nolint:bodyclose // the connection owns it
	if err != nil {
		t.Fatal(err)
	}
	defer socket.CloseNow()

	stop()
	if err := <-ended; err != nil {
		t.Error(err)
	}
	if _, err := io.ReadAll(events.Body); err == nil {
		t.Error("a stream that was cut looks whole")
	}
	if _, _, err := socket.Read(t.Context()); err == nil {
		t.Error("the WebSocket is still open")
	}
	log.await(t, `"msg":"cutting off requests","in_flight":2`)
}

func TestRunFailsToStart(t *testing.T) {
	taken := strings.TrimPrefix(weftest.Backend(t, http.NotFound), "http://")
	load := func(hcl string) func() (*planner.Plan, error) {
		return func() (*planner.Plan, error) { return planOf(t, hcl+static("/a")), nil }
	}
	for want, server := range map[string]*Server{
		"broken":        {Load: func() (*planner.Plan, error) { return nil, errors.New("broken") }},
		taken:           {Load: load(""), Listen: taken},
		"admin: listen": {Load: load(fmt.Sprintf("admin { listen = %q }\n", taken)), Listen: "127.0.0.1:0"},
	} {
		if err := server.Run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
