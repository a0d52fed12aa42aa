package auth

import (
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lestrrat-go/jwx/v3/jwk"

	"github.com/weftgw/weft/internal/config"
)

// key verifies signatures. Its type decides its algorithms, so a token cannot choose one that misuses it, such
// as HMAC with a public key for the secret.
type key struct {
	id         string
	algorithms []string
	material   any // as jwx wants it
}

// fixedKeys are those that the configuration holds.
type fixedKeys []key

func (f fixedKeys) keys(context.Context, bool) ([]key, bool) { return f, true }

func readKeys(c *config.JWT) (fixedKeys, error) {
	var keys fixedKeys
	if len(c.Secret) > 0 {
		keys = fixedKeys{{algorithms: []string{"HS256", "HS384", "HS512"}, material: c.Secret}}
	} else {
		set, err := jwk.Parse(c.PublicKey, jwk.WithPEM(true))
		if err != nil {
			return nil, fmt.Errorf("public_key holds no usable key in PEM form: %w", err)
		}
		for i := range set.Len() {
			parsed, _ := set.Key(i)
			k, err := publicKey(parsed)
			if err != nil {
				return nil, fmt.Errorf("public_key: %w", err)
			}
			keys = append(keys, k)
		}
	}
	if len(keys) == 0 {
		return nil, errors.New("the key is empty")
	}
	for _, algorithm := range c.Algorithms {
		if !slices.ContainsFunc(keys, func(k key) bool { return slices.Contains(k.algorithms, algorithm) }) {
			return nil, fmt.Errorf("the algorithm %s does not fit the key, which takes %s",
				algorithm, strings.Join(keys[0].algorithms, ", "))
		}
	}
	return keys, nil
}

// publicKey refuses a symmetric key: one that is published is no secret.
func publicKey(from jwk.Key) (key, error) {
	material, err := jwk.PublicRawKeyOf(from)
	if err != nil {
		return key{}, err
	}
	k := key{material: material}
	k.id, _ = from.KeyID()
	switch m := material.(type) {
	case *rsa.PublicKey:
		k.algorithms = []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512"}
	case *ecdsa.PublicKey:
		k.algorithms = map[string][]string{"P-256": {"ES256"}, "P-384": {"ES384"}, "P-521": {"ES512"}}[m.Params().Name]
	case ed25519.PublicKey:
		k.algorithms = []string{"EdDSA", "Ed25519"}
	}
	if declared, ok := from.Algorithm(); ok {
		k.algorithms = slices.DeleteFunc(k.algorithms, func(a string) bool { return a != declared.String() })
	}
	if len(k.algorithms) == 0 {
		return key{}, errors.New("the key is no RSA, ECDSA or Ed25519 key for signatures")
	}
	return k, nil
}

// parseKeySet reads a JWKS. As RFC 7517 asks, it passes over the keys that it cannot use.
func parseKeySet(body []byte) ([]key, error) {
	set, err := jwk.Parse(body, jwk.WithIgnoreParseError(true), jwk.WithMaxKeys(maxKeys))
	if err != nil {
		return nil, err
	}
	var keys []key
	for i := range set.Len() {
		parsed, _ := set.Key(i)
		if use, ok := parsed.KeyUsage(); ok && use != string(jwk.ForSignature) {
			continue
		}
		if ops, ok := parsed.KeyOps(); ok && !slices.Contains(ops, jwk.KeyOpVerify) {
			continue
		}
		if k, err := publicKey(parsed); err == nil {
			keys = append(keys, k)
		}
	}
	return keys, nil
}
