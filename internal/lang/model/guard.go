package model

import (
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Auth is an auth block. Exactly one of JWT, APIKey and Custom is set.
type Auth struct {
	Name   string
	Range  hcl.Range
	JWT    *JWT
	APIKey *APIKey
	Custom *CustomAuth
}

// Header returns the name of the header that holds the credential. It is empty if there is none, or if a is nil.
func (a *Auth) Header() secret.Text {
	switch {
	case a == nil:
	case a.JWT != nil:
		return a.JWT.Header
	case a.APIKey != nil:
		return a.APIKey.Header
	case a.Custom != nil:
		return a.Custom.Header
	}
	return secret.Text{}
}

// JWT verifies bearer tokens against exactly one of Secret, PublicKey, JWKS and JWKSURL.
type JWT struct {
	Secret     secret.Text
	PublicKey  []byte // PEM
	JWKS       []byte // the contents of jwks_file
	JWKSURL    secret.Text
	TLS        *TLS     // for JWKSURL
	Algorithms []string // if empty, any algorithm that fits the key
	Issuer     secret.Text
	Audience   secret.List // the token must name one of them
	Header     secret.Text // the header that holds the token; "Authorization" by default
	Cookie     secret.Text // the cookie that holds the token when the header is absent
	Leeway     time.Duration
}

// APIKey accepts a request whose Header is one of Keys.
type APIKey struct {
	Header secret.Text
	Keys   secret.List
}

// RateLimit is a token bucket for each value of Key.
type RateLimit struct {
	Requests int
	Per      time.Duration
	Burst    int
	Key      *placeholder.Text // if nil, the key is the client's address
}
