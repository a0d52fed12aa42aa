package telemetry

import (
	"bytes"
	"context"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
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
	const (
		viaHTTP, viaGRPC = "http://<http>", "http://<grpc>"
		user, login      = "http://ann:p%40ss@", "Basic YW5uOnBAc3M="
	)
	insecure, exported := map[string]string{"EXPORTER_OTLP_INSECURE": "true"}, received{Service: "weft", SpanList: "root sampled"}
	tests := map[string]struct {
		cfg     model.Telemetry
		env     map[string]string
		want    received
		ignored int // variables
	}{
		"block over HTTP": {
			cfg:  model.Telemetry{Endpoint: secret.Plain(viaHTTP)},
			want: received{Path: "/v1/traces", Service: "weft", SpanList: "root sampled"},
		},
		"block with a base path": {
			cfg:  model.Telemetry{Endpoint: secret.Plain(viaHTTP + "/otlp/")},
			want: received{Path: "/otlp/v1/traces", Service: "weft", SpanList: "root sampled"},
		},
		"block with the whole path": {
			cfg:  model.Telemetry{Endpoint: secret.Plain(viaHTTP + "/v1/traces")},
			want: received{Path: "/v1/traces", Service: "weft", SpanList: "root sampled"},
		},
		"block over gRPC": {
			cfg:  model.Telemetry{Endpoint: secret.Plain(viaGRPC), Protocol: "grpc", ServiceName: secret.Plain("edge")},
			want: received{Service: "edge", SpanList: "root sampled"},
		},
		"a password in the block, beside headers": {
			cfg:  model.Telemetry{Endpoint: secret.Plain(user + "<http>")},
			env:  map[string]string{"EXPORTER_OTLP_HEADERS": "x-token = a%20b+c,authorization=other"},
			want: received{Path: "/v1/traces", Token: "a b+c", Login: login, Service: "weft", SpanList: "root sampled"},
		},
		"a password in a variable": {
			env:  map[string]string{"EXPORTER_OTLP_TRACES_ENDPOINT": user + "<http>"},
			want: received{Path: "/", Login: login, Service: "weft", SpanList: "root sampled"},
		},
		"a password over gRPC": {
			cfg:  model.Telemetry{Endpoint: secret.Plain(user + "<grpc>"), Protocol: "grpc"},
			env:  map[string]string{"EXPORTER_OTLP_HEADERS": "x-token=all", "EXPORTER_OTLP_TRACES_HEADERS": "x-token=t"},
			want: received{Token: "t", Login: login, Service: "weft", SpanList: "root sampled"},
		},
		"a query, which no exporter sends": {
			cfg:     model.Telemetry{Endpoint: secret.Plain(viaHTTP + "?key=1")},
			want:    received{Path: "/v1/traces", Service: "weft", SpanList: "root sampled"},
			ignored: 1,
		},
		"a host and a port": {cfg: model.Telemetry{Endpoint: secret.Plain("<grpc>"), Protocol: "grpc"}, env: insecure, want: exported},
		"a dns target":      {cfg: model.Telemetry{Endpoint: secret.Plain("dns:///<grpc>"), Protocol: "grpc"}, env: insecure, want: exported},
		"a socket":          {cfg: model.Telemetry{Endpoint: secret.Plain("unix:<socket>"), Protocol: "grpc"}, want: exported},
		"an IP address and a port in a variable": {
			env: map[string]string{
				"EXPORTER_OTLP_ENDPOINT": "<grpc>", "EXPORTER_OTLP_PROTOCOL": "grpc", "EXPORTER_OTLP_TRACES_INSECURE": "TRUE",
			},
			want: exported,
		},
		"a ratio follows the caller's decision": {
			cfg:  model.Telemetry{Endpoint: secret.Plain(viaHTTP), SampleRatio: new(0.0)},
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
		"words in any case": {
			env: map[string]string{
				"EXPORTER_OTLP_ENDPOINT": viaGRPC, "EXPORTER_OTLP_PROTOCOL": "GRPC", "TRACES_EXPORTER": "OTLP",
			},
			want: received{Service: "weft", SpanList: "root sampled"},
		},
		"unknown values are ignored": {
			env: map[string]string{
				"EXPORTER_OTLP_ENDPOINT": viaGRPC, "EXPORTER_OTLP_TRACES_PROTOCOL": "udp", "EXPORTER_OTLP_PROTOCOL": "grpc",
				"TRACES_EXPORTER": "zipkin", "SDK_DISABLED": "1", "BSP_MAX_QUEUE_SIZE": "-1", "BSP_SCHEDULE_DELAY": "1s",
			},
			want:    received{Service: "weft", SpanList: "root sampled"},
			ignored: 5,
		},
		"the variables for traces win over those for all signals": {
			env: map[string]string{
				"EXPORTER_OTLP_ENDPOINT": viaGRPC, "EXPORTER_OTLP_TRACES_ENDPOINT": viaHTTP + "/exact",
				"EXPORTER_OTLP_PROTOCOL": "grpc", "EXPORTER_OTLP_TRACES_PROTOCOL": "http/protobuf",
			},
			want: received{Path: "/exact", Service: "weft", SpanList: "root sampled"},
		},
		"the block wins over variables, which fill in the rest": {
			cfg: model.Telemetry{Endpoint: secret.Plain(viaHTTP), Protocol: "http/protobuf", ServiceName: secret.Plain("block"), SampleRatio: new(1.0)},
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
			fill := strings.NewReplacer("<socket>", c.socket,
				"<http>", strings.TrimPrefix(c.httpURL, "http://"), "<grpc>", strings.TrimPrefix(c.grpcURL, "http://")).Replace
			tt.cfg.Endpoint = secret.Plain(fill(tt.cfg.Endpoint.Reveal()))
			env := map[string]string{}
			for name, value := range tt.env {
				env[name] = fill(value)
			}
			setEnv(t, env)

			var log bytes.Buffer
			provider, err := Start(t.Context(), tt.cfg, "weft", slog.New(slog.NewTextHandler(&log, nil)))
			if err != nil {
				t.Fatal(err)
			}
			emit(t.Context(), provider)
			if err := provider.Shutdown(t.Context()); err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(tt.want, c.received()); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
			if n := strings.Count(log.String(), "is ignored"); n != tt.ignored || n != strings.Count(log.String(), "\n") {
				t.Errorf("want %d warnings:\n%s", tt.ignored, &log)
			}
		})
	}
}

func TestNoProvider(t *testing.T) {
	on := model.Telemetry{Endpoint: secret.Plain("http://127.0.0.1:4318")}
	tests := map[string]struct {
		cfg      model.Telemetry
		env      map[string]string
		err, log string
	}{
		"nothing set":       {},
		"no endpoint":       {cfg: model.Telemetry{ServiceName: secret.Plain("edge")}},
		"SDK disabled":      {cfg: on, env: map[string]string{"SDK_DISABLED": "TRUE"}},
		"no exporter":       {cfg: on, env: map[string]string{"TRACES_EXPORTER": "none"}},
		"another exporter":  {env: map[string]string{"TRACES_EXPORTER": "zipkin"}, log: "otlp, none"},
		"no scheme":         {env: map[string]string{"EXPORTER_OTLP_ENDPOINT": "localhost:4318"}, err: "ENDPOINT must be a URL"},
		"no scheme in file": {cfg: model.Telemetry{Endpoint: secret.Plain("localhost:4318")}, err: "otlp_endpoint must be a URL"},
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

// Without a scheme gRPC is secure, whatever the scheme of an endpoint that lost; with one, the scheme alone decides.
func TestWhetherGRPCIsSecure(t *testing.T) {
	certificate := weftest.NewCertificate(t)
	for _, tt := range []struct {
		scheme, insecure string
		secure           bool
	}{{"", "", true}, {"https://", "true", true}, {"http://", "false", false}, {"", "true", false}} {
		var opts []grpc.ServerOption
		if tt.secure {
			opts = append(opts, grpc.Creds(credentials.NewTLS(certificate.Config)))
		}
		c := startCollector(t, opts...)
		setEnv(t, map[string]string{
			"EXPORTER_OTLP_ENDPOINT": c.httpURL, "EXPORTER_OTLP_INSECURE": tt.insecure,
			"EXPORTER_OTLP_CERTIFICATE":        certificate.CertFile,
			"EXPORTER_OTLP_CLIENT_CERTIFICATE": certificate.CertFile, "EXPORTER_OTLP_CLIENT_KEY": certificate.KeyFile,
		})
		cfg := model.Telemetry{Endpoint: secret.Plain(tt.scheme + strings.TrimPrefix(c.grpcURL, "http://")), Protocol: "grpc"}
		provider, err := Start(t.Context(), cfg, "weft", slog.New(slog.DiscardHandler))
		if err != nil {
			t.Errorf("%+v: %v", tt, err)
			continue
		}
		emit(t.Context(), provider)
		if err := provider.Shutdown(t.Context()); c.received().SpanList == "" {
			t.Errorf("%+v: nothing arrived (%v)", tt, err)
		}
	}
}
