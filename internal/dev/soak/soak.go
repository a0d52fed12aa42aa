package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	usualLeavingShare = 0.05
	// restPatience outlasts the idle timeout of the gateway's connection pools.
	restPatience = 2 * time.Minute
)

// A loadTest is the clients' side of a soak.
type loadTest struct {
	options
	gateway *gateway
	client  *http.Client
	tally   *tally
	journal *journal
	serial  atomic.Int64
}

func soak(ctx context.Context, o options, dir string, out io.Writer) (err error) {
	// A stall outlasts the slack, so a gateway that ignored its deadline would be late.
	patience := routeTimeout + 2*o.slack + time.Second
	t := new(tally)
	b, err := startBackend(o.faults, patience, t)
	if err != nil {
		return err
	}
	defer b.stop()
	f, stopFleet, err := b.startFleet(dir)
	defer stopFleet()
	if err != nil {
		return err
	}
	rpc, err := b.startGRPC(dir)
	if err != nil {
		return err
	}
	defer rpc.Stop()
	config := settings{Backend: b.listener.Addr().String(), GRPC: rpc.Addr, Fleet: f, Timeout: routeTimeout}
	g, err := startGateway(ctx, dir, "soak.hcl", config, o.binary)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, g.finish()) }()

	var before, after footprint
	if err := eventually(ctx, 5*time.Second, func() (err error) { before, err = g.footprint(ctx); return err }); err != nil {
		return err
	}
	s := &loadTest{options: o, gateway: g, client: newClient(o.clients, 2*patience), tally: t, journal: &b.journal}
	if err := s.checkWithoutFaults(ctx); err != nil {
		return fmt.Errorf("before any fault: %w", err)
	}

	b.faulty.Store(true)
	err = s.runLoad(ctx, out)
	b.faulty.Store(false)
	s.audit(ctx)
	t.print(out)
	if err := errors.Join(err, ctx.Err()); err != nil {
		return errors.Join(err, t.verdict())
	}

	calmErr := s.checkWithoutFaults(ctx)
	s.client.CloseIdleConnections()
	start := time.Now()
	restErr := eventually(ctx, restPatience, func() (err error) {
		if after, err = g.footprint(ctx); err != nil {
			return err
		}
		return after.checkRest(before)
	})
	fmt.Fprintf(out, "before: %s\nafter:  %s, %s after the load\n", before, after, time.Since(start).Round(time.Second))
	return errors.Join(t.verdict(), calmErr, restErr)
}

// audit gives undos and background calls their time to arrive.
func (s *loadTest) audit(ctx context.Context) {
	_ = eventually(ctx, 5*time.Second, func() error { return errors.Join(s.journal.violations()...) }) // counted below
	for _, err := range s.journal.violations() {
		s.tally.violate(err)
	}
}

// checkWithoutFaults wants a complete reply from each route. A breaker may have to cool down first.
func (s *loadTest) checkWithoutFaults(ctx context.Context) error {
	for _, rt := range routes {
		err := eventually(ctx, 10*time.Second, func() error {
			marker := newMarker(s.serial.Add(1))
			r := s.request(ctx, rt, marker)
			o, err := rt.check(marker, r, s.slack)
			if err != nil {
				s.tally.violate(fmt.Errorf("%s: %w", rt.name, err))
			} else if o != complete {
				err = fmt.Errorf("status %d: %.300s", r.status, r.body)
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("the route %s gives no complete reply from sound backends: %w", rt.name, err)
		}
	}
	return nil
}

// runLoad runs the clients and the reloads until the time is up, or the gateway is gone.
func (s *loadTest) runLoad(ctx context.Context, out io.Writer) error {
	running, stop := context.WithTimeout(ctx, s.duration)
	var wg sync.WaitGroup
	defer wg.Wait()
	defer stop()
	for range s.clients {
		wg.Go(func() {
			for running.Err() == nil {
				s.visit(ctx, routes[rand.N(len(routes))])
			}
		})
	}
	wg.Go(func() {
		for pause(running, time.Minute) {
			s.tally.print(out, "requests", "violations")
		}
	})
	wg.Go(func() {
		select {
		case <-s.gateway.Exited():
			stop()
		case <-running.Done():
		}
	})
	interval := min(2*time.Second, s.duration/10)
	for generation := 1; pause(running, interval); generation += 2 {
		if err := s.reload(ctx, generation, interval); err != nil {
			return err
		}
	}
	select {
	case <-s.gateway.Exited():
		return errors.New("the gateway ended under load")
	default:
		return nil
	}
}

func (s *loadTest) visit(ctx context.Context, rt route) {
	marker := newMarker(s.serial.Add(1))
	if rand.Float64() < cmp.Or(rt.leavingShare, usualLeavingShare) {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, rand.N(routeTimeout>>rand.N(10)))
		defer cancel()
	}
	r := s.request(ctx, rt, marker)
	var o outcome
	var err error
	if r.err != nil && ctx.Err() != nil {
		o = left
		err = checkMarkers(marker, r.header, r.body)
	} else {
		o, err = rt.check(marker, r, s.slack)
	}
	if err != nil {
		s.tally.violate(fmt.Errorf("/%s/%s: %w", rt.name, marker, err))
		return
	}
	if rt.audit != nil {
		s.journal.add(journalEntry{marker, o, notUndoneIn(r.body), rt.audit})
	}
	s.tally.count("requests", string(o))
	s.tally.count("route "+rt.name, string(o))
}

func (s *loadTest) request(ctx context.Context, rt route, marker string) reply {
	url := s.gateway.url("/" + rt.name + "/" + marker + rt.query)
	header := http.Header{"X-Request-Id": {marker}, "X-Marker": {marker}}
	if rand.N(4) > 0 { // otherwise the client asks for gzip
		header.Set("Accept-Encoding", "identity")
	}
	if !rt.write {
		return send(ctx, s.client, http.MethodGet, url, header, nil)
	}
	header.Set("Content-Type", "application/json")
	body := payload(marker)
	if rt.refused && rt.proxy {
		body = bulk
	}
	return send(ctx, s.client, http.MethodPost, url, header, bytes.NewReader(body))
}

// mistakes each stop a reload at another stage.
var mistakes = []string{
	`route "GET /unclosed" {`,
	`route "GET /unknown" { colour = "red" }`,
	`route "GET /cycle" {
	  backend "a" { url = "http://127.0.0.1/{b.id}" }
	  backend "b" { url = "http://127.0.0.1/{a.id}" }
	}`,
}

// reload loads a sound configuration, which must take effect, and then a broken one, which must not.
func (s *loadTest) reload(ctx context.Context, generation int, interval time.Duration) error {
	load := func(generation int, mistake string) error {
		if err := s.gateway.configure(generation, mistake); err != nil {
			return err
		}
		return s.gateway.Signal(syscall.SIGHUP)
	}
	serving := func() error {
		got, err := get(ctx, s.gateway.url("/generation"))
		if want := fmt.Sprintf(`{"generation":%d}`, generation); err == nil && strings.TrimSpace(got) != want {
			err = fmt.Errorf("the gateway serves %s, not %s", got, want)
		}
		return err
	}

	if err := load(generation, ""); err != nil {
		return err
	}
	if err := eventually(ctx, 10*time.Second, serving); err != nil {
		return fmt.Errorf("after a sound reload: %w", err)
	}
	s.tally.count("reloads", "sound")

	if err := load(generation+1, mistakes[generation/2%len(mistakes)]); err != nil {
		return err
	}
	pause(ctx, interval)
	if err := serving(); err != nil {
		return fmt.Errorf("after a broken reload: %w", err)
	}
	s.tally.count("reloads", "broken")
	return nil
}
