package weftest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"
	"time"
)

// SelfSigned makes a certificate for loopback, and a client that trusts it alone.
func SelfSigned(t testing.TB) (certPEM, keyPEM string, client *http.Client) {
	public, private, keyErr := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour),
	}
	cert, certErr := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, marshalErr := x509.MarshalPKCS8PrivateKey(private)
	if err := errors.Join(keyErr, certErr, marshalErr); err != nil {
		t.Fatal(err)
	}
	certPEM = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}))
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(certPEM))
	client = &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, ForceAttemptHTTP2: true}}
	t.Cleanup(client.CloseIdleConnections)
	return certPEM, string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})), client
}

// Certificate is a [SelfSigned] one in files, which both ends of a connection show and trust.
type Certificate struct {
	CertFile, KeyFile string
	Config            *tls.Config // for a client, or for a server that demands the certificate
}

// NewCertificate makes a Certificate in a temporary folder.
func NewCertificate(t testing.TB) *Certificate {
	t.Helper()
	certPEM, keyPEM, _ := SelfSigned(t)
	pair, err := tls.X509KeyPair([]byte(certPEM), []byte(keyPEM))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	roots := x509.NewCertPool()
	roots.AddCert(pair.Leaf)
	c := &Certificate{CertFile: filepath.Join(dir, "cert.pem"), KeyFile: filepath.Join(dir, "key.pem"), Config: &tls.Config{
		Certificates: []tls.Certificate{pair}, RootCAs: roots, ClientCAs: roots, ClientAuth: tls.RequireAndVerifyClientCert,
	}}
	WriteFile(t, c.CertFile, certPEM)
	WriteFile(t, c.KeyFile, keyPEM)
	return c
}

// Block returns the tls block of a client that shows and trusts c.
func (c *Certificate) Block() string {
	return fmt.Sprintf("tls {\n  ca_file = %q\n  cert_file = %[1]q\n  key_file = %q\n}\n", c.CertFile, c.KeyFile)
}

// Backend is [Backend] over TLS, with HTTP/2, for clients that show c.
func (c *Certificate) Backend(t testing.TB, handler http.HandlerFunc) string {
	server := httptest.NewUnstartedServer(handler)
	server.TLS = c.Config
	server.EnableHTTP2 = true
	server.Config.ErrorLog = log.New(t.Output(), "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	return server.URL
}
