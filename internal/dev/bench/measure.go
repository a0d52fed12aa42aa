package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"reflect"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sync/errgroup"

	"github.com/weftgw/weft/internal/dev/process"
)

// A sample is one run of one gateway on one workload.
type sample struct {
	cpu          time.Duration // per request
	rate         float64       // requests a second
	busy         float64       // the share of its core that the gateway used
	p50, p99     time.Duration
	criticalPath time.Duration // of the backends that sleep
	calls        float64       // that nginx got, per request
	startup      time.Duration // from starting the process until it accepts a connection
	rest, peak   int64         // resident bytes before the first request, and at most
}

// A runner is a fresh gateway for one run of a row.
type runner struct {
	*row
	sample
	process  *process.Process
	request  request
	size     int   // of the right reply
	requests int64 // of the timed load
}

// sample adds a run to each row of a heat. One failure voids them all.
func (r *rig) sample(ctx context.Context, heat rows, round int) {
	if heat[0].err != nil {
		return
	}
	runners, err := r.measure(ctx, heat)
	for i, row := range heat {
		label := fmt.Sprintf("round %d/%d  %-11s  %-7s", round+1, r.rounds, row.name, row.gateway)
		row.err = err
		if err != nil {
			log.Printf("%s  failed: %v", label, err)
			continue
		}
		s := runners[i].sample
		row.samples = append(row.samples, s)
		log.Printf("%s  %9s µs  %7s/s", label, micros(s.cpu), number(s.rate))
	}
}

func (r *rig) measure(ctx context.Context, heat rows) ([]*runner, error) {
	r.services.exported.Store(0)
	runners, err := r.startAll(ctx, heat)
	if err == nil {
		err = r.time(ctx, heat[0].workload, runners)
	}
	for _, run := range runners {
		// Only Weft has to end cleanly.
		stopErr := run.process.Stop()
		if run.gateway == weft {
			err = errors.Join(err, stopErr)
		}
	}
	if err != nil {
		for _, run := range runners {
			err = fmt.Errorf("%w\n%s", err, run.process.Tail())
		}
		return nil, err
	}
	exported := r.services.exported.Load()
	sampleRatio := max(heat[0].sampleRatio, heat[len(heat)-1].sampleRatio)
	if (exported > 0) != (sampleRatio > 0) {
		return nil, fmt.Errorf("%d bytes of spans arrived at a sample ratio of %v", exported, sampleRatio)
	}
	return runners, nil
}

// startAll returns the runners that have started, also beside an error.
func (r *rig) startAll(ctx context.Context, heat rows) ([]*runner, error) {
	var runners []*runner
	for _, row := range heat {
		start := time.Now()
		p, req, err := r.startGateway(ctx, row, "")
		if err != nil {
			return runners, err
		}
		run := &runner{row: row, process: p, request: req}
		run.startup = time.Since(start)
		runners = append(runners, run)
	}
	return runners, nil
}

// time takes the runners through each stage together, and fills in their samples.
func (r *rig) time(ctx context.Context, w *workload, runners []*runner) error {
	want := w.want(r.dataset)
	if err := together(runners, func(run *runner) error { return r.warm(ctx, run, want) }); err != nil {
		return err
	}
	r.services.criticalPath(nil)

	before, beforeErr := r.backendCalls(ctx)
	loadErr := together(runners, func(run *runner) error { return r.load(ctx, run) })
	after, afterErr := r.backendCalls(ctx)
	if err := errors.Join(beforeErr, loadErr, afterErr); err != nil {
		return err
	}
	// The backends cannot tell gateways apart, so their figures hold only for one that ran alone.
	if len(runners) == 1 {
		run := runners[0]
		run.criticalPath = r.services.criticalPath(w.chains)
		run.calls = ratio(after-before, run.requests)
	}
	return together(runners, func(run *runner) error {
		if _, err := verify(ctx, run.request, want); err != nil {
			return fmt.Errorf("after the run: %w", err)
		}
		return nil
	})
}

func together(runners []*runner, stage func(*runner) error) error {
	var group errgroup.Group
	for _, run := range runners {
		group.Go(func() error {
			if err := stage(run); err != nil {
				return fmt.Errorf("%s: %w", run.gateway, err)
			}
			return nil
		})
	}
	return group.Wait()
}

func (r *rig) warm(ctx context.Context, run *runner, want any) error {
	rest, err := run.process.Usage()
	if err != nil {
		return err
	}
	run.rest = rest.Memory
	if run.size, err = verify(ctx, run.request, want); err != nil {
		return err
	}
	_, err = r.drive(ctx, run.request, run.connections, r.warmup)
	return err
}

func (r *rig) load(ctx context.Context, run *runner) error {
	before, beforeErr := run.process.Usage()
	l, loadErr := r.drive(ctx, run.request, run.connections, r.duration)
	after, afterErr := run.process.Usage()
	if err := errors.Join(beforeErr, loadErr, afterErr); err != nil {
		return err
	}
	if err := l.check(run.size); err != nil {
		return err
	}
	cpu := after.CPU - before.CPU
	run.requests = l.Requests
	run.cpu = cpu / time.Duration(l.Requests)
	run.peak = after.Peak
	run.rate = float64(l.Requests) / l.Elapsed.Seconds()
	run.busy = ratio(cpu, l.Elapsed)
	run.p50 = l.P50
	run.p99 = l.P99
	return nil
}

// verify checks that the reply equals want as JSON, and returns its size.
func verify(ctx context.Context, req request, want any) (int, error) {
	body, err := get(ctx, req)
	if err != nil {
		return 0, err
	}
	var got, wanted any
	if err := errors.Join(json.Unmarshal(body, &got), json.Unmarshal(encode(want), &wanted)); err != nil {
		return 0, fmt.Errorf("the reply is no JSON: %w: %.200q", err, body)
	}
	if !reflect.DeepEqual(got, wanted) {
		return 0, fmt.Errorf("the reply is wrong (-want +got):\n%.1500s", cmp.Diff(wanted, got))
	}
	return len(body), nil
}

// get asks as wrk does, without Accept-Encoding.
func get(ctx context.Context, r request) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, r.url, nil)
	if err != nil {
		return nil, err
	}
	if r.authorization != "" {
		req.Header.Set("Authorization", r.authorization)
	}
	transport := &http.Transport{DisableCompression: true, DisableKeepAlives: true}
	resp, err := transport.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err == nil && resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("GET %s: %s: %.200s", r.url, resp.Status, body)
	}
	return body, err
}
