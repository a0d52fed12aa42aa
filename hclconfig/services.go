package hclconfig

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func (l *loader) loadCache(b *block) {
	l.mappingTTL = b.durationOrZero("mapping_ttl")
	l.cfg.Cache.MaxSize = b.size("max_size", 256*humanize.MiByte)
}

func (l *loader) loadAdmin(b *block) {
	if b == nil {
		return
	}
	l.cfg.AdminAddr = b.address("listen", "127.0.0.1:9090")
	if l.cfg.AdminAddr == l.cfg.Server.Listen && !strings.HasSuffix(l.cfg.AdminAddr, ":0") {
		l.fail(b.rangeOf("listen"), "Address in use",
			"The server listens on this address. Give the admin block a port of its own.")
	}
}

func (l *loader) loadTelemetry(b *block) {
	t := model.Telemetry{
		Protocol:    b.choice("protocol", "http/protobuf", "http/json", "http", "grpc"),
		ServiceName: b.text("service_name"),
		SampleRatio: parseAttribute(b, "sample_ratio", "a number from 0 to 1", nil, func(s string) (*float64, bool) {
			ratio, err := strconv.ParseFloat(s, 64)
			return &ratio, err == nil && 0 <= ratio && ratio <= 1
		}),
	}
	if t.Protocol == "http" {
		t.Protocol = "http/protobuf"
	}
	switch attr, _ := b.get("otlp_endpoint"); {
	case attr.Kind != hcleval.String || !model.IsGRPCTarget(attr.Plain()):
		t.Endpoint = b.endpoint("otlp_endpoint")
	case t.Protocol == "grpc":
		t.Endpoint = attr.Unmarked()
	default:
		l.fail(attr.Range, "Invalid URL",
			`otlp_endpoint must start with http:// or https://. Only with protocol = "grpc" may it have this form.`)
	}
	l.cfg.Telemetry = t
}

// endpoint reads the URL of a service that Weft itself talks to.
func (b *block) endpoint(name string) secret.Text {
	attr, ok := b.getOfKind(name, hcleval.String)
	if !ok {
		return secret.Text{}
	}
	if _, ok := b.url(attr); !ok {
		return secret.Text{}
	}
	text, _ := b.fixedText(attr)
	if _, err := url.Parse(text.Reveal()); err != nil {
		b.fail(attr.Range, "Invalid URL",
			"A %% must be followed by two hexadecimal digits. Write %%25 for the character.")
	}
	return text
}
