package model

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"

	"github.com/weftgw/weft/internal/sys/secret"
)

// TLS is a tls block. It holds the PEM contents of the files rather than their names, so each load of the configuration
// reads the files again.
type TLS struct {
	CA, Cert, Key []byte
	ServerName    secret.Text // never set in the tls block of the server
}

// Client returns a new configuration for connecting to a server. t may be nil.
func (t *TLS) Client() (*tls.Config, error) {
	c := &tls.Config{ClientSessionCache: tls.NewLRUClientSessionCache(0)}
	if t == nil {
		return c, nil
	}
	c.ServerName = t.ServerName.Reveal()
	if t.CA != nil {
		c.RootCAs = x509.NewCertPool()
		if !c.RootCAs.AppendCertsFromPEM(t.CA) {
			return nil, errors.New("tls.ca_file holds no certificate in PEM form")
		}
	}
	if t.Cert != nil || t.Key != nil {
		pair, err := tls.X509KeyPair(t.Cert, t.Key)
		if err != nil {
			return nil, fmt.Errorf("tls.cert_file and tls.key_file: %w", err)
		}
		c.Certificates = []tls.Certificate{pair}
	}
	return c, nil
}

// MaskError masks a secret server name in the error of a connection, since crypto/x509 quotes the name that a certificate
// lacks. t may be nil.
func (t *TLS) MaskError(err error) error {
	if t == nil {
		return err
	}
	return secret.MaskError(err, t.ServerName)
}
