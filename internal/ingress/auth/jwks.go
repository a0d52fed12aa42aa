package auth

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

const (
	freshFor     = 5 * time.Minute // after this long, a request starts a fetch, but does not wait for it
	trustedFor   = 24 * time.Hour  // how long the last good keys are used while fetches fail
	fetchTimeout = 5 * time.Second
	fetchEvery   = 5 * time.Second // with fetchBurst, limits the fetches that tokens with made-up key ids can cause
	fetchBurst   = 3
	maxSetSize   = 1 << 20
	maxKeys      = 100
	maxRedirects = 5
)

// keySet is a remote JWKS. Requests drive its refresh, so it has nothing to stop.
type keySet struct {
	url          secret.Text
	tls          *model.TLS
	symmetric    bool
	log          *slog.Logger
	client       *http.Client
	fetchLimiter *rate.Limiter
	logged       []omittedKey // of the last fetch; only the fetch under way touches it

	current atomic.Pointer[fetchedKeys] // of the last success; it changes under mu

	mu        sync.Mutex
	failing   bool          // the last fetch failed
	fetchDone chan struct{} // closed when the fetch under way ends; nil without one
}

// fetchedKeys is the result of one successful fetch.
type fetchedKeys struct {
	keys    []*key
	fetched time.Time
}

func newKeySet(c *model.JWT, opts Options) (*keySet, error) {
	tlsConfig, err := c.TLS.Client()
	if err != nil {
		return nil, err
	}
	s := &keySet{
		url: c.JWKSURL, tls: c.TLS, symmetric: Symmetric(c.Algorithms),
		log: opts.Log, fetchLimiter: rate.NewLimiter(rate.Every(fetchEvery), fetchBurst),
	}
	s.current.Store(new(fetchedKeys))
	if opts.Offline {
		s.fetchLimiter = rate.NewLimiter(0, 0)
	}
	s.client = &http.Client{
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true, TLSClientConfig: tlsConfig},
		Timeout:       fetchTimeout,
		CheckRedirect: checkRedirect,
	}
	if opts.Transport != nil {
		s.client.Transport = opts.Transport
	}
	return s, nil
}

func (s *keySet) matches(c *model.JWT) bool {
	return s.url.Is(c.JWKSURL.Reveal()) && s.symmetric == Symmetric(c.Algorithms) && reflect.DeepEqual(s.tls, c.TLS)
}

func checkRedirect(next *http.Request, via []*http.Request) error {
	switch {
	case len(via) > maxRedirects:
		return errors.New("too many redirects")
	case via[len(via)-1].URL.Scheme == "https" && next.URL.Scheme != "https":
		return errors.New("a redirect leaves HTTPS")
	}
	return nil
}

func (s *keySet) keys(ctx context.Context, renew bool) ([]*key, bool) {
	if e := s.current.Load(); !renew && time.Since(e.fetched) <= freshFor {
		return e.keys, true
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	age := time.Since(s.current.Load().fetched)
	if (renew || age > freshFor) && s.fetchDone == nil && s.fetchLimiter.Allow() {
		s.fetchDone = make(chan struct{})
		go s.refresh()
	}
	// After a quiet spell the keys may have been withdrawn long ago. But while the issuer is known to be down,
	// waiting for it would only stall every request.
	doubtful := age > trustedFor || age > 2*freshFor && !s.failing
	if fetchDone := s.fetchDone; fetchDone != nil && (renew || doubtful) {
		s.mu.Unlock()
		select {
		case <-fetchDone:
		case <-ctx.Done():
		}
		s.mu.Lock()
		if ctx.Err() != nil {
			return nil, false
		}
	}
	if e := s.current.Load(); time.Since(e.fetched) <= trustedFor {
		return e.keys, true
	}
	return nil, false
}

func (s *keySet) refresh() {
	keys, err := s.fetch()
	if err != nil {
		if wrapped, ok := errors.AsType[*url.Error](err); ok {
			err = wrapped.Err // the URL may hold a credential
		}
		s.log.Warn("cannot fetch the JWKS", "url", withoutSecrets(s.url), "error", s.tls.MaskError(err))
	} else if len(keys) == 0 {
		s.log.Warn("the JWKS has no key that verifies tokens", "url", withoutSecrets(s.url))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failing = err != nil
	if !s.failing {
		s.current.Store(&fetchedKeys{keys, time.Now()})
	}
	close(s.fetchDone)
	s.fetchDone = nil
}

func (s *keySet) fetch() ([]*key, error) {
	req, err := http.NewRequest(http.MethodGet, s.url.Reveal(), nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Accept", "application/jwk-set+json, application/json")
	resp, err := s.client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("status %d", resp.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxSetSize+1))
	if err != nil {
		return nil, err
	}
	if len(body) > maxSetSize {
		return nil, fmt.Errorf("it is larger than %d bytes", maxSetSize)
	}
	keys, omitted, err := parseKeySet(body, s.symmetric)
	if err == nil {
		s.logOmitted(omitted)
	}
	return keys, err
}

// logOmitted logs the keys that are left out, but not again with each fetch.
func (s *keySet) logOmitted(omitted []omittedKey) {
	for _, o := range omitted {
		if !slices.Contains(s.logged, o) {
			o.log(s.log, slog.String("url", withoutSecrets(s.url)))
		}
	}
	s.logged = omitted
}

func withoutSecrets(address secret.Text) string {
	origin, path := secret.SplitURL(address)
	return strings.TrimSuffix(origin+"/"+path.String(), "/")
}
