// Package model is the typed form of a configuration. Package hclconfig fills it in: by then every default is
// applied, every name resolved and every template compiled. Nothing changes it afterwards. The model holds settings as they
// were written. What follows from them, such as whether a node may be skipped, is in package flow.
//
// Any string of a configuration may hold a secret, so a field has the type [secret.Text] or [Path], which print masked. A
// plain string is only for a fixed word, a label or a host, and TestConfiguredTextIsSecretByDefault lists each one.
package model

import (
	"regexp"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/sys/secret"
)

// Config is a whole configuration.
type Config struct {
	Server    Server
	Upstreams []*Upstream // the upstream blocks, then one for each origin that a url attribute names
	Auths     []*Auth
	Routes    []*Route
	Cache     Cache
	Redis     *Redis // nil without a redis block
	AdminAddr string // empty without an admin block
	Telemetry Telemetry

	// Files lists what the configuration was read from: HCL, file() arguments, keys and certificates.
	Files []string
	// Ignores holds the comments that silence warnings, for the checks that run after the loader's.
	Ignores hclfile.Ignores
}

// Redis is the redis block. At most one of Sentinel and Cluster is set.
type Redis struct {
	URL       secret.Text // with Sentinel, its host is a sentinel, and its other parts apply to the master
	Addresses []string    // further sentinels, or further nodes of the cluster
	Sentinel  *Sentinel
	Cluster   bool
	TLS       *TLS
}

// Sentinel says which master to ask the sentinels for, and how to log in to them.
type Sentinel struct {
	Master, Username, Password secret.Text
}

// Cache is the top-level cache block. Its mapping_ttl is on each mapping's [Call].
type Cache struct {
	MaxSize int64
}

// Telemetry is the telemetry block. For a field that is zero or nil, the OTEL_* variables decide.
type Telemetry struct {
	Endpoint    secret.Text
	Protocol    string // "http/protobuf", "http/json" or "grpc"
	ServiceName secret.Text
	SampleRatio *float64
}

var grpcTarget = regexp.MustCompile(`^(?:(?:dns|passthrough|unix|unix-abstract):[^\s@]+|(?:[\w.-]+|\[[\w:.%]+\])(?::\d{1,5})?)$`)

// IsGRPCTarget reports whether an endpoint has one of gRPC's own forms, such as host:port or unix:///path.
func IsGRPCTarget(endpoint string) bool { return grpcTarget.MatchString(endpoint) }
