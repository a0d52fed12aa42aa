//go:build integration

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
)

// client.ts and contract.ts use the types as a client would, and mark what they must refuse.
func TestTypeScriptAcceptsTheDocument(t *testing.T) {
	t.Parallel()
	dir := installTypeScript(t)
	generateTypes(t, dir, "gateway.ts", "-c", "../internal/planview/apidoc/testdata")
	generateTypes(t, dir, "contract-types.ts", "-c", "testdata/typescript/gateway")
	compile(t, dir, "client.ts", "contract.ts")
}

// The tests of the examples check that the committed document is current.
func TestTypeScriptOfTheTeamExample(t *testing.T) {
	t.Parallel()
	dir := installTypeScript(t)
	mustAll(t, os.CopyFS(dir, os.DirFS("../examples/team/client")))
	committed, err := os.ReadFile(filepath.Join(dir, "gateway.ts"))
	mustAll(t, err)
	if generateTypes(t, dir, "gateway.ts", "-c", "../examples/team") != string(committed) {
		t.Error("examples/team/client/gateway.ts is stale; write it again as examples/team/README.md says")
	}
	compile(t, dir, "orders.ts")
}

// installTypeScript returns a new folder with the compiler, the generator and the clients of testdata.
func installTypeScript(t *testing.T) (dir string) {
	t.Helper()
	dir = t.TempDir()
	mustAll(t, os.CopyFS(dir, os.DirFS("testdata/typescript")))
	output(t, dir, nil, "npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund")
	return dir
}

// generateTypes writes a gateway's TypeScript types to a file in dir, and returns them. flags are those of weft openapi.
func generateTypes(t *testing.T, dir, file string, flags ...string) string {
	t.Helper()
	document, err := exec.Command(weftest.Binary(t), append([]string{"openapi"}, flags...)...).Output()
	mustAll(t, err)
	weftest.WriteFile(t, filepath.Join(dir, "openapi.json"), string(document))
	output(t, dir, []string{"REDOCLY_TELEMETRY=off"}, filepath.Join(dir, "node_modules/.bin/openapi-typescript"), "openapi.json", "-o", file)
	types, err := os.ReadFile(filepath.Join(dir, file))
	mustAll(t, err)
	return string(types)
}

func compile(t *testing.T, dir string, files ...string) {
	t.Helper()
	flags := []string{"--strict", "--noEmit", "--target", "es2022", "--moduleResolution", "bundler", "--skipLibCheck"}
	output(t, dir, nil, filepath.Join(dir, "node_modules/.bin/tsc"), append(flags, files...)...)
}
