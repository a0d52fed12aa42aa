// Package httpspan holds what the spans of requests and of attempts share, by OpenTelemetry's HTTP conventions.
package httpspan

import (
	"os"
	"slices"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"
)

// Redacted stands for what a span must not hold.
const Redacted = "REDACTED"

// Tracer returns a tracer that names the version of the conventions.
func Tracer(provider trace.TracerProvider) trace.Tracer {
	return provider.Tracer("github.com/weftgw/weft", schema...)
}

var schema = []trace.TracerOption{trace.WithSchemaURL(semconv.SchemaURL)}

// Methods are the methods that may appear in the name of a span, so that a client cannot make up names.
type Methods []string

// KnownMethods returns the standard methods, or those that the environment puts in their place.
func KnownMethods() Methods {
	list := os.Getenv("OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS")
	if m := strings.Fields(strings.ReplaceAll(list, ",", " ")); len(m) > 0 {
		return m
	}
	return Methods{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "CONNECT", "TRACE", "QUERY"}
}

// Name returns the word for method in the name of a span.
func (m Methods) Name(method string) string {
	if slices.Contains(m, method) {
		return method
	}
	return "HTTP"
}

// Append appends the attributes of method.
func (m Methods) Append(attrs []attribute.KeyValue, method string) []attribute.KeyValue {
	if slices.Contains(m, method) {
		return append(attrs, semconv.HTTPRequestMethodKey.String(method))
	}
	return append(attrs, semconv.HTTPRequestMethodOther, semconv.HTTPRequestMethodOriginal(method))
}

// Query hides the values of a query, and each part of it that has no name.
func Query(query string) string {
	pairs := strings.Split(query, "&")
	for i, pair := range pairs {
		pairs[i] = pair[:strings.IndexByte(pair, '=')+1] + Redacted
	}
	return Text(strings.Join(pairs, "&"))
}

// Text makes what a client or a backend sent fit for a span. One byte that is not UTF-8 would make the exporter lose
// its whole batch.
func Text(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }
