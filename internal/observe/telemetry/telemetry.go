// Package telemetry exports traces over OTLP, as the telemetry block and the standard OTEL_* variables ask.
//
// What the block sets wins over the variable that means the same. The two variables that switch tracing off,
// OTEL_SDK_DISABLED and OTEL_TRACES_EXPORTER, win over the block.
package telemetry

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Start returns a provider that exports in the background, or nil when nothing asks for traces. service names the
// service unless cfg or a variable does.
func Start(ctx context.Context, cfg model.Telemetry, service string, log *slog.Logger) (*Provider, error) {
	env := environment{log}
	if !tracingWanted(cfg, env) {
		return nil, nil
	}
	client, asJSON, err := newClient(cfg, env)
	if err == nil {
		err = client.Start(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("tracing: %w", err)
	}
	process := processResource(ctx, cfg, service, log)
	e := newExporter(client, process, asJSON)
	_, e.path = secret.SplitURL(cfg.Endpoint)
	return newProvider(e, cfg, env), nil
}

func newProvider(s sink, cfg model.Telemetry, env environment) *Provider {
	return &Provider{queue: startQueue(s, env), sampler: sampler(cfg, env), limits: spanLimits()}
}

func sampler(cfg model.Telemetry, env environment) sdktrace.Sampler {
	if cfg.SampleRatio != nil {
		return sdktrace.ParentBased(sdktrace.TraceIDRatioBased(*cfg.SampleRatio))
	}
	name := env.choice("OTEL_TRACES_SAMPLER", "always_on", "always_off", "traceidratio",
		"parentbased_always_on", "parentbased_always_off", "parentbased_traceidratio")
	name, followsParent := strings.CutPrefix(cmp.Or(name, "parentbased_always_on"), "parentbased_")
	root := sdktrace.AlwaysSample()
	switch name {
	case "always_off":
		root = sdktrace.NeverSample()
	case "traceidratio":
		root = sdktrace.TraceIDRatioBased(env.ratio("OTEL_TRACES_SAMPLER_ARG"))
	}
	if followsParent {
		return sdktrace.ParentBased(root)
	}
	return root
}

func tracingWanted(cfg model.Telemetry, env environment) bool {
	if env.choice("OTEL_SDK_DISABLED", "true", "false") == "true" {
		return false
	}
	if exporters := env.choices("OTEL_TRACES_EXPORTER", "otlp", "none"); len(exporters) > 0 {
		return !slices.Contains(exporters, "none")
	}
	_, endpoint := endpointVariable()
	return !cfg.Endpoint.IsEmpty() || endpoint != ""
}

// processResource returns the attributes of this process. If two options set the same attribute, the later option wins.
func processResource(ctx context.Context, cfg model.Telemetry, service string, log *slog.Logger) *resource.Resource {
	opts := []resource.Option{
		resource.WithTelemetrySDK(),
		resource.WithAttributes(semconv.ServiceName(service)),
		resource.WithFromEnv(),
	}
	if !cfg.ServiceName.IsEmpty() {
		opts = append(opts, resource.WithAttributes(semconv.ServiceName(cfg.ServiceName.Reveal())))
	}
	res, err := resource.New(ctx, opts...)
	if err != nil {
		log.Warn("part of OTEL_RESOURCE_ATTRIBUTES is ignored: write it as key=value,key=value", "error", err)
	}
	return res
}
