//go:build integration && linux

package e2e

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
)

// The example is copied out of the checkout, and gets Weft as any other module would: from a git repository.
func TestAnotherModuleBuildsItsOwnWeft(t *testing.T) {
	weftModule := strings.TrimSuffix(module, "/")
	repository, commit := publishSource(t)
	fromRepository := []string{
		"GOPRIVATE=" + weftModule, "GOFLAGS=-mod=mod -buildvcs=false", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + weftModule,
	}
	dir := t.TempDir()
	mustAll(t, os.CopyFS(dir, os.DirFS("../examples/extend")))
	output(t, dir, nil, "go", "mod", "edit", "-module=example.com/own", "-dropreplace="+weftModule, "-require="+weftModule+"@"+commit)
	output(t, dir, fromRepository, "go", "build", "-o", "own", ".")
	own := filepath.Join(dir, "own")

	for _, c := range []struct{ command, want string }{
		{"version", commit[:12]},
		{"check --strict", "2 routes"},
		{"test", "4 passed"},
		{"plan --format json", "sigv4"},
		{"openapi", "X-Signature"},
	} {
		if got := output(t, dir, nil, own, strings.Fields(c.command)...); !strings.Contains(got, c.want) {
			t.Errorf("own %s lacks %q:\n%s", c.command, c.want, got)
		}
	}
	if got, err := exec.CommandContext(t.Context(), weftest.Binary(t), "check", "-c", dir).CombinedOutput(); err == nil {
		t.Errorf("the plain weft has loaded the configuration:\n%s", got)
	}

	stores := "stores_url=" + startSigV4Verifier(t)
	if got := output(t, dir, nil, own, "call", "/stores/7", "--var", stores); !strings.Contains(got, "877") {
		t.Errorf("own call printed:\n%s", got)
	}
	serve := func(args ...string) string {
		addr := weftest.FreeAddr(t)
		weftest.Listen(t, exec.Command(own, append([]string{"serve", "-c", dir, "--listen", addr, "--var", stores}, args...)...), addr)
		return "http://" + addr
	}
	const delivery = `{"parcel":"P-7 ü"}`
	mac := hmac.New(sha256.New, []byte("example-carrier-secret"))
	mac.Write([]byte(delivery))
	headers := []string{"Content-Type: application/json", fmt.Sprintf("X-Signature: sha256=%x", mac.Sum(nil))}

	url := serve()
	weftest.Get(t, url+"/stores/7").Want(200, `"km_from_depot":877`)
	weftest.Do(t, "POST", url+"/deliveries", delivery, headers...).Want(200, `{"parcel":"P-7 ü","reported_by":"carrier"}`)
	weftest.Do(t, "POST", url+"/deliveries", delivery+" ", headers...).Want(401, "does not match")
	weftest.Get(t, serve("--var", "aws_secret=another")+"/stores/7").Want(401, "the backend answered 401")
}

// publishSource commits the product's source, as it is on the disk, to a new git repository.
func publishSource(t *testing.T) (repository, commit string) {
	repository = t.TempDir()
	mustAll(t, fs.WalkDir(os.DirFS(".."), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (path == ".git" || path == "examples" || entry.Name() == "testdata" || entry.Name() == "node_modules"):
			return fs.SkipDir
		case !entry.Type().IsRegular(), path == ".git", path == "weft", strings.HasSuffix(path, "_test.go"):
			return nil
		}
		content, err := os.ReadFile(filepath.Join("..", path))
		mustAll(t, err, os.MkdirAll(filepath.Dir(filepath.Join(repository, path)), 0o755))
		return os.WriteFile(filepath.Join(repository, path), content, 0o644)
	}))
	// With a fixed author and date, the same source is the same version, which the module cache then has only once.
	var fixed []string
	for _, role := range []string{"AUTHOR", "COMMITTER"} {
		fixed = append(fixed, "GIT_"+role+"_NAME=test", "GIT_"+role+"_EMAIL=test@example.com", "GIT_"+role+"_DATE=2020-01-01T00:00:00Z")
	}
	output(t, repository, nil, "git", "init", "--quiet")
	output(t, repository, nil, "git", "add", "--all")
	output(t, repository, fixed, "git", "-c", "commit.gpgSign=false", "commit", "--quiet", "--message", "Weft")
	return repository, strings.TrimSpace(output(t, repository, nil, "git", "rev-parse", "HEAD"))
}

// startSigV4Verifier runs a backend that checks signatures with npm's aws4-express, and returns its URL.
func startSigV4Verifier(t *testing.T) string {
	dir := t.TempDir()
	mustAll(t, os.CopyFS(dir, os.DirFS("testdata/sigv4")))
	output(t, dir, nil, "npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund")
	addr := weftest.FreeAddr(t)
	weftest.Listen(t, exec.Command("node", filepath.Join(dir, "server.js"), addr), addr)
	return "http://" + addr
}
