// Command bench measures weft serve beside other gateways, and prints the results as Markdown.
// It needs Linux, two cores, nginx, wrk and taskset. docs/performance.md describes the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/weftgw/weft/internal/dev/process"
)

// options are the command line.
type options struct {
	binaries            map[gateway]*string
	workloads, gateways string
	method              string
	data, profiles      string
	rounds              int
	duration, warmup    time.Duration
	gatewayCPU, loadCPU int
}

func main() {
	o := options{binaries: map[gateway]*string{
		weft:   flag.String("weft", "", "measure the binary at `PATH` instead of building one"),
		lura:   flag.String("lura", "", "compare with the Lura gateway at `PATH`, started as: PATH -c FILE"),
		tainha: flag.String("tainha", "", "compare with Tainha at `PATH`, built to listen on loopback only"),
		couper: flag.String("couper", "", "compare with Couper at `PATH`"),
		nginx:  flag.String("nginx", "nginx", "the `PATH` of nginx, the backend and the baseline"),
		lua:    flag.String("lua", "", "compare with nginx and Lua, whose modules are in `DIR`, such as /usr/lib/nginx/modules"),

		earlier: flag.String("earlier", "", "compare only CPU, with the Weft at `PATH`, loading both at once on one core"),
	}}
	flag.StringVar(&o.workloads, "workloads", "", "run only these `NAMES`, or groups such as fanout: "+workloadNames())
	flag.StringVar(&o.gateways, "gateways", "", "run only these `NAMES`, such as weft,lura")
	flag.StringVar(&o.method, "method", "", "run gateways only `HOW`: paired, or alone")
	flag.StringVar(&o.data, "data", "", "serve this `FILE`, in JSONPlaceholder's layout, instead of generated data")
	flag.StringVar(&o.profiles, "profile", "", "write a CPU profile of Weft for each workload into `DIR`, in extra runs")
	flag.IntVar(&o.rounds, "rounds", 3, "runs of each gateway on each workload")
	flag.DurationVar(&o.duration, "duration", 3*time.Second, "length of a run")
	flag.DurationVar(&o.warmup, "warmup", 500*time.Millisecond, "load before each run that is not counted")
	flag.IntVar(&o.gatewayCPU, "gateway-cpu", 1, "the `CORE` of the gateway")
	flag.IntVar(&o.loadCPU, "load-cpu", 0, "the `CORE` of wrk and the backends")
	file := flag.String("serve-grpc", "", "be the baseline of the grpc workload, by a `FILE` that the benchmark writes")
	process.Main("bench", func(ctx context.Context) error {
		if *file != "" {
			return serveByHand(ctx, *file)
		}
		self, err := os.Executable()
		o.binaries[byHand] = &self
		if err != nil {
			return err
		}
		return run(ctx, o)
	})
}

func (o options) validate() error {
	switch {
	case runtime.GOOS != "linux":
		return errors.New("it reads /proc and pins processes to cores, so it needs Linux")
	case o.rounds < 1 || o.duration <= 0 || o.warmup <= 0:
		return errors.New("-rounds, -duration and -warmup must be positive")
	case !slices.Contains([]string{"", "paired", "alone"}, o.method):
		return errors.New("-method must be paired or alone")
	case o.gatewayCPU == o.loadCPU:
		return errors.New("-gateway-cpu and -load-cpu must differ")
	}
	return nil
}

func run(ctx context.Context, o options) error {
	if err := o.validate(); err != nil {
		return err
	}
	rows, err := o.rows()
	if err != nil {
		return err
	}
	r, err := newRig(ctx, o, rows)
	if err != nil {
		return err
	}
	defer r.close()

	// A round visits every row, and every other round goes backwards, so that a machine that drifts favours nobody.
	heats := rows.heats()
	for round := range o.rounds {
		for _, heat := range heats {
			r.sample(ctx, heat, round)
			if ctx.Err() != nil {
				return ctx.Err()
			}
			slices.Reverse(heat)
		}
		slices.Reverse(heats)
	}
	r.describe(os.Stdout, rows)
	rows.report(os.Stdout)

	if o.profiles != "" {
		if err := r.profileAll(ctx, rows); err != nil {
			return err
		}
	}
	if n := len(rows.failed()); n > 0 {
		return fmt.Errorf("%d of %d rows failed", n, len(rows))
	}
	return nil
}
