package wire

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

func TestSurplusResponseNeverAnswersAnotherRequest(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var backend, clients sync.WaitGroup
	defer backend.Wait()
	defer l.Close()
	backend.Go(func() {
		for c, err := l.Accept(); err == nil; c, err = l.Accept() {
			backend.Go(func() {
				defer c.Close()
				r := bufio.NewReader(c)
				for _, err := http.ReadRequest(r); err == nil; _, err = http.ReadRequest(r) {
					const head = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\n"
					_, _ = io.WriteString(c, head+"right"+head+"wrong")
				}
			})
		}
	})

	client := NewClient("http", l.Addr().String(), Options{MaxConnections: 1})
	defer client.Close()
	var right, wrong atomic.Int32
	for range 8 {
		clients.Go(func() {
			for range 100 {
				req := &Request{Scheme: "http", Authority: l.Addr().String(), Method: http.MethodGet, Target: "/"}
				// A request that is given a spoilt connection may fail.
				if resp, _ := client.usual.RoundTrip(t.Context(), req); strings.Contains(string(resp.Body), "wrong") {
					wrong.Add(1)
				} else if resp.Status == http.StatusOK {
					right.Add(1)
				}
			}
		})
	}
	clients.Wait()
	if wrong.Load() > 0 || right.Load() == 0 {
		t.Errorf("%d requests got their own answer, and %d another's", right.Load(), wrong.Load())
	}
}
