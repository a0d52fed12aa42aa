package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"time"
)

// get returns the body of a 200 reply. It leaves no connection behind, which would count against the gateway.
func get(ctx context.Context, url string) (string, error) {
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: 30 * time.Second}
	r := send(ctx, client, http.MethodGet, url, nil, nil)
	if r.err == nil && r.status != http.StatusOK {
		r.err = fmt.Errorf("GET %s: status %d: %.200s", url, r.status, r.body)
	}
	return string(r.body), r.err
}

// A reply is as much as arrived of one.
type reply struct {
	status        int // 0 if no header arrived
	header        http.Header
	body          []byte
	err           error
	waited, total time.Duration // until the header, and until the end
}

func send(ctx context.Context, client *http.Client, method, url string, header http.Header, body io.Reader) reply {
	req, err := http.NewRequestWithContext(ctx, method, url, body)
	if err != nil {
		return reply{err: err}
	}
	if header != nil {
		req.Header = header
	}
	if sized, ok := body.(*io.LimitedReader); ok {
		req.ContentLength = sized.N
	}
	start := time.Now()
	resp, err := client.Do(req)
	r := reply{err: err, waited: time.Since(start)}
	if err == nil {
		defer resp.Body.Close()
		r.status = resp.StatusCode
		r.header = resp.Header
		r.body, r.err = io.ReadAll(resp.Body)
	}
	r.total = time.Since(start)
	return r
}

// newClient returns a client that keeps up to n connections.
func newClient(n int, timeout time.Duration) *http.Client {
	return &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: n}, Timeout: timeout}
}
