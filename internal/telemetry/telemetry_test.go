package telemetry

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"

	"github.com/weftgw/weft/internal/config"
)

// setEnv replaces the OTEL_* variables of whoever runs the tests. The names in env lack that prefix.
func setEnv(t *testing.T, env map[string]string) {
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "OTEL_") {
			t.Setenv(name, "")
		}
	}
	for name, value := range env {
		t.Setenv("OTEL_"+name, value)
	}
}

// emit ends a span without a parent, one under a sampled caller and one under a caller that is not sampled.
func emit(ctx context.Context, provider trace.TracerProvider) {
	under := func(flags trace.TraceFlags) context.Context {
		return trace.ContextWithRemoteSpanContext(ctx, trace.NewSpanContext(trace.SpanContextConfig{
			TraceID: trace.TraceID{1}, SpanID: trace.SpanID{1}, TraceFlags: flags,
		}))
	}
	end := func(_ context.Context, span trace.Span) { span.End() }
	tracer := provider.Tracer("test")
	end(tracer.Start(ctx, "root"))
	end(tracer.Start(under(trace.FlagsSampled), "sampled"))
	end(tracer.Start(under(0), "unsampled"))
}

func TestExport(t *testing.T) {
	const viaHTTP, viaGRPC = "<http>", "<grpc>"
	tests := map[string]struct {
		cfg  config.Telemetry
		env  map[string]string
		want received
	}{
		"block over HTTP": {
			cfg:  config.Telemetry{Endpoint: viaHTTP},
			want: received{Path: "/v1/traces", Service: "weft", SpanList: "root sampled"},
		},
		"block with a base path": {
			cfg:  config.Telemetry{Endpoint: viaHTTP + "/otlp/"},
			want: received{Path: "/otlp/v1/traces", Service: "weft", SpanList: "root sampled"},
		},
		"block with the whole path": {
			cfg:  config.Telemetry{Endpoint: viaHTTP + "/v1/traces"},
			want: received{Path: "/v1/traces", Service: "weft", SpanList: "root sampled"},
		},
		"block over gRPC": {
			cfg:  config.Telemetry{Endpoint: viaGRPC, Protocol: "grpc", ServiceName: "edge"},
			want: received{Service: "edge", SpanList: "root sampled"},
		},
		"a ratio follows the caller's decision": {
			cfg:  config.Telemetry{Endpoint: viaHTTP, SampleRatio: new(0.0)},
			want: received{Path: "/v1/traces", Service: "weft", SpanList: "sampled"},
		},
		"variables over HTTP": {
			env: map[string]string{
				"EXPORTER_OTLP_ENDPOINT": viaHTTP, "EXPORTER_OTLP_HEADERS": "x-token=a%20b",
				"SERVICE_NAME": "edge", "RESOURCE_ATTRIBUTES": "team=web", "TRACES_SAMPLER": "always_on",
			},
			want: received{Path: "/v1/traces", Token: "a b", Service: "edge", Team: "web", SpanList: "root sampled unsampled"},
		},
		"variables over gRPC": {
			env: map[string]string{
				"EXPORTER_OTLP_ENDPOINT": viaGRPC, "EXPORTER_OTLP_PROTOCOL": "grpc", "EXPORTER_OTLP_HEADERS": "x-token=t",
				"RESOURCE_ATTRIBUTES": "service.name=edge",
			},
			want: received{Token: "t", Service: "edge", SpanList: "root sampled"},
		},
		"the variables for traces win over those for all signals": {
			env: map[string]string{
				"EXPORTER_OTLP_ENDPOINT": viaGRPC, "EXPORTER_OTLP_TRACES_ENDPOINT": viaHTTP + "/exact",
				"EXPORTER_OTLP_PROTOCOL": "grpc", "EXPORTER_OTLP_TRACES_PROTOCOL": "http/protobuf",
			},
			want: received{Path: "/exact", Service: "weft", SpanList: "root sampled"},
		},
		"the block wins over variables, which fill in the rest": {
			cfg: config.Telemetry{Endpoint: viaHTTP, Protocol: "http/protobuf", ServiceName: "block", SampleRatio: new(1.0)},
			env: map[string]string{
				"EXPORTER_OTLP_ENDPOINT": viaGRPC, "EXPORTER_OTLP_PROTOCOL": "grpc", "EXPORTER_OTLP_HEADERS": "x-token=t",
				"SERVICE_NAME": "variable", "TRACES_SAMPLER": "always_off",
			},
			want: received{Path: "/v1/traces", Token: "t", Service: "block", SpanList: "root sampled"},
		},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			c := startCollector(t)
			fill := strings.NewReplacer(viaHTTP, c.httpURL, viaGRPC, c.grpcURL).Replace
			tt.cfg.Endpoint = fill(tt.cfg.Endpoint)
			env := map[string]string{}
			for name, value := range tt.env {
				env[name] = fill(value)
			}
			setEnv(t, env)

			provider, err := Start(t.Context(), tt.cfg, "weft", slog.New(slog.NewTextHandler(t.Output(), nil)))
			if err != nil {
				t.Fatal(err)
			}
			emit(t.Context(), provider)
			if err := errors.Join(provider.ForceFlush(t.Context()), provider.Shutdown(t.Context())); err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(tt.want, c.received()); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func TestNoProvider(t *testing.T) {
	on := config.Telemetry{Endpoint: "http://127.0.0.1:4318"}
	tests := map[string]struct {
		cfg      config.Telemetry
		env      map[string]string
		err, log string
	}{
		"nothing set":       {},
		"no endpoint":       {cfg: config.Telemetry{ServiceName: "edge"}},
		"SDK disabled":      {cfg: on, env: map[string]string{"SDK_DISABLED": "TRUE"}},
		"no exporter":       {cfg: on, env: map[string]string{"TRACES_EXPORTER": "none"}},
		"another exporter":  {cfg: on, env: map[string]string{"TRACES_EXPORTER": "zipkin"}, log: "may be otlp or none"},
		"unknown protocol":  {cfg: on, env: map[string]string{"EXPORTER_OTLP_PROTOCOL": "udp"}, err: `PROTOCOL is "udp"`},
		"no scheme":         {env: map[string]string{"EXPORTER_OTLP_ENDPOINT": "localhost:4318"}, err: "ENDPOINT must be a URL"},
		"no scheme in file": {cfg: config.Telemetry{Endpoint: "localhost:4318"}, err: "otlp_endpoint must be a URL"},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			setEnv(t, tt.env)
			var log bytes.Buffer
			provider, err := Start(t.Context(), tt.cfg, "weft", slog.New(slog.NewTextHandler(&log, nil)))
			if provider != nil {
				t.Error("tracing is on")
			}
			if (err != nil) != (tt.err != "") || err != nil && !strings.Contains(err.Error(), tt.err) {
				t.Errorf("error %v, want %q", err, tt.err)
			}
			if !strings.Contains(log.String(), tt.log) {
				t.Errorf("log %q, want %q in it", &log, tt.log)
			}
		})
	}
}

type exportFunc func(context.Context, []sdktrace.ReadOnlySpan) error

func (f exportFunc) ExportSpans(ctx context.Context, s []sdktrace.ReadOnlySpan) error {
	return f(ctx, s)
}
func (exportFunc) Shutdown(context.Context) error { return nil }

func providerFor(export exportFunc, log *bytes.Buffer) *sdktrace.TracerProvider {
	p := newProcessor(export, slog.New(slog.NewTextHandler(log, nil)), flushTimeout)
	return sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(p))
}

func TestShutdownFlushes(t *testing.T) {
	setEnv(t, nil)
	synctest.Test(t, func(t *testing.T) {
		exported := 0
		provider := providerFor(func(_ context.Context, spans []sdktrace.ReadOnlySpan) error {
			exported += len(spans)
			return nil
		}, &bytes.Buffer{})
		emit(t.Context(), provider)
		if err := provider.Shutdown(t.Context()); err != nil || exported != 2 {
			t.Errorf("exported %d spans with error %v, want 2", exported, err)
		}
	})
}

func TestStuckCollector(t *testing.T) {
	setEnv(t, nil)
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		provider := providerFor(func(ctx context.Context, _ []sdktrace.ReadOnlySpan) error {
			<-ctx.Done()
			return ctx.Err()
		}, &log)

		start := time.Now()
		for range queueSize { // twice as many spans as the queue holds
			emit(t.Context(), provider)
		}
		if waited := time.Since(start); waited != 0 {
			t.Errorf("requests waited %v for the collector", waited)
		}
		if err := provider.Shutdown(t.Context()); err != nil {
			t.Error(err)
		}
		if waited := time.Since(start); waited != flushTimeout {
			t.Errorf("exit took %v, want %v", waited, flushTimeout)
		}
		if n := strings.Count(log.String(), "gave up waiting at exit"); n != 1 {
			t.Errorf("%d warnings, want 1:\n%s", n, &log)
		}
	})
}

func TestFailuresAreLoggedOnceAMinute(t *testing.T) {
	setEnv(t, nil)
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		provider := providerFor(func(context.Context, []sdktrace.ReadOnlySpan) error {
			return errors.New("connection refused")
		}, &log)
		for range 18 {
			emit(t.Context(), provider)
			time.Sleep(5 * time.Second)
			synctest.Wait()
		}
		if err := provider.Shutdown(t.Context()); err != nil {
			t.Error(err)
		}
		lines := strings.Split(strings.TrimSpace(log.String()), "\n")
		if len(lines) != 2 || !strings.HasSuffix(lines[1], `spans=24 error="connection refused"`) {
			t.Errorf("want two warnings, the second for a minute's spans:\n%s", &log)
		}
	})
}
