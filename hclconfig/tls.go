package hclconfig

import (
	"crypto/tls"
	"crypto/x509"
	"strings"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
)

const pemStart = "-----BEGIN "

func serverTLS(b *block) *model.TLS {
	b.require("cert_file", `"cert.pem"`)
	b.require("key_file", `"key.pem"`)
	return keyPair(b)
}

func clientTLS(b *block) *model.TLS {
	if b.has("cert_file") || b.has("key_file") {
		b.require("cert_file", `"cert.pem"`)
		b.require("key_file", `"key.pem"`)
	}
	t := keyPair(b)
	t.ServerName = b.text("server_name")
	t.CA = b.pemFile("ca_file")
	if t.CA != nil && !x509.NewCertPool().AppendCertsFromPEM(t.CA) {
		b.fail(b.rangeOf("ca_file"), "Invalid certificate", "ca_file holds no valid certificate in PEM form.")
	}
	return t
}

// serviceTLS reads the tls block that stands beside the URL of a service. A URL without TLS is then an error, since the
// block would be unused and the traffic unencrypted.
func (b *block) serviceTLS(name, url, scheme string) *model.TLS {
	block := b.child("tls")
	if block == nil {
		return nil
	}
	if url != "" && !strings.HasPrefix(strings.ToLower(url), scheme) {
		b.fail(block.Range, "Unused tls block", "%s does not start with %s, so nothing is encrypted. Write %[2]s.", name, scheme)
	}
	return clientTLS(block)
}

func keyPair(b *block) *model.TLS {
	t := &model.TLS{Cert: b.pemFile("cert_file"), Key: b.pemFile("key_file")}
	if t.Cert != nil && t.Key != nil {
		if _, err := tls.X509KeyPair(t.Cert, t.Key); err != nil {
			b.fail(b.rangeOf("cert_file"), "Invalid certificate",
				"cert_file and key_file must be a certificate and its private key, "+
					"without a passphrase: %s.", strings.TrimPrefix(err.Error(), "tls: "))
		}
	}
	return t
}

// pemFile reads the file that an attribute names. It returns nil unless the file holds PEM.
func (b *block) pemFile(name string) []byte {
	attr, ok := b.getOfKind(name, hcleval.String)
	if !ok {
		return nil
	}
	if strings.Contains(attr.Text, pemStart) {
		b.Files.Conceal(attr.Range)
		b.fail(attr.nameRange, "Invalid value", "%s takes the path of a file, not its contents.", name)
		return nil
	}
	if _, ok := b.nonEmptyLine(attr); !ok {
		return nil
	}
	text, err := b.ReadFile(attr.Value)
	switch {
	case err != nil:
		b.fail(attr.Range, "Unreadable file", "%s", hclfile.Sentence(err))
	case !strings.Contains(string(text), pemStart):
		b.fail(attr.Range, "Invalid PEM file",
			"The file %s has no line that starts with %q.", attr.Quoted(), strings.TrimSpace(pemStart))
	default:
		return text
	}
	return nil
}
