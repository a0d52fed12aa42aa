package auth

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/lestrrat-go/jwx/v3/jwk"
)

// materialMembers lists, for each type of key, the members that make up its public half.
var materialMembers = map[string][]string{"RSA": {"n", "e"}, "EC": {"crv", "x", "y"}, "OKP": {"crv", "x"}}

var curves = []string{"P-256", "P-384", "P-521", "Ed25519"}

// members is a JSON object. A struct would not do, since package json matches its fields without regard to case.
type members map[string]json.RawMessage

// An omittedKey is an entry of a key set that verifies no token.
type omittedKey struct {
	position   int // from 1
	id, reason string
}

func (o omittedKey) log(to *slog.Logger, set slog.Attr) {
	to.Warn("a key of the JWKS is left out", set, "kid", o.id, "position", o.position, "reason", o.reason)
}

// parseKeySet reads the public keys of a JWKS or, if symmetric is set, its secrets. It never reads both, since a set that
// is published holds no secret. As RFC 7517 asks, it passes over the keys that it cannot use.
func parseKeySet(body []byte, symmetric bool) (keys []*key, omitted []omittedKey, err error) {
	var (
		set     members
		entries []json.RawMessage
	)
	body = bytes.TrimPrefix(body, []byte("\ufeff"))
	if json.Unmarshal(body, &set) != nil || json.Unmarshal(set["keys"], &entries) != nil || entries == nil {
		return nil, nil, errors.New(`it is no JSON object with a list "keys"`)
	}
	if len(entries) > maxKeys {
		return nil, nil, fmt.Errorf("it has more than %d keys", maxKeys)
	}
	for i, entry := range entries {
		if k, err := parseJWK(entry, symmetric); err != nil {
			omitted = append(omitted, omittedKey{i + 1, fmt.Sprintf("%.100s", k.id), err.Error()})
		} else {
			keys = append(keys, &k)
		}
	}
	return keys, omitted, nil
}

// parseJWK reads only the members that verifying needs, so a flaw in another member, such as x5c, cannot reject a key.
// A member that is null counts as absent. With an error, the key that is returned has only its id.
func parseJWK(entry []byte, symmetric bool) (key, error) {
	var m members
	if json.Unmarshal(entry, &m) != nil {
		return key{}, errors.New("it is no object")
	}
	var (
		id, use, algorithm string
		operations         []string
	)
	err := errors.Join(
		readMember(m, "kid", &id),
		readMember(m, "use", &use),
		readMember(m, "alg", &algorithm),
		readMember(m, "key_ops", &operations),
	)
	read := m.publicKey
	if symmetric {
		read = m.secret
	}
	k, unusable := read()
	switch {
	case err != nil:
	case use != "" && use != "sig":
		err = errors.New("its use is not sig")
	case operations != nil && !slices.Contains(operations, "verify"):
		err = errors.New("its key_ops lack verify")
	case unusable != nil:
		err = unusable
	case slices.Contains(k.algorithms, algorithm):
		k.algorithms = []string{algorithm}
	case algorithm != "":
		err = fmt.Errorf("its alg is none of %s", strings.Join(k.algorithms, ", "))
	}
	if err != nil {
		return key{id: id}, err
	}
	k.id = id
	return k, nil
}

func readMember[T string | []string](m members, name string, into *T) error {
	if raw, ok := m[name]; ok && json.Unmarshal(raw, into) != nil {
		return fmt.Errorf("its %s has the wrong type", name)
	}
	return nil
}

func (m members) secret() (key, error) {
	var keyType, encoded string
	if readMember(m, "kty", &keyType) != nil || keyType != "oct" {
		return key{}, errors.New("its kty is not oct, and algorithms names only HS ones")
	}
	if readMember(m, "k", &encoded) != nil || encoded == "" {
		return key{}, errors.New("it has no k")
	}
	secret, err := base64.RawURLEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err != nil || len(secret) == 0 {
		return key{}, errors.New("its k is not base64url")
	}
	return key{algorithms: SecretAlgorithms(), material: secret}, nil
}

func (m members) publicKey() (key, error) {
	var keyType string
	err := readMember(m, "kty", &keyType)
	if keyType == "oct" {
		return key{}, errors.New("its kty is oct, which counts only when algorithms names HS ones alone")
	}
	if err != nil || materialMembers[keyType] == nil {
		return key{}, errors.New("its kty is none of RSA, EC, OKP")
	}
	material := map[string]string{"kty": keyType}
	for _, name := range materialMembers[keyType] {
		var value string
		if readMember(m, name, &value) != nil || value == "" {
			return key{}, fmt.Errorf("it has no %s", name)
		}
		material[name] = value
	}
	if curve, ok := material["crv"]; ok && !slices.Contains(curves, curve) {
		return key{}, fmt.Errorf("its crv is none of %s", strings.Join(curves, ", "))
	}

	var public any
	text, err := json.Marshal(material)
	if err == nil {
		err = jwk.ParseRawKey(text, &public)
	}
	if err != nil {
		return key{}, fmt.Errorf("it is no valid %s key: %w", keyType, err)
	}
	return newPublicKey(public)
}
