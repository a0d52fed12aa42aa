// Command soak puts the real weft binary under stress on loopback, and fails if a promise is broken. It needs Linux.
//
// By default it loads a mix of routes while backends misbehave, clients hang up and the configuration is reloaded:
//
//	go run ./internal/dev/soak -duration 10m
//
// With -limits it caps the memory with prlimit, exceeds every limit tenfold, and then overloads the gateway:
//
//	go run ./internal/dev/soak -limits
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"time"

	"github.com/weftgw/weft/internal/dev/process"
)

// options are the command line.
type options struct {
	binary       string
	race         bool
	duration     time.Duration
	slack        time.Duration
	clients      int
	faults       float64
	limits       bool
	trial        string
	memoryCapMiB int64
}

func main() {
	var o options
	flag.StringVar(&o.binary, "weft", "", "run the binary at `PATH` instead of building one")
	flag.BoolVar(&o.race, "race", false, "build it with the race detector")
	flag.DurationVar(&o.duration, "duration", 10*time.Minute, "length of the soak")
	flag.DurationVar(&o.slack, "slack", time.Second, "how far past its deadline a reply may come, or a refusal take")
	flag.IntVar(&o.clients, "clients", 64, "requests in flight during the soak")
	flag.Float64Var(&o.faults, "faults", 0.08, "the share of backend calls that go wrong")
	flag.BoolVar(&o.limits, "limits", false, "try the limits and overload instead of soaking")
	flag.StringVar(&o.trial, "trial", "", "with -limits, try only the limit with this `NAME`, or overload")
	flag.Int64Var(&o.memoryCapMiB, "memory", 1024, "with -limits, the gateway's memory cap in `MiB`")
	process.Main("soak", func(ctx context.Context) error { return run(ctx, o, os.Stdout) })
}

func (o options) validate() error {
	switch {
	case runtime.GOOS != "linux":
		return errors.New("it reads /proc, so it needs Linux")
	case o.limits && o.race:
		return errors.New("the race detector does not fit under the memory cap of -limits")
	case o.limits && o.memoryCapMiB < 1:
		return errors.New("-memory must be positive")
	case !o.limits && (o.duration <= 0 || o.clients < 1 || o.faults <= 0 || o.faults >= 1):
		return errors.New("-duration and -clients must be positive, and -faults between 0 and 1")
	}
	return nil
}

// run runs the soak or the trials. If they fail, it keeps the gateway's configuration and log.
func run(ctx context.Context, o options, out io.Writer) error {
	if err := o.validate(); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "weft-soak-")
	if err != nil {
		return err
	}
	if o.binary == "" {
		build := process.Build{Static: true}
		if o.race { // which needs cgo
			build = process.Build{Flags: []string{"-race"}}
		}
		if o.binary, err = build.Into(ctx, dir); err != nil {
			return errors.Join(err, os.RemoveAll(dir))
		}
	}
	mode := soak
	if o.limits {
		mode = tryLimits
	}
	if err := mode(ctx, o, dir, out); err != nil {
		return fmt.Errorf("%w\nthe configuration and the log are in %s", err, dir)
	}
	return os.RemoveAll(dir)
}
