package hclconfig

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// environment is what env() sees in tests. No diagnostic or shown template may ever hold "hunter2".
var environment = map[string]string{
	"SECRET":  "hunter2",
	"BRACES":  "{id}<resp0_x>}",
	"HOST":    "http://from-env:81",
	"LOGIN":   "https://ann:hunter2@from-env/v1?key=hunter2",
	"SLASHED": "12/hunter2",
	"LINE":    "hunter2\n",
	"MARKED":  "\uFDD0id\uFDD1",
	"EMPTY":   "",
	"FIVE":    "5",
}

func lookupIn(env map[string]string) func(string) (string, bool) {
	return func(name string) (string, bool) {
		value, ok := env[name]
		return value, ok
	}
}

// keyFiles returns a fresh certificate, its key, its public key, and a key that is not its own.
func keyFiles(t testing.TB) fstest.MapFS {
	t.Helper()
	must := func(der []byte, err error) []byte {
		if err != nil {
			t.Fatal(err)
		}
		return der
	}
	file := func(blockType string, der []byte) *fstest.MapFile {
		return &fstest.MapFile{Data: pem.EncodeToMemory(&pem.Block{Type: blockType, Bytes: der})}
	}
	var keys [2]*ecdsa.PrivateKey
	for i := range keys {
		var err error
		if keys[i], err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader); err != nil {
			t.Fatal(err)
		}
	}
	key, certificate := keys[0], &x509.Certificate{}
	return fstest.MapFS{
		"cert.pem":   file("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, certificate, certificate, key.Public(), key))),
		"key.pem":    file("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))),
		"public.pem": file("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(key.Public()))),
		"other.pem":  file("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(keys[1]))),
	}
}

func tryLoad(t testing.TB, src string) (*model.Config, Diagnostics) {
	t.Helper()
	files := keyFiles(t)
	files["weft.hcl"] = &fstest.MapFile{Data: []byte(src)}
	return read(".", Options{FS: files, LookupEnv: lookupIn(environment)})
}

// load loads a configuration that must have neither errors nor warnings.
func load(t testing.TB, src string) *model.Config {
	t.Helper()
	cfg, diags := tryLoad(t, src)
	if len(diags.List) > 0 {
		t.Fatal(written(t, diags))
	}
	return cfg
}

func written(t testing.TB, diags Diagnostics) string {
	t.Helper()
	var out strings.Builder
	if err := diags.Write(&out, false); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func expect[T any](t *testing.T, what string, got, want T, opts ...cmp.Option) {
	t.Helper()
	opts = append(opts, cmp.Transformer("bothForms", func(text secret.Text) [2]string { return [2]string{text.Reveal(), text.String()} }))
	if diff := cmp.Diff(want, got, opts...); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

const anyRoute = "\nroute \"GET /any\" {\n  response {}\n}\n"
