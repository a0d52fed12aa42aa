package main

import (
	"crypto/sha256"
	"io"
	"net/http"

	"github.com/aws/smithy-go/aws-http-auth/credentials"
	"github.com/aws/smithy-go/aws-http-auth/sigv4"
	v4 "github.com/aws/smithy-go/aws-http-auth/v4"
	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/extension"
)

// sigV4 signs each attempt with AWS Signature Version 4.
var sigV4 = extension.Transport{
	Description: "Signs each request with AWS Signature Version 4.",
	Attributes: []extension.Attribute{
		{Name: "region", Type: cty.String, Required: true, Description: "Such as `eu-west-1`."},
		{Name: "service", Type: cty.String, Required: true, Description: "Such as `execute-api` or `s3`."},
		{Name: "access_key_id", Type: cty.String, Required: true},
		{Name: "secret_access_key", Type: cty.String, Required: true},
		{Name: "session_token", Type: cty.String, Description: "For temporary credentials."},
	},
	New: newSigV4,
}

func newSigV4(settings cty.Value) (extension.Wrapper, error) {
	text := func(name string) string {
		if settings.GetAttr(name).IsNull() {
			return ""
		}
		return settings.GetAttr(name).AsString()
	}
	input := sigv4.SignRequestInput{
		Region:  text("region"),
		Service: text("service"),
		Credentials: credentials.Credentials{
			AccessKeyID: text("access_key_id"), SecretAccessKey: text("secret_access_key"), SessionToken: text("session_token"),
		},
	}
	signer := sigv4.New(func(o *v4.SignerOptions) {
		o.DisableDoublePathEscape = input.Service == "s3"
		o.AddPayloadHashHeader = input.Service == "s3"
	})
	return extension.Wrapper{
		Wrap: func(next http.RoundTripper) http.RoundTripper { return signing{next, signer, input} },
		// What a backend answers depends on who asks.
		CacheKey: input.Credentials.AccessKeyID,
	}, nil
}

type signing struct {
	next   http.RoundTripper
	signer *sigv4.Signer
	input  sigv4.SignRequestInput
}

func (s signing) RoundTrip(r *http.Request) (*http.Response, error) {
	hash, err := payloadHash(r)
	if err != nil {
		return nil, err
	}
	input := s.input
	input.Request = r // It is a copy, so the signer may change it.
	input.PayloadHash = hash
	if err := s.signer.SignRequest(&input); err != nil {
		return nil, err
	}
	return s.next.RoundTrip(r)
}

// payloadHash returns the hash of the body. The upload of a proxy can be read only once, so it goes unsigned. S3 accepts that, and
// most other services do not.
func payloadHash(r *http.Request) ([]byte, error) {
	if r.GetBody == nil {
		return v4.UnsignedPayload(), nil
	}
	body, err := r.GetBody()
	if err != nil {
		return nil, err
	}
	defer body.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, body)
	return hash.Sum(nil), err
}
