package hclconfig_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/routetest"
	"github.com/weftgw/weft/planner"
)

var (
	hclExample = regexp.MustCompile("(?ms)^ *```hcl\r?\n(.*?)^ *```")
	testBlock  = regexp.MustCompile(`(?m)^\s*test "`)
	routeBlock = regexp.MustCompile(`(?m)^\s*route "`)
	namedFile  = regexp.MustCompile(`(cert_file|key_file|ca_file|public_key)\s*=\s*(?:file\()?"/?([^"]+)"`)
)

// TestDocs loads each HCL example of the manual on its own, and wants neither errors nor warnings.
func TestDocs(t *testing.T) {
	pages, err := filepath.Glob("../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	top, _ := filepath.Glob("../README.md")
	examples := 0
	for _, page := range append(pages, top...) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range hclExample.FindAllSubmatchIndex(text, -1) {
			examples++
			t.Run(fmt.Sprintf("%s:%d", filepath.Base(page), 1+bytes.Count(text[:match[0]], []byte("\n"))), func(t *testing.T) {
				if diags := loadExample(t, text[match[2]:match[3]]); len(diags) > 0 {
					var out strings.Builder
					_ = hclfile.NewSet(nil).Write(&out, diags, false)
					t.Error(out.String())
				}
			})
		}
	}
	if examples == 0 {
		t.Error("found no examples")
	}
}

// loadExample gives an example what its reader would have: keys, an environment, and a route if it shows none.
func loadExample(t *testing.T, src []byte) hcl.Diagnostics {
	keys, files := hclconfig.KeyFiles(t), fstest.MapFS{}
	for _, match := range namedFile.FindAllSubmatch(src, -1) {
		like := map[string]string{"cert_file": "cert.pem", "ca_file": "cert.pem", "key_file": "key.pem", "public_key": "public.pem"}
		files[string(match[2])] = keys[like[string(match[1])]]
	}
	files["teams.binpb"] = &fstest.MapFile{Data: grpctest.Descriptors}
	files["hotel.yaml"] = &fstest.MapFile{Data: []byte("properties: { destination_id: {} }")}
	shop, err := os.ReadFile("../examples/typed/shop.yaml")
	if err != nil {
		t.Fatal(err)
	}
	files["shop.yaml"] = &fstest.MapFile{Data: shop}
	if !routeBlock.Match(src) {
		files["routes.hcl"] = &fstest.MapFile{Data: []byte(hclconfig.AnyRoute)}
	}
	opts := hclconfig.Options{FS: files, LookupEnv: exampleEnv, Extensions: exampleExtensions}

	if testBlock.Match(src) {
		files["example.test.hcl"] = &fstest.MapFile{Data: src}
		_, diags := routetest.Load(".", opts)
		return diags
	}
	files["example.hcl"] = &fstest.MapFile{Data: src}
	_, diags := planner.Load(".", opts)
	return diags.List
}

func exampleEnv(name string) (string, bool) {
	switch {
	case strings.Contains(name, "REDIS"):
		return "redis://localhost", true
	case strings.HasPrefix(name, "WEFT_VAR_"):
		return "", false
	case strings.HasSuffix(name, "URL"):
		return "http://localhost", true
	}
	return "example", true
}

// exampleExtensions declares the blocks that docs/extending.md shows.
var exampleExtensions = extension.Set{
	Auths: map[string]extension.Auth{"webhook": {
		Attributes: []extension.Attribute{{Name: "secret", Type: cty.String, Required: true}},
		New: func(cty.Value) (extension.Authenticator, error) {
			return extension.Authenticator{Authenticate: func(*http.Request) (json.RawMessage, error) { return nil, nil }}, nil
		},
	}},
	Transports: map[string]extension.Transport{"sigv4": {
		Attributes: []extension.Attribute{{Name: "region", Type: cty.String, Required: true}},
		New: func(cty.Value) (extension.Wrapper, error) {
			return extension.Wrapper{Wrap: func(next http.RoundTripper) http.RoundTripper { return next }}, nil
		},
	}},
}
