package process

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

// Build describes a build of the weft command from the module that holds the current folder.
type Build struct {
	OS, Arch string   // empty: the host's
	Race     bool     // with the race detector, which needs cgo; any other build is static
	Flags    []string // further flags of go build
}

// Into puts the binary into dir and returns its path.
func (b Build) Into(ctx context.Context, dir string) (string, error) {
	path := filepath.Join(dir, "weft")
	if b.OS == "windows" || b.OS == "" && runtime.GOOS == "windows" {
		path += ".exe"
	}
	args, cgo := append([]string{"build", "-o", path}, b.Flags...), "0"
	if b.Race {
		args, cgo = append(args, "-race"), "1"
	}
	cmd := exec.CommandContext(ctx, "go", append(args, "github.com/weftgw/weft/cmd/weft")...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED="+cgo, "GOOS="+b.OS, "GOARCH="+b.Arch)
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building weft: %w\n%s", err, out)
	}
	return path, nil
}
