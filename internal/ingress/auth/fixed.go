package auth

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/model"
)

// fixedKeys are keys that the configuration holds, so they are never fetched.
type fixedKeys []*key

func (f fixedKeys) keys(context.Context, bool) ([]*key, bool) { return f, true }

func readKeys(a *model.Auth, log *slog.Logger) (fixedKeys, error) {
	switch c := a.JWT; {
	case !c.Secret.IsEmpty():
		return fixedKeys{{algorithms: SecretAlgorithms(), material: []byte(c.Secret.Reveal())}}, nil
	case c.JWKS != nil:
		keys, omitted, err := parseFixedSet(c.JWKS, c.Algorithms)
		for _, o := range omitted {
			o.log(log, slog.String("auth", a.Name))
		}
		return keys, err
	default:
		return parsePEM(c.PublicKey)
	}
}

// InspectKeySet reads a JWKS for an auth block that lists the algorithms in named. It returns the algorithms that the keys
// verify, and the size of the shortest secret. Its error quotes no key.
func InspectKeySet(text []byte, named []string) (algorithms []string, shortest int, err error) {
	keys, _, err := parseFixedSet(text, named)
	for _, k := range keys {
		for _, algorithm := range k.algorithms {
			if !slices.Contains(algorithms, algorithm) {
				algorithms = append(algorithms, algorithm)
			}
		}
		if secret, ok := k.material.([]byte); ok && (shortest == 0 || len(secret) < shortest) {
			shortest = len(secret)
		}
	}
	return algorithms, shortest, err
}

// parseFixedSet refuses a set without a usable key, since no later fetch will bring one.
func parseFixedSet(text []byte, named []string) (fixedKeys, []omittedKey, error) {
	keys, omitted, err := parseKeySet(text, Symmetric(named))
	if err != nil || len(keys) > 0 {
		return keys, omitted, err
	}
	if len(omitted) == 0 {
		return nil, nil, errors.New("it has no keys")
	}
	var reasons []string
	for _, o := range omitted[:min(len(omitted), 3)] {
		reasons = append(reasons, fmt.Sprintf("key %d is left out, as %s", o.position, o.reason))
	}
	return nil, nil, errors.New(strings.Join(reasons, "; "))
}
