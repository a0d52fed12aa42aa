package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// A backend speaks HTTP/1.1 on bare connections, so that it can break any rule of it.
type backend struct {
	listener net.Listener
	content  http.Handler
	share    float64       // of calls that meet a fault, while faulty is set
	patience time.Duration // how long a stall waits for the gateway to hang up
	faulty   atomic.Bool
	tally    *tally
	journal  journal
	stop     func()
}

// A fault sends a response its own way, and reports whether the connection lives on.
type fault struct {
	name   string
	inject func(x *exchange) (keep bool)
}

var faults = []fault{
	{"reset", func(x *exchange) bool { return x.reset() }},
	{"hang up", func(*exchange) bool { return false }},
	{"stall", func(x *exchange) bool { return x.stall(x.patience) }},
	{"cut short", func(x *exchange) bool { x.sendSome(); return false }},
	{"reset midway", func(x *exchange) bool { x.sendSome(); return x.reset() }},
	{"stall midway", func(x *exchange) bool {
		x.sendSome()
		if x.streamed { // no deadline applies once a proxied reply has begun
			return x.stall(routeTimeout)
		}
		return x.stall(x.patience)
	}},
	{"drip", func(x *exchange) bool {
		start := rand.N(len(x.response))
		x.send(start)
		for range min(rand.N(100), len(x.response)) {
			time.Sleep(5 * time.Millisecond)
			x.send(1)
		}
		return x.send(len(x.response))
	}},
	{"junk after the response", func(x *exchange) bool { return x.sendWith([]byte("\x00junk\r\n\r\n")) }},
	// A gateway that used this connection again would hand one client's data to the next.
	{"second response", func(x *exchange) bool { return x.sendWith(x.response) }},
	{"close after the response", func(x *exchange) bool { x.sendWith(nil); return false }},
	{"503", func(x *exchange) bool {
		x.response = []byte("HTTP/1.1 503 Service Unavailable\r\nContent-Length: 2\r\n\r\n{}")
		return x.sendWith(nil)
	}},
}

// An exchange is a response on its way.
type exchange struct {
	conn     *net.TCPConn
	response []byte // what is still to send
	streamed bool
	patience time.Duration
}

func (x *exchange) send(n int) (ok bool) {
	_, err := x.conn.Write(x.response[:n])
	x.response = x.response[n:]
	return err == nil
}

func (x *exchange) sendSome() { x.send(rand.N(len(x.response))) }

// sendWith sends the rest of the response and the extra bytes in one write. If the extra bytes came later, the gateway
// could not tell them from the next response.
func (x *exchange) sendWith(extra []byte) (ok bool) {
	x.response = append(x.response, extra...)
	return x.send(len(x.response))
}

func (x *exchange) reset() (keep bool) {
	_ = x.conn.SetLinger(0) // fails only if the connection is gone already
	return false
}

func (x *exchange) stall(d time.Duration) (keep bool) {
	_ = x.conn.SetReadDeadline(time.Now().Add(d))
	_, _ = io.Copy(io.Discard, x.conn)
	return false
}

func startBackend(share float64, patience time.Duration, t *tally) (*backend, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	b := &backend{listener: listener, share: share, patience: patience, tally: t}
	b.content = content(b.noteWrite)
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	wg.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			wg.Go(func() {
				defer context.AfterFunc(ctx, func() { conn.Close() })()
				b.serve(conn.(*net.TCPConn))
			})
		}
	})
	b.stop = func() {
		cancel()
		listener.Close()
		wg.Wait()
	}
	return b, nil
}

func (b *backend) noteWrite(path string) {
	if _, again := b.journal.paths.LoadOrStore(path, nil); again {
		b.tally.violate(fmt.Errorf("%w: %s", errRepeatedWrite, path))
	}
}

func (b *backend) serve(conn *net.TCPConn) {
	defer conn.Close()
	in := bufio.NewReader(conn)
	for idle := b.patience; ; {
		_ = conn.SetReadDeadline(time.Now().Add(idle))
		if _, err := in.Peek(1); err != nil {
			return
		}
		_ = conn.SetReadDeadline(time.Now().Add(b.patience))
		req, err := http.ReadRequest(in)
		if err != nil || !b.answer(conn, req) {
			return
		}
		// Now and then the connection is closed just about when the gateway takes it from its pool.
		idle = time.Second
		if b.faulty.Load() && rand.Float64() < b.share {
			idle = rand.N(5 * time.Millisecond)
		}
	}
}

func (b *backend) answer(conn *net.TCPConn, req *http.Request) (keep bool) {
	body, err := io.ReadAll(req.Body)
	if err != nil {
		return false
	}
	req.Body = io.NopCloser(bytes.NewReader(body))
	if err := checkCall(req, body); err != nil {
		b.tally.violate(err)
	}
	x := &exchange{
		conn: conn, response: b.render(req), streamed: strings.Contains(req.URL.Path, "/streamed/"), patience: b.patience,
	}
	if !b.faulty.Load() || rand.Float64() >= b.share {
		return x.sendWith(nil)
	}
	f := faults[rand.N(len(faults))]
	b.tally.count("faults", f.name)
	return f.inject(x)
}

// render returns the bytes of the right response, a quarter of them in chunks.
func (b *backend) render(req *http.Request) []byte {
	recorder := httptest.NewRecorder()
	b.content.ServeHTTP(recorder, req)
	resp := recorder.Result()
	defer resp.Body.Close()
	resp.ContentLength = int64(recorder.Body.Len())
	if rand.N(4) == 0 {
		resp.ContentLength = -1
		resp.TransferEncoding = []string{"chunked"}
	}
	var raw bytes.Buffer
	_ = resp.Write(&raw) // from memory to memory
	return raw.Bytes()
}
