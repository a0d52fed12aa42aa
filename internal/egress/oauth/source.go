// Package oauth gets tokens by the client credentials grant of RFC 6749, and keeps one current.
//
// Nothing that a token server sends reaches an error or the log, but for its status and a standard error code.
package oauth

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

const (
	fetchTimeout = 5 * time.Second
	failurePause = time.Second      // how long no fetch is made after one has failed
	refusalPause = 5 * time.Second  // between the fetches that refused tokens cause
	maxMargin    = 10 * time.Second // by which a token is given up early, so that it does not expire on its way
)

// A Token is the result of one fetch. Two fetches give two Tokens, even if the server repeats itself.
type Token struct {
	Authorization string // the value of that header

	renewAt, usableUntil time.Time // zero if the server named no lifetime
}

func newToken(accessToken string, asked, expires time.Time) *Token {
	t := &Token{Authorization: "Bearer " + accessToken}
	if !expires.IsZero() {
		lifetime := expires.Sub(asked)
		t.renewAt = asked.Add(lifetime / 4 * 3)
		t.usableUntil = expires.Add(-min(lifetime/10, maxMargin))
	}
	return t
}

func (t *Token) usable() bool { return t != nil && !passed(t.usableUntil) }

func passed(moment time.Time) bool { return !moment.IsZero() && time.Until(moment) <= 0 }

// A Source keeps the token of one client. It is safe for concurrent use. Only calls trigger a renewal, so there is no
// goroutine to stop, and an upstream that nobody calls asks for no token.
type Source struct {
	fetch func(context.Context) (*Token, error)
	log   *slog.Logger

	mu      sync.Mutex
	current *Token
	last    *flight   // under way or ended; nil before the first
	refused time.Time // when a refusal last caused a fetch
}

// A flight is one fetch that any number of calls wait for. Its result may be read once done is closed.
type flight struct {
	done  chan struct{}
	ended time.Time // zero while under way; guarded by Source.mu
	token *Token
	err   error
}

// NewSource returns a Source that sends its requests through transport, in the name of an upstream.
func NewSource(cfg *model.OAuth, upstream string, transport wire.Transport, log *slog.Logger) *Source {
	return &Source{fetch: newGrant(cfg, upstream, transport).fetch, log: log}
}

// Token returns the current token, and waits for one only if there is none. In the last quarter of a token's life it
// fetches the next in the background.
func (s *Source) Token(ctx context.Context) (*Token, error) {
	s.mu.Lock()
	t := s.current
	if !t.usable() || passed(t.renewAt) {
		s.start()
	}
	f := s.last
	s.mu.Unlock()
	if t.usable() {
		return t, nil
	}
	return f.wait(ctx)
}

// Replace returns a token to use in place of one that a host has refused, or nil if it is too soon to fetch another. Until
// the new token arrives, other calls keep using the refused token, since the host may have refused only this request.
func (s *Source) Replace(ctx context.Context, refused *Token) (*Token, error) {
	s.mu.Lock()
	if s.current != refused {
		s.mu.Unlock()
		return s.Token(ctx)
	}
	if time.Since(s.refused) >= refusalPause && s.start() {
		s.refused = time.Now()
	}
	f := s.last
	s.mu.Unlock()
	t, err := f.wait(ctx)
	if t == refused {
		return nil, nil
	}
	return t, err
}

// start begins a fetch, unless one is under way or has just failed. The caller holds s.mu.
func (s *Source) start() (started bool) {
	if f := s.last; f != nil && (f.ended.IsZero() || f.err != nil && time.Since(f.ended) < failurePause) {
		return false
	}
	f := &flight{done: make(chan struct{})}
	s.last = f
	go func() {
		// No caller's context: the one that came first may leave while others wait.
		ctx, cancel := context.WithTimeout(context.Background(), fetchTimeout)
		defer cancel()
		token, err := s.fetch(ctx)
		if err != nil {
			s.log.Warn("cannot get an OAuth token", "error", err)
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		f.token = token
		f.err = err
		f.ended = time.Now()
		if err == nil {
			s.current = token
		}
		close(f.done)
	}()
	return true
}

func (f *flight) wait(ctx context.Context) (*Token, error) {
	select {
	case <-f.done:
		return f.token, f.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
