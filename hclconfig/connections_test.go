package hclconfig

import (
	"testing"
	"time"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func TestHowAnUpstreamConnects(t *testing.T) {
	cfg := load(t, `
upstream "set" {
  hosts              = ["http://a"]
  protocol           = "http2"
  proxy_url          = "HTTPS://ann:p%40ss@Proxy.example:3128/"
  idle_timeout       = "5s"
  max_connection_age = "1h"
  tls { server_name = "a" }
}
upstream "unset" {
  hosts     = ["http://a"]
  proxy_url = env("UNSET", "")
}`+anyRoute)
	set, unset := cfg.Upstreams[0], cfg.Upstreams[1]
	expect(t, "protocols", []model.Protocol{set.Protocol, unset.Protocol}, []model.Protocol{model.HTTP2, ""})
	expect(t, "proxies", []*model.Proxy{set.Proxy, unset.Proxy},
		[]*model.Proxy{{Scheme: "https", Authority: "proxy.example:3128", Authorization: secret.Hide("YW5uOnBAc3M=").Between("Basic ", "")}, nil})
	expect(t, "times", []time.Duration{set.IdleTimeout, set.MaxConnectionAge}, []time.Duration{5 * time.Second, time.Hour})
}
