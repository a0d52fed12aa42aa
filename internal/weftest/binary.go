package weftest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

var (
	buildDir string
	build    = sync.OnceValues(func() (path string, err error) {
		if buildDir, err = os.MkdirTemp("", "weftest"); err != nil {
			return "", err
		}
		// Unlike a release build, this one reuses the packages that go test has just compiled.
		cmd := exec.Command("go", "build", "-pgo=off", "-buildvcs=false", "-ldflags=-s",
			"-o", buildDir, "github.com/weftgw/weft/cmd/weft")
		if out, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("building weft: %w\n%s", err, out)
		}
		return exec.LookPath(filepath.Join(buildDir, "weft")) // which adds .exe where that is needed
	})
)

// Main runs a package's tests and then removes the binary. Call it from TestMain.
func Main(m *testing.M) {
	m.Run()
	if buildDir != "" {
		_ = os.RemoveAll(buildDir) // what stays is in the temporary folder
	}
}

// Binary returns the path of the weft command, which it builds on the first call.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}
