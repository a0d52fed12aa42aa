package hclconfig

import (
	"net/netip"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

var anywhere = cmpopts.IgnoreTypes(hcl.Range{})

func TestDefaults(t *testing.T) {
	cfg := load(t, anyRoute)
	expect(t, "timeout", cfg.Routes[0].Timeout, 10*time.Second)
	cfg.Routes = nil
	expect(t, "config", cfg, &model.Config{
		Server: model.Server{Listen: ":8080", CompletedHeader: secret.Plain("X-Krakend-Completed"), Limits: model.Limits{
			RequestBody: 10 << 20, BackendBody: 32 << 20, RequestMemory: 256 << 20,
			Depth: 512, Calls: 10000, InFlight: 10000, Background: 1000, HeaderTimeout: 10 * time.Second,
		}},
		Cache: model.Cache{MaxSize: 256 << 20},
		Files: []string{"weft.hcl"},
	})
}

func TestSettings(t *testing.T) {
	cfg := load(t, `
server {
  listen           = "[::1]:80"
  completed_header = "x-complete"
  trusted_proxies  = ["10.1.2.3/8", "::ffff:192.0.2.1"]
  compress         = "true"
  access_log       = true
  cors {
    origins        = ["https://*.example.com"]
    methods        = ["PUT"]
    headers        = ["x-a"]
    expose_headers = ["etag"]
    credentials    = true
    max_age        = "1h"
  }
  limits {
    request_body   = 100
    backend_body   = "1.5 KiB"
    request_memory = "1MB"
    depth          = env("FIVE")
    calls          = 1e3
    in_flight      = 2 * 3
    header_timeout = null
  }
  rate_limit { requests = 7 }
}
cache { max_size = "1GiB" }
redis { url = "redis://:${env("SECRET")}@cache/2" }
admin {}
telemetry {
  otlp_endpoint = "http://collector:4318"
  protocol      = "http"
  service_name  = "edge"
  sample_ratio  = 0
}
auth "api_key" "partners" { keys = [env("SECRET"), "{k}"] }
auth "jwt" "users" {
  secret     = "${env("SECRET")}, and what fills 32 bytes"
  algorithms = ["HS256"]
  issuer     = "me"
  audience   = "you"
  cookie     = "sid"
  leeway     = "5s"
}`+anyRoute)
	cfg.Routes, cfg.Files = nil, nil
	expect(t, "config", cfg, &model.Config{
		Server: model.Server{
			Listen: "[::1]:80", CompletedHeader: secret.Plain("X-Complete"), Compress: true, AccessLog: true,
			TrustedProxies: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("192.0.2.1/32")},
			CORS: &model.CORS{
				Origins: secret.PlainList("https://*.example.com"), Methods: []string{"PUT"}, Headers: secret.PlainList("X-A"),
				ExposeHeaders: secret.PlainList("Etag"), Credentials: true, MaxAge: time.Hour,
			},
			Limits: model.Limits{
				RequestBody: 100, BackendBody: 1536, RequestMemory: 1e6, Depth: 5, Calls: 1000, InFlight: 6, Background: 1000, HeaderTimeout: 10 * time.Second,
			},
			RateLimits: []*model.RateLimit{{Requests: 7, Per: time.Second, Burst: 7}},
		},
		Cache:     model.Cache{MaxSize: 1 << 30},
		Redis:     &model.Redis{URL: secret.Hide("hunter2").Between("redis://:", "@cache/2")},
		AdminAddr: "127.0.0.1:9090",
		Telemetry: model.Telemetry{Endpoint: secret.Plain("http://collector:4318"), Protocol: "http/protobuf", ServiceName: secret.Plain("edge"), SampleRatio: new(0.0)},
		Auths: []*model.Auth{
			{Name: "partners", APIKey: &model.APIKey{Header: secret.Plain("X-Api-Key"), Keys: secret.List{secret.Hide("hunter2"), secret.Hide("{k}")}}},
			{Name: "users", JWT: &model.JWT{
				Secret: secret.Hide(string([]byte("hunter2, and what fills 32 bytes"))), Algorithms: []string{"HS256"},
				Issuer: secret.Plain("me"), Audience: secret.PlainList("you"), Header: secret.Plain("Authorization"), Cookie: secret.Plain("sid"), Leeway: 5 * time.Second,
			}},
		},
	}, anywhere, cmpopts.EquateComparable(netip.Prefix{}))
}

func TestUpstream(t *testing.T) {
	cfg := load(t, `
upstream "u" {
  hosts           = ["HTTPS://ann:p%40ss@A.example/v 1/", "http://ann:p%40ss@[::1]:81", "http://ann:p%40ss@bücher.example"]
  headers         = { x-key = "k ${env("SECRET")}", X-Plain = "{{a}}" }
  max_connections = 8
  http2           = true
  hedge_after     = "0s"
  retry {}
  breaker {}
  rate_limit {
    requests = 2
    per      = "1m"
    burst    = 9
  }
  tls { server_name = "a" }
}`+anyRoute)
	expect(t, "upstreams", cfg.Upstreams, []*model.Upstream{{
		Name: "u",
		Hosts: []model.Host{
			{Scheme: "https", Authority: "a.example", BasePath: secret.Plain("/v%201")},
			{Scheme: "http", Authority: "[::1]:81"},
			{Scheme: "http", Authority: "xn--bcher-kva.example"},
		},
		Headers: []model.Header{
			{Name: secret.Plain("X-Key"), Value: secret.Hide("hunter2").Between("k ", "")},
			{Name: secret.Plain("X-Plain"), Value: secret.Plain("{a}")},
			{Name: secret.Plain("Authorization"), Value: secret.Hide("YW5uOnBAc3M=").Between("Basic ", "")},
		},
		MaxConnections: 8, HTTP2: true, Attempts: 3,
		Hedge:     &model.Hedge{Copies: 1},
		Breaker:   &model.Breaker{Failures: 5, Cooldown: 30 * time.Second},
		RateLimit: &model.RateLimit{Requests: 2, Per: time.Minute, Burst: 9},
		TLS:       &model.TLS{ServerName: secret.Plain("a")},
	}}, anywhere)
}

func TestFolderOnDisk(t *testing.T) {
	files := keyFiles(t)
	for name, text := range map[string]string{
		"b.hcl": `route "GET /b" {
  response { body = file("sub/text") }
}
server {
  tls {
    cert_file = "cert.pem"
    key_file  = "./key.pem"
  }
}
auth "jwt" "by_path" { public_key = "public.pem" }
auth "jwt" "by_text" { public_key = file("cert.pem") }`,
		"a.hcl":      anyRoute,
		"a.test.hcl": "not read", ".a.hcl": "not read", "sub/c.hcl": "not read", "sub/text": "{text}",
	} {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}

	cfg, diags := read(dir, Options{})
	if err := diags.Err(); err != nil {
		t.Fatal(err)
	}
	expect(t, "order", []string{cfg.Routes[0].Pattern.String(), cfg.Routes[1].Pattern.String()}, []string{"GET /any", "GET /b"})
	expect(t, "body", filled(t, cfg.Routes[1].Response.Body), `"{text}"`)
	expect(t, "tls", cfg.Server.TLS, &model.TLS{Cert: files["cert.pem"].Data, Key: files["key.pem"].Data})
	expect(t, "key by path", cfg.Auths[0].JWT.PublicKey, files["public.pem"].Data)
	expect(t, "key by text", cfg.Auths[1].JWT.PublicKey, files["cert.pem"].Data)
	var want []string
	for _, name := range []string{"a.hcl", "b.hcl", "cert.pem", "key.pem", "public.pem", "sub/text"} {
		want = append(want, filepath.Join(dir, name))
	}
	expect(t, "files", cfg.Files, want)
}

func TestNothingToLoad(t *testing.T) {
	files := fstest.MapFS{"tests/a.test.hcl": {}, "empty/weft.hcl": {}}
	for path, want := range map[string]string{
		"nowhere":          "No configuration: Cannot read nowhere: file does not exist.",
		"tests":            "No configuration: The folder tests has no *.hcl file, tests aside. Name another file or folder with -c.",
		"tests/a.test.hcl": "No configuration: tests/a.test.hcl holds tests. Name the configuration that they test, or its folder.",
		"empty":            `No routes: The configuration has nothing to serve. Add a block such as route "GET /path" { ... }.`,
	} {
		_, diags := Load(path, Options{FS: files})
		expect(t, path, diags.Err().Error(), want)
	}
}

func TestRedisUnderSentinelAndAGRPCTarget(t *testing.T) {
	cfg := load(t, `
redis {
  url = "rediss://s1"
  tls { server_name = "redis" }
  sentinel {
    master    = "main"
    addresses = ["s2:26379", "[::1]:1"]
    username  = "ann"
    password  = env("SECRET")
  }
}
telemetry {
  otlp_endpoint = "unix:///run/otel.sock"
  protocol      = "grpc"
}`+anyRoute)
	expect(t, "redis", cfg.Redis, &model.Redis{
		URL: secret.Plain("rediss://s1"), Addresses: []string{"s2:26379", "[::1]:1"}, TLS: &model.TLS{ServerName: secret.Plain("redis")},
		Sentinel: &model.Sentinel{Master: secret.Plain("main"), Username: secret.Plain("ann"), Password: secret.Hide("hunter2")},
	})
	expect(t, "telemetry", cfg.Telemetry, model.Telemetry{Endpoint: secret.Plain("unix:///run/otel.sock"), Protocol: "grpc"})
}
