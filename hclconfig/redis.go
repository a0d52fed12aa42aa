package hclconfig

import (
	"net"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/egress/redisclient"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

func (l *loader) loadRedis(b *block) {
	if b == nil {
		return
	}
	b.require("url", `"redis://localhost:6379"`)
	r := &model.Redis{URL: b.text("url")}
	if sentinel := b.child("sentinel"); sentinel != nil {
		if attr, ok := sentinel.get("password"); ok {
			l.concealLiterals(attr.Value)
		}
		sentinel.require("master", `"mymaster"`)
		if sentinel.has("username") {
			sentinel.require("password", `env("SENTINEL_PASSWORD")`)
		}
		r.Addresses = convertEach(sentinel.elements("addresses"), l.hostPort)
		r.Sentinel = &model.Sentinel{
			Master: sentinel.text("master"), Username: sentinel.text("username"),
			Password: secret.Hide(sentinel.text("password").Reveal()),
		}
	}
	if cluster := b.child("cluster"); cluster != nil {
		r.Addresses = convertEach(cluster.elements("addresses"), l.hostPort)
		r.Cluster = true
		if r.Sentinel != nil {
			l.fail(cluster.Range, "Conflicting blocks", "A Redis runs under Sentinel or as a Cluster. Keep one of the two.")
		}
	}
	valid := ""
	if err := redisclient.Check(r); err == nil {
		valid = r.URL.Reveal()
	} else if printable(r.URL.Reveal()) {
		attr, _ := b.get("url")
		l.fail(attr.Range, "Invalid URL", "This is no URL of a Redis: %s.", err)
	}
	r.TLS = b.serviceTLS("url", valid, "rediss://")
	l.cfg.Redis = r
}

// hostPort reads the address of a server. Its error quotes none, in case it is a URL with a password.
func (l *loader) hostPort(attr attribute) (string, bool) {
	host, port, err := net.SplitHostPort(attr.Plain())
	number, badPort := strconv.ParseUint(port, 10, 16)
	if err != nil || badPort != nil || number == 0 || !printable(host) || strings.ContainsAny(host, "/@ ") {
		l.fail(attr.Range, "Invalid value", `%s must be a host and a port, such as "redis-2:6379".`, attr.name)
		return "", false
	}
	return attr.Plain(), true
}
