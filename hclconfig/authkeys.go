package hclconfig

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/ingress/auth"
	"github.com/weftgw/weft/internal/lang/grammar"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// loadJWTKeys reads the secret or the keys that verify tokens, and checks that each of the algorithms fits them.
func loadJWTKeys(b *block, j *model.JWT) {
	known := slices.Concat(auth.SecretAlgorithms(), auth.PublicKeyAlgorithms())
	var named []attribute
	j.Algorithms = convertEach(b.nonEmptyElements("algorithms"), func(attr attribute) (string, bool) {
		algorithm, ok := b.oneOf(attr, known)
		if ok {
			named = append(named, attr)
		}
		return algorithm, ok
	})

	var (
		fitting []string // nil if the keys are not known
		key     string
	)
	switch {
	case !b.checkExclusive("Keep the one that tokens are verified with.", strings.Fields(grammar.JWTKeyAttributes)...):
	case b.has("secret"):
		j.Secret = textSecret(b, j.Algorithms)
		fitting = auth.SecretAlgorithms()
		key = "a secret"
	case b.has("secret_base64"):
		j.Secret = binarySecret(b, j.Algorithms)
		fitting = auth.SecretAlgorithms()
		key = "a secret"
	case b.has("public_key"):
		j.PublicKey, fitting = publicKeys(b)
		key = "this public key"
	case b.has("jwks_file"):
		j.JWKS, fitting = keySetFile(b, j.Algorithms)
		key = "the keys of jwks_file"
	case b.has("jwks_url") && !auth.Symmetric(j.Algorithms):
		fitting = auth.PublicKeyAlgorithms()
		key = "the public keys of jwks_url"
	case !b.has("jwks_url") && !b.hasSchemaError():
		b.fail(b.Range, "Missing attribute",
			"A jwt auth needs one of secret, secret_base64, public_key, jwks_url and jwks_file to verify tokens with.")
	}
	for _, attr := range named {
		if fitting != nil && !slices.Contains(fitting, attr.Plain()) {
			b.fail(attr.Range, "Algorithm does not fit the key", "%s cannot be verified with %s. What fits is %s.",
				attr.Plain(), key, strings.Join(fitting, ", "))
		}
	}
}

func textSecret(b *block, algorithms []string) secret.Text {
	attr, ok := b.getOfKind("secret", hcleval.String)
	switch {
	case !ok:
		return secret.Text{}
	case strings.TrimSpace(attr.Text) == "":
		b.fail(attr.Range, "Empty value", "secret must not be empty, or anyone could sign a token.")
	case strings.Contains(attr.Text, pemStart):
		b.fail(attr.nameRange, "Key used as a secret", keyAsSecret, "secret")
	case strings.HasSuffix(attr.Text, "\n"):
		b.warn(attr.Range, "Line break in a secret", "The secret ends in a line break, as text from file() does. "+
			"Unless tokens are signed with that too, remove it with trimspace().")
	default:
		checkSecretSize(b, attr, len(attr.Plain()), algorithms)
	}
	return secret.Hide(attr.Plain())
}

const keyAsSecret = "%s holds a PEM key, with which anyone who knows it could sign a token. " +
	"Give the public key as public_key."

// binarySecret reads secret_base64. It accepts both base64, which openssl writes, and base64url, which a JWK holds.
func binarySecret(b *block, algorithms []string) secret.Text {
	attr, ok := b.getOfKind("secret_base64", hcleval.String)
	if !ok {
		return secret.Text{}
	}
	text := strings.TrimSpace(attr.Plain())
	text = strings.TrimRight(text, "=")
	text = strings.NewReplacer("-", "+", "_", "/").Replace(text)
	key, err := base64.RawStdEncoding.DecodeString(text)
	switch {
	case err != nil:
		b.fail(attr.Range, "Invalid value", "secret_base64 must be base64 or base64url. Give a secret that is text as secret.")
	case len(key) == 0:
		b.fail(attr.Range, "Empty value", "secret_base64 must not be empty, or anyone could sign a token.")
	case strings.Contains(string(key), pemStart):
		b.fail(attr.nameRange, "Key used as a secret", keyAsSecret, "secret_base64")
	default:
		checkSecretSize(b, attr, len(key), algorithms)
	}
	return secret.Hide(string(key))
}

func checkSecretSize(b *block, attr attribute, size int, algorithms []string) {
	if want := auth.SecretSize(algorithms); size < want {
		b.warn(attr.Range, "Short secret", fmt.Sprintf("Whoever has one token can try secrets against it at leisure, "+
			"and then sign their own. Use %d random bytes or more, as from: openssl rand -hex %[1]d", want))
	}
}

// publicKeys reads keys that are given as PEM or as the path of a file, and returns the algorithms that fit them.
func publicKeys(b *block) (text []byte, algorithms []string) {
	if attr, _ := b.get("public_key"); strings.Contains(attr.Text, pemStart) {
		text = []byte(attr.Plain())
	} else {
		text = b.pemFile("public_key")
	}
	if text == nil {
		return nil, nil
	}
	algorithms, err := auth.AlgorithmsOf(text)
	if err != nil {
		why := err.Error()
		b.fail(b.rangeOf("public_key"), "Invalid public key", "%s%s.", strings.ToUpper(why[:1]), why[1:])
		return nil, nil
	}
	return text, algorithms
}

// keySetFile reads jwks_file. The named algorithms select some of its keys, and keySetFile returns the algorithms that fit
// the selected keys.
func keySetFile(b *block, named []string) (text []byte, algorithms []string) {
	attr, ok := b.getOfKind("jwks_file", hcleval.String)
	if !ok {
		return nil, nil
	}
	if strings.Contains(attr.Text, `"keys"`) {
		b.Files.Conceal(attr.Range)
		b.fail(attr.nameRange, "Invalid value", "jwks_file takes the path of a file, not its contents.")
		return nil, nil
	}
	if _, ok := b.nonEmptyLine(attr); !ok {
		return nil, nil
	}
	text, err := b.ReadFile(attr.Value)
	if err != nil {
		b.fail(attr.Range, "Unreadable file", "%s", hclfile.Sentence(err))
		return nil, nil
	}
	algorithms, shortest, err := auth.InspectKeySet(text, named)
	if err != nil {
		b.fail(attr.Range, "Invalid key set", "The file %s cannot verify tokens: %v.", attr.Quoted(), err)
	} else if auth.Symmetric(named) {
		checkSecretSize(b, attr, shortest, named)
	}
	return text, algorithms
}
