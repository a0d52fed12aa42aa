package main

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/extension"
)

const signatureHeader = "X-Signature"

// webhook lets in a request whose body is signed with a shared secret.
var webhook = extension.Auth{
	Description: "Checks `X-Signature: sha256=HEX`, the HMAC of the request's body.",
	Attributes: []extension.Attribute{
		{Name: "secret", Type: cty.String, Required: true, Description: "The key that the sender signs with."},
		{Name: "sender", Type: cty.String, Required: true, Description: "Becomes `request.claims.sub`."},
	},
	New: newWebhook,
}

func newWebhook(settings cty.Value) (extension.Authenticator, error) {
	secret := []byte(settings.GetAttr("secret").AsString())
	if len(secret) < 16 {
		return extension.Authenticator{}, errors.New("secret needs at least 16 bytes")
	}
	claims, err := json.Marshal(map[string]string{"sub": settings.GetAttr("sender").AsString()})
	if err != nil {
		return extension.Authenticator{}, err
	}
	authenticate := func(r *http.Request) (json.RawMessage, error) {
		if err := verify(r, secret); err != nil {
			return nil, err
		}
		return claims, nil
	}
	return extension.Authenticator{Authenticate: authenticate, Header: signatureHeader}, nil
}

func verify(r *http.Request, secret []byte) error {
	digits, hasPrefix := strings.CutPrefix(r.Header.Get(signatureHeader), "sha256=")
	given, err := hex.DecodeString(digits)
	if !hasPrefix || err != nil {
		return &extension.Refusal{Detail: "The request needs the header X-Signature: sha256=HEX."}
	}
	mac := hmac.New(sha256.New, secret)
	if _, err := io.Copy(mac, r.Body); err != nil {
		return err
	}
	if !hmac.Equal(given, mac.Sum(nil)) {
		return &extension.Refusal{Detail: "The signature does not match the body."}
	}
	return nil
}
