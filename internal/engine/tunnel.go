package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/wire"
)

// upgradeOf returns the protocol that a request asks to switch to, if it is WebSocket. A tunnel of h2c would carry
// further requests past the routes and their guards, so no other protocol is passed on.
func upgradeOf(h http.Header) string {
	if protocol := h["Upgrade"]; len(protocol) == 1 && strings.EqualFold(protocol[0], "websocket") &&
		httpguts.HeaderValuesContainsToken(h["Connection"], "Upgrade") {
		return protocol[0]
	}
	return ""
}

// tunnel joins the client's connection to the backend's after a 101, until either of them ends. After an error,
// nothing has been written.
func (x *execution) tunnel(ctx context.Context, answer wire.Response, asked string) error {
	backend, ok := answer.Stream.(io.ReadWriteCloser)
	if !ok || asked == "" || !strings.EqualFold(answer.Header.Get("Upgrade"), asked) {
		return &unusableError{errors.New("it switches to a protocol that was not asked for")}
	}
	client, buffered, err := http.NewResponseController(x.w).Hijack()
	if err != nil {
		return fmt.Errorf("cannot take over the client's connection: %w", err)
	}
	x.status, x.complete = answer.Status, true

	// From here on an error only means that one side has hung up.
	hangUp := func() {
		_ = client.Close()
		_ = backend.Close()
	}
	defer context.AfterFunc(ctx, hangUp)()
	_ = client.SetDeadline(time.Time{})

	x.copyHeader(answer.Header)
	h := x.w.Header()
	h.Set("Connection", "Upgrade")
	h.Set("Upgrade", answer.Header.Get("Upgrade"))
	_, _ = buffered.WriteString("HTTP/1.1 101 Switching Protocols\r\n")
	_ = h.Write(buffered)
	_, _ = buffered.WriteString("\r\n")
	_ = buffered.Flush()

	var upload sync.WaitGroup
	upload.Go(func() {
		_, _ = io.Copy(backend, buffered.Reader)
		hangUp()
	})
	_, _ = io.Copy(client, backend)
	hangUp()
	upload.Wait()
	return nil
}
