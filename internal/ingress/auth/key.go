package auth

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"fmt"
	"slices"
)

const minRSABits = 2048 // by RFC 7518

var (
	rsaAlgorithms     = []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512"}
	curveAlgorithms   = map[string][]string{"P-256": {"ES256"}, "P-384": {"ES384"}, "P-521": {"ES512"}}
	edwardsAlgorithms = []string{"EdDSA", "Ed25519"}

	errShortKey = fmt.Errorf("an RSA key needs at least %d bits", minRSABits)
	errKeyType  = errors.New(
		"it must hold only RSA, ECDSA (P-256, P-384, P-521) or Ed25519 public keys or certificates, in PEM form")
)

// SecretAlgorithms lists the algorithms that a secret verifies.
func SecretAlgorithms() []string { return []string{"HS256", "HS384", "HS512"} }

// Symmetric reports whether an auth that names these algorithms takes the secrets of a key set, and not its public keys.
func Symmetric(algorithms []string) bool {
	public := func(algorithm string) bool { return !slices.Contains(SecretAlgorithms(), algorithm) }
	return len(algorithms) > 0 && !slices.ContainsFunc(algorithms, public)
}

// SecretSize returns how many bytes RFC 7518 asks of a secret for these algorithms: as many as their longest hash has.
// For an empty list it returns the size for HS256.
func SecretSize(algorithms []string) int {
	switch {
	case slices.Contains(algorithms, "HS512"):
		return sha512.Size
	case slices.Contains(algorithms, "HS384"):
		return sha512.Size384
	}
	return sha256.Size
}

// PublicKeyAlgorithms lists the algorithms that some public key verifies.
func PublicKeyAlgorithms() []string {
	return slices.Concat(rsaAlgorithms, []string{"ES256", "ES384", "ES512"}, edwardsAlgorithms)
}

// A key verifies signatures. The key's type decides its algorithms, so a token cannot choose an algorithm that misuses the
// key, such as HMAC with a public key for the secret.
type key struct {
	id         string
	algorithms []string
	material   any // as jwx wants it
}

func newPublicKey(material crypto.PublicKey) (key, error) {
	k := key{material: material}
	switch m := material.(type) {
	case *rsa.PublicKey:
		if m.N.BitLen() < minRSABits {
			return key{}, errShortKey
		}
		k.algorithms = rsaAlgorithms
	case *ecdsa.PublicKey:
		k.algorithms = curveAlgorithms[m.Params().Name]
	case ed25519.PublicKey:
		k.algorithms = edwardsAlgorithms
	}
	if k.algorithms == nil {
		return key{}, errKeyType
	}
	return k, nil
}
