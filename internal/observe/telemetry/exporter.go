package telemetry

import (
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"

	"go.opentelemetry.io/otel/exporters/otlp/otlptrace"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	resourcepb "go.opentelemetry.io/proto/otlp/resource/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/proto"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

const tracesPath = "/v1/traces"

// An endpoint is where spans go.
type endpoint struct {
	address string            // over HTTP the whole URL, and over gRPC its target
	secure  bool              // over gRPC
	headers map[string]string // nil leaves them to the exporter, which reads their variables
}

// An exporter is the sink that hands batches to one of OpenTelemetry's clients.
type exporter struct {
	client    otlptrace.Client
	resource  *resourcepb.Resource
	schemaURL string
	asJSON    bool
	// path is that of otlp_endpoint, which the errors of the client quote.
	path secret.Text
}

func newExporter(client otlptrace.Client, process *resource.Resource, asJSON bool) *exporter {
	e := &exporter{client: client, resource: new(resourcepb.Resource), schemaURL: process.SchemaURL(), asJSON: asJSON}
	for _, a := range process.Attributes() { // all are strings
		text := strings.ToValidUTF8(a.Value.AsString(), "\uFFFD")
		value := &commonpb.AnyValue{Value: &commonpb.AnyValue_StringValue{StringValue: text}}
		e.resource.Attributes = append(e.resource.Attributes, &commonpb.KeyValue{Key: string(a.Key), Value: value})
	}
	return e
}

func (e *exporter) export(ctx context.Context, b *batch) error {
	spans := new(tracepb.ScopeSpans)
	if !e.asJSON {
		spans.ProtoReflect().SetUnknown(b.spans) // which protobuf writes out as they are
	} else if err := proto.Unmarshal(b.spans, spans); err != nil {
		return err
	}
	spans.Scope = &commonpb.InstrumentationScope{Name: b.name, Version: b.version}
	spans.SchemaUrl = b.schemaURL
	err := e.client.UploadTraces(ctx, []*tracepb.ResourceSpans{
		{Resource: e.resource, SchemaUrl: e.schemaURL, ScopeSpans: []*tracepb.ScopeSpans{spans}},
	})
	return secret.MaskError(err, e.path)
}

func (e *exporter) close(ctx context.Context) error { return e.client.Stop(ctx) }

func newClient(cfg model.Telemetry, env environment) (_ otlptrace.Client, asJSON bool, _ error) {
	protocols := []string{"http/protobuf", "http/json", "grpc"}
	protocol := cmp.Or(cfg.Protocol, env.choice("OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", protocols...),
		env.choice("OTEL_EXPORTER_OTLP_PROTOCOL", protocols...), protocols[0])
	to, err := chooseEndpoint(cfg, env, protocol == "grpc")
	if err != nil {
		return nil, false, err
	}

	if protocol == "grpc" {
		// An https URL is the only option that turns TLS on and still lets the variables name the certificates. WithEndpoint
		// then replaces its host.
		security := otlptracegrpc.WithEndpointURL("https://localhost")
		if !to.secure {
			security = otlptracegrpc.WithTLSCredentials(insecure.NewCredentials())
		}
		opts := []otlptracegrpc.Option{security, otlptracegrpc.WithEndpoint(to.address)}
		if to.headers != nil {
			opts = append(opts, otlptracegrpc.WithHeaders(to.headers))
		}
		return otlptracegrpc.NewClient(opts...), false, nil
	}
	encoding := otlptracehttp.EncodingProtobuf
	if protocol == "http/json" {
		encoding = otlptracehttp.EncodingJSON
	}
	opts := []otlptracehttp.Option{otlptracehttp.WithEncoding(encoding), otlptracehttp.WithEndpointURL(to.address)}
	if to.headers != nil {
		opts = append(opts, otlptracehttp.WithHeaders(to.headers))
	}
	return otlptracehttp.NewClient(opts...), protocol == "http/json", nil
}

// chooseEndpoint takes the block's endpoint, or a variable's, or localhost. Its error quotes no URL, which may hold
// a password.
func chooseEndpoint(cfg model.Telemetry, env environment, overGRPC bool) (endpoint, error) {
	local := "http://localhost:4318"
	if overGRPC {
		local = "http://localhost:4317"
	}
	source := "otlp_endpoint"
	text := cfg.Endpoint.Reveal()
	if text == "" {
		source, text = endpointVariable()
	}
	text = cmp.Or(text, local)

	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		if target := strings.TrimPrefix(text, "//"); overGRPC && model.IsGRPCTarget(target) {
			return endpoint{address: target, secure: env.usesTLS(target)}, nil
		}
		return endpoint{}, fmt.Errorf("%s must be a URL such as %s", source, local)
	}

	to := endpoint{secure: u.Scheme == "https"}
	if u.User != nil {
		password, _ := u.User.Password()
		to.headers = env.headers()
		to.headers["authorization"] = "Basic " + base64.StdEncoding.EncodeToString([]byte(u.User.Username()+":"+password))
	}
	if u.RawQuery != "" {
		env.log.Warn("the query of the collector's URL is ignored; send a key in OTEL_EXPORTER_OTLP_HEADERS", "name", source)
	}
	u.User = nil
	u.Host = strings.TrimSuffix(u.Host, ":")
	switch {
	case overGRPC:
		to.address = u.Host
	case source == tracesEndpoint, !cfg.Endpoint.IsEmpty() && strings.HasSuffix(u.Path, tracesPath):
		to.address = u.String()
	default:
		to.address = u.JoinPath(tracesPath).String()
	}
	return to, nil
}
