package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/internal/egress/wire"
)

// webSocket is the one protocol that a client may switch to. A tunnel of h2c would carry further requests past the
// routes and their guards.
const webSocket = "websocket"

// opensWebSocket reports whether a request is the opening handshake of a WebSocket. Any other request loses its
// Upgrade header.
func opensWebSocket(r *http.Request) bool {
	return httpguts.HeaderValuesContainsToken(r.Header["Upgrade"], webSocket) &&
		httpguts.HeaderValuesContainsToken(r.Header["Connection"], "Upgrade") &&
		r.Method == http.MethodGet && r.ProtoMajor == 1 && r.ProtoMinor > 0 && r.ContentLength == 0
}

// offerWebSocket tells the client of a 426 what to switch to, if that is WebSocket. HTTP/2 has no Upgrade.
func (p proxy) offerWebSocket(from wire.Header) {
	offered := slices.Collect(from.List("Upgrade"))
	if p.in.HTTP.ProtoMajor == 1 && httpguts.HeaderValuesContainsToken(offered, webSocket) {
		p.w.Header().Add("Connection", "Upgrade")
		p.w.Header().Set("Upgrade", webSocket)
	}
}

// tunnel joins the client's connection to the backend's after a 101, until either of them ends. After an error,
// nothing has been written.
func (p proxy) tunnel(ctx context.Context, answer wire.Response) error {
	backend, ok := answer.Stream.(io.ReadWriteCloser)
	if !ok || !opensWebSocket(p.in.HTTP) || !strings.EqualFold(answer.Header.Get("Upgrade"), webSocket) {
		return &unusableError{errors.New("it switches to a protocol that was not asked for")}
	}
	client, buffered, err := http.NewResponseController(p.w).Hijack()
	if err != nil {
		return fmt.Errorf("cannot take over the client's connection: %w", err)
	}
	p.sent.status = answer.Status
	p.sent.complete = true

	// From here on an error only means that one side has hung up.
	hangUp := func() {
		_ = client.Close()
		_ = backend.Close()
	}
	defer context.AfterFunc(ctx, hangUp)()
	_ = client.SetDeadline(time.Time{})

	p.copyHeader(answer.Header)
	p.changeHeaders()
	h := p.w.Header()
	h.Set("Connection", "Upgrade")
	h.Set("Upgrade", webSocket)
	h.Del("Content-Length")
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
