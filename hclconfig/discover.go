package hclconfig

import (
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/weftgw/weft/internal/lang/model"
)

const (
	defaultDiscoverEvery  = 10 * time.Second
	shortestDiscoverEvery = 10 * time.Millisecond
)

// loadDiscover reads the discover block of an upstream whose hosts and proxy have been read.
func loadDiscover(upstream *block, u *model.Upstream) {
	b := upstream.child("discover")
	if b == nil {
		return
	}
	u.Discover = &model.Discover{
		Every:      b.duration("every", defaultDiscoverEvery),
		SRV:        b.boolean("srv"),
		Nameserver: parseAttribute(b, "nameserver", `a host and a port, such as "127.0.0.1:8600"`, "", parseNameserver),
	}
	if u.Discover.Every < shortestDiscoverEvery {
		every, _ := b.get("every")
		b.failValue(every, `at least "10ms"`)
	}
	if u.Proxy != nil {
		b.fail(b.Range, "Conflicting attributes",
			"With proxy_url, the proxy looks up each host's name and picks its address. Remove discover or proxy_url.")
	}
	hasName := slices.ContainsFunc(u.Hosts, func(h model.Host) bool { return !h.IsAddress() })
	hasAddress := slices.ContainsFunc(u.Hosts, model.Host.IsAddress)
	switch {
	case hasAddress && !hasName:
		b.warn(b.Range, "Unused discover block",
			"Every host of this upstream is an IP address, so there is no name to look up. Write the service's name in hosts.")
	case hasAddress && u.Discover.SRV:
		b.fail(b.rangeOf("srv"), "Conflicting attributes",
			"An IP address in hosts has no priority or weight to rank it among SRV records. Give it a record, or remove it.")
	}
}

func parseNameserver(text string) (string, bool) {
	host, port, err := net.SplitHostPort(text)
	if err != nil || !printable(host) || strings.ContainsAny(host, "/@ ") {
		return "", false
	}
	number, err := strconv.ParseUint(port, 10, 16)
	return text, err == nil && number > 0
}
