// Command release builds the archives of a release, and a file of their checksums. Run it in the module's root:
//
//	go run ./internal/dev/release v1.2.3
package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/dev/process"
)

var (
	targets   = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}
	documents = []string{"LICENSE", "README.md"}
	versions  = regexp.MustCompile(`^v?\d+\.\d+\.\d+(-[0-9A-Za-z.-]+)?$`)
)

func main() {
	chosen := flag.String("targets", strings.Join(targets, ","), "the platforms, as `OS/ARCH,...`")
	dist := flag.String("o", "dist", "the `DIR` that receives the files")
	process.Main("release VERSION", func(ctx context.Context) error {
		return release(ctx, flag.Arg(0), strings.Split(*chosen, ","), *dist)
	})
}

func release(ctx context.Context, version string, chosen []string, dist string) error {
	if !versions.MatchString(version) {
		return fmt.Errorf("%q is no version such as v1.2.3 or v1.2.3-rc.1", version)
	}
	for _, target := range chosen {
		if !slices.Contains(targets, target) {
			return fmt.Errorf("there is no target %q; there are %s", target, strings.Join(targets, ", "))
		}
	}
	var files []file
	for _, name := range documents {
		data, err := os.ReadFile(name)
		if err != nil {
			return fmt.Errorf("%w; run this in the module's root", err)
		}
		files = append(files, file{name, 0o644, data})
	}
	if err := os.MkdirAll(dist, 0o755); err != nil {
		return err
	}

	prefix := "weft_" + strings.TrimPrefix(version, "v") + "_"
	var checksums []byte // as sha256sum prints them
	for _, target := range chosen {
		system, arch, _ := strings.Cut(target, "/")
		binary, err := build(ctx, version, system, arch)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		name := prefix + system + "_" + arch + ".tar.gz"
		pack := packTar
		if system == "windows" {
			name = prefix + system + "_" + arch + ".zip"
			pack = packZip
		}
		archive, err := pack(append([]file{binary}, files...))
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if err := publish(filepath.Join(dist, name), archive); err != nil {
			return err
		}
		checksums = fmt.Appendf(checksums, "%x  %s\n", sha256.Sum256(archive), name)
	}
	return publish(filepath.Join(dist, prefix+"checksums.txt"), checksums)
}

func build(ctx context.Context, version, system, arch string) (_ file, err error) {
	dir, err := os.MkdirTemp("", "weft-release-")
	if err != nil {
		return file{}, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	flags := []string{"-trimpath", "-ldflags=-s -w -X github.com/weftgw/weft/cmd/weft/cli.version=" + version}
	path, err := process.Build{OS: system, Arch: arch, Static: true, Flags: flags}.Into(ctx, dir)
	if err != nil {
		return file{}, err
	}
	data, err := os.ReadFile(path)
	return file{filepath.Base(path), 0o755, data}, err
}

func publish(path string, data []byte) error {
	if err := os.WriteFile(path, data, 0o644); err != nil {
		return err
	}
	fmt.Println(path)
	return nil
}
