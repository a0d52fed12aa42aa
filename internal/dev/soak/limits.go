package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A trialRig is a fresh gateway under the memory cap, with its backend.
type trialRig struct {
	*gateway
	backend *excessBackend
	client  *http.Client
	slack   time.Duration
}

func tryLimits(ctx context.Context, o options, dir string, out io.Writer) error {
	chosen := slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return o.trial != "" && t.limit != o.trial })
	if len(chosen) == 0 {
		return fmt.Errorf("there is no trial of %q", o.trial)
	}
	fmt.Fprintf(out, "| Limit | Trial | Result | Peak memory, of %d MiB |\n| --- | --- | --- | --- |\n", o.memoryCapMiB)
	var errs []error
	for i, t := range chosen {
		saw, peak, err := t.run(ctx, o, filepath.Join(dir, fmt.Sprint(i+1, "-", t.limit)))
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			saw = strings.TrimSpace("**failed** " + saw)
			errs = append(errs, fmt.Errorf("%s, %s: %w", t.limit, t.title, err))
		}
		memory := "unknown"
		if peak > 0 {
			memory = size(peak)
		}
		fmt.Fprintf(out, "| %s | %s | %s | %s |\n", t.limit, t.title, saw, memory)
	}
	return errors.Join(errs...)
}

// run runs the trial on a fresh gateway. The gateway must also serve an ordinary request afterwards, and end cleanly.
func (t trial) run(ctx context.Context, o options, dir string) (saw string, peak int64, err error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", 0, err
	}
	if err := writeDescriptors(dir); err != nil {
		return "", 0, err
	}
	backend := newExcessBackend()
	server := httptest.NewUnstartedServer(backend)
	server.Config.Protocols = new(http.Protocols)
	server.Config.Protocols.SetHTTP1(true)
	server.Config.Protocols.SetUnencryptedHTTP2(true)
	server.Start()
	defer server.Close()
	// Go reserves far more address space than it uses, so the cap is on the data segment: all it may write to.
	memoryCap := o.memoryCapMiB << 20
	g, err := startGateway(ctx, dir, "limits.hcl", settings{Backend: server.Listener.Addr().String(), InFlight: t.inFlight},
		"prlimit", fmt.Sprint("--data=", memoryCap), o.binary)
	if err != nil {
		return "", 0, err
	}
	defer func() { err = errors.Join(err, g.finish()) }()

	s := &trialRig{gateway: g, backend: backend, client: newClient(1000, time.Minute), slack: o.slack}
	defer s.client.CloseIdleConnections()
	saw, err = t.try(ctx, s)
	if _, afterErr := get(ctx, g.url("/one/small")); afterErr != nil {
		return saw, 0, errors.Join(err, fmt.Errorf("afterwards: %w", afterErr))
	}
	usage, usageErr := g.Usage()
	if usage.Peak > memoryCap {
		usageErr = fmt.Errorf("the gateway used %s, past the cap", size(usage.Peak))
	}
	return saw, usage.Peak, errors.Join(err, usageErr)
}

func (s *trialRig) get(ctx context.Context, path string) reply {
	return send(ctx, s.client, http.MethodGet, s.url(path), nil, nil)
}

func (s *trialRig) post(ctx context.Context, body io.Reader, status int, cause string) (string, error) {
	return s.postTo(ctx, "/body", body).expect(status, cause)
}

func (s *trialRig) postTo(ctx context.Context, path string, body io.Reader) reply {
	return send(ctx, s.client, http.MethodPost, s.url(path), http.Header{"Content-Type": {"application/json"}}, body)
}

// failing is a trial that must end in a 502 for the given cause.
func failing(path, cause string) func(context.Context, *trialRig) (string, error) {
	return func(ctx context.Context, s *trialRig) (string, error) {
		return s.get(ctx, path).expect(http.StatusBadGateway, cause)
	}
}

// expect wants a status, and a word in the body which shows that the limit was the cause.
func (r reply) expect(status int, cause string) (string, error) {
	if r.err != nil {
		return "", r.err
	}
	saw := fmt.Sprintf("%d after %s", r.status, r.total.Round(time.Millisecond))
	if r.status != status || !strings.Contains(string(r.body), cause) {
		return saw, fmt.Errorf("want %d with %q, got %d: %.300s", status, cause, r.status, r.body)
	}
	return saw, nil
}
