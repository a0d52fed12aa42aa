package telemetry

import (
	"cmp"
	"log/slog"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// environment reads the OTEL_* variables. As OpenTelemetry asks, a value that makes no sense is logged, and then
// counts as not set.
type environment struct{ log *slog.Logger }

func (e environment) ignore(name, value, want string) {
	e.log.Warn("a variable is ignored", "name", name, "value", value, "want", want)
}

// choice returns a variable's value in lower case if that is among known, and otherwise "".
func (e environment) choice(name string, known ...string) string {
	return e.match(name, variable(name), known)
}

// choices is choice for a variable that holds a list with commas.
func (e environment) choices(name string, known ...string) (words []string) {
	for value := range strings.SplitSeq(variable(name), ",") {
		if word := e.match(name, strings.TrimSpace(value), known); word != "" {
			words = append(words, word)
		}
	}
	return words
}

func (e environment) match(name, value string, known []string) string {
	if word := strings.ToLower(value); word == "" || slices.Contains(known, word) {
		return word
	}
	e.ignore(name, value, "one of "+strings.Join(known, ", "))
	return ""
}

func (e environment) positiveInt(name string, fallback int) int {
	value := variable(name)
	if n, err := strconv.Atoi(value); err == nil && n > 0 {
		return n
	}
	if value != "" {
		e.ignore(name, value, "a whole number above zero")
	}
	return fallback
}

// ratio returns a number from 0 to 1, and by default 1.
func (e environment) ratio(name string) float64 {
	value := variable(name)
	if n, err := strconv.ParseFloat(value, 64); err == nil && 0 <= n && n <= 1 {
		return n
	}
	if value != "" {
		e.ignore(name, value, "a number from 0 to 1")
	}
	return 1
}

// usesTLS reports whether a gRPC target without http:// or https:// is reached over TLS. Every target but a Unix socket is,
// unless a variable says otherwise.
func (e environment) usesTLS(target string) bool {
	insecure := cmp.Or(e.choice("OTEL_EXPORTER_OTLP_TRACES_INSECURE", "true", "false"),
		e.choice("OTEL_EXPORTER_OTLP_INSECURE", "true", "false"))
	if insecure == "" {
		return !strings.HasPrefix(target, "unix:") && !strings.HasPrefix(target, "unix-abstract:")
	}
	return insecure == "false"
}

// headers returns the headers that the variables set for the collector, with their names in lower case. An exporter that is
// given any header ignores those variables, so a caller that adds a header must pass these too. A malformed entry is
// skipped in silence, since the exporter has reported it.
func (environment) headers() map[string]string {
	headers := map[string]string{}
	list := cmp.Or(variable("OTEL_EXPORTER_OTLP_TRACES_HEADERS"), variable("OTEL_EXPORTER_OTLP_HEADERS"))
	for entry := range strings.SplitSeq(list, ",") {
		name, escaped, found := strings.Cut(entry, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		if value, err := url.PathUnescape(strings.TrimSpace(escaped)); found && err == nil && httpguts.ValidHeaderFieldName(name) {
			headers[name] = value
		}
	}
	return headers
}

const tracesEndpoint = "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"

// endpointVariable returns the variable for the endpoint of traces if it is set, or else the variable for all signals.
func endpointVariable() (name, value string) {
	name = tracesEndpoint
	if variable(name) == "" {
		name = "OTEL_EXPORTER_OTLP_ENDPOINT"
	}
	return name, variable(name)
}

func variable(name string) string { return strings.TrimSpace(os.Getenv(name)) }
