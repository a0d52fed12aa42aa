// Package auth checks the credentials of a request: a JSON Web Token, an API key, or what an extension reads.
package auth

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
)

// An Authenticator is one auth block. It is safe for concurrent use.
type Authenticator interface {
	// Authenticate returns either the request's verified claims, of which an API key has none, or a refusal.
	// Other requests may share the claims, so they must not be changed.
	Authenticate(r *http.Request) (rawjson.Value, *Refusal)
}

// Refusal is the reply to a request that was not let in. It quotes nothing that the client sent.
type Refusal struct {
	Status    int // 401; 400 for two credentials; 503 when the keys to check a token are out of reach
	Detail    string
	Challenge string // for WWW-Authenticate; it may be empty unless the status is 401
}

// Options are what key sets need.
type Options struct {
	Log *slog.Logger
	// Offline forbids fetching a key set, so no token that needs one is accepted.
	Offline bool
	// Transport, unless nil, fetches the key sets.
	Transport http.RoundTripper
}

// Set is the authenticators of one configuration.
type Set struct {
	byName  map[string]Authenticator
	keySets []*keySet
	cache   *tokenCache // nil until a verifier needs it
}

// NewSet builds the authenticators without touching the network. It takes over the key sets that previous,
// which may be nil, has fetched.
func NewSet(auths []*model.Auth, previous *Set, opts Options) (*Set, error) {
	s := &Set{byName: map[string]Authenticator{}}
	var errs []error
	for _, a := range auths {
		var err error
		switch {
		case a.Custom != nil:
			s.byName[a.Name] = custom{a.Custom, opts.Log.With("auth", a.Name)}
		case a.APIKey != nil:
			s.byName[a.Name] = newAPIKeys(a.APIKey)
		case !a.JWT.JWKSURL.IsEmpty():
			var keys *keySet
			keys, err = s.keySet(a.JWT, previous, opts)
			s.byName[a.Name] = s.verifier(a.JWT, keys)
		default:
			var keys fixedKeys
			keys, err = readKeys(a, opts.Log)
			s.byName[a.Name] = s.verifier(a.JWT, keys)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("%s:%d: auth %q: %w", a.Range.Filename, a.Range.Start.Line, a.Name, err))
		}
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}
	return s, nil
}

func (s *Set) verifier(c *model.JWT, source keySource) *verifier {
	if s.cache == nil {
		s.cache = new(tokenCache)
	}
	return newVerifier(c, source, s.cache)
}

// keySet returns the key set for an auth's URL, tls block and kind of key. It reuses a matching set of s or of previous.
func (s *Set) keySet(c *model.JWT, previous *Set, opts Options) (keys *keySet, err error) {
	known := s.keySets
	if previous != nil {
		known = slices.Concat(known, previous.keySets)
	}
	if i := slices.IndexFunc(known, func(k *keySet) bool { return k.matches(c) }); i >= 0 {
		keys = known[i]
	} else if keys, err = newKeySet(c, opts); err != nil {
		return nil, err
	}
	s.keySets = append(s.keySets, keys)
	return keys, nil
}

// Get returns the authenticator with that name. For an unknown name it returns an authenticator that lets nobody in.
func (s *Set) Get(name string) Authenticator {
	if a := s.byName[name]; a != nil {
		return a
	}
	return newVerifier(new(model.JWT), fixedKeys(nil), new(tokenCache))
}
