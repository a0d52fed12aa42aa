package auth

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"strings"
)

var errPrivateKey = errors.New(
	"this is a private key. Weft needs only its public half: openssl pkey -in key.pem -pubout")

// AlgorithmsOf returns the algorithms that the keys of a PEM text verify. Its error quotes none of the text.
func AlgorithmsOf(text []byte) (algorithms []string, err error) {
	keys, err := parsePEM(text)
	for _, k := range keys {
		algorithms = append(algorithms, k.algorithms...)
	}
	return algorithms, err
}

// parsePEM reads one or more public keys or certificates.
func parsePEM(text []byte) (keys fixedKeys, _ error) {
	for keys == nil || len(bytes.TrimSpace(text)) > 0 {
		var block *pem.Block
		block, text = pem.Decode(text)
		if block == nil {
			return nil, errKeyType
		}
		if strings.Contains(block.Type, "PRIVATE") {
			return nil, errPrivateKey
		}
		k, err := newPublicKey(parseBlock(block))
		if err != nil {
			return nil, err
		}
		keys = append(keys, &k)
	}
	return keys, nil
}

// parseBlock returns nil for anything but a public key or a certificate.
func parseBlock(block *pem.Block) crypto.PublicKey {
	switch block.Type {
	case "PUBLIC KEY":
		if key, err := x509.ParsePKIXPublicKey(block.Bytes); err == nil {
			return key
		}
	case "RSA PUBLIC KEY":
		if key, err := x509.ParsePKCS1PublicKey(block.Bytes); err == nil {
			return key
		}
	case "CERTIFICATE":
		var c certificate
		if _, err := asn1.Unmarshal(block.Bytes, &c); err == nil {
			return parseBlock(&pem.Block{Type: "PUBLIC KEY", Bytes: c.Signed.PublicKey.FullBytes})
		}
	}
	return nil
}

// certificate is the first fields of an X.509 certificate (RFC 5280). Only the key matters here, and package x509 would
// refuse the certificate for a flaw in any field, such as a negative serial number.
type certificate struct {
	Signed struct {
		Version int `asn1:"optional,explicit,default:0,tag:0"`

		Serial, Signature, Issuer, Validity, Subject, PublicKey asn1.RawValue
	}
}
