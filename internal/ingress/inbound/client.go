package inbound

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// identifyClient sets ClientIP. It starts from the peer's address and, for as long as the address belongs to a trusted proxy,
// takes the next entry of X-Forwarded-For from the right.
func (r *Request) identifyClient() {
	r.peer = r.HTTP.RemoteAddr
	if host, _, err := net.SplitHostPort(r.peer); err == nil {
		r.peer = host
	}
	r.ClientIP = r.peer
	if len(r.server.TrustedProxies) == 0 {
		return
	}
	if peer, ok := parseAddr(r.peer); !ok || !r.trusts(peer) {
		return
	}
	r.trusted = true
	for _, entry := range slices.Backward(strings.Split(r.forwardedChain(), ",")) {
		addr, ok := parseAddr(strings.TrimSpace(entry))
		if !ok {
			return
		}
		r.ClientIP = addr.String()
		if !r.trusts(addr) {
			return
		}
	}
}

func parseAddr(s string) (addr netip.Addr, ok bool) {
	addr, err := netip.ParseAddr(s)
	if err != nil {
		withPort, err := netip.ParseAddrPort(s)
		if err != nil {
			return addr, false
		}
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone(""), true
}

func (r *Request) trusts(addr netip.Addr) bool {
	return slices.ContainsFunc(r.server.TrustedProxies, func(p netip.Prefix) bool { return p.Contains(addr) })
}

func (r *Request) forwardedChain() string {
	return strings.Join(r.HTTP.Header["X-Forwarded-For"], ", ")
}

// Trusted reports whether the request came through one of server.trusted_proxies.
func (r *Request) Trusted() bool { return r.trusted }

// Forwarded returns the values of X-Forwarded-For, -Host and -Proto for the request's calls.
func (r *Request) Forwarded() (addresses, host, proto string) {
	addresses = r.peer
	host = r.HTTP.Host
	proto = "http"
	if r.HTTP.TLS != nil {
		proto = "https"
	}
	if !r.trusted {
		return addresses, host, proto
	}
	if chain := r.forwardedChain(); chain != "" {
		addresses = chain + ", " + r.peer
	}
	if h := strings.Join(r.HTTP.Header["X-Forwarded-Host"], ", "); h != "" {
		host = h
	}
	if p := strings.Join(r.HTTP.Header["X-Forwarded-Proto"], ", "); p != "" {
		proto = p
	}
	return addresses, host, proto
}

// CutOwnPort returns host without its port, if that is the port on which the request arrived.
func (r *Request) CutOwnPort(host string) (name string, ok bool) {
	local, ok := r.HTTP.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if !ok {
		return host, false
	}
	suffix := make([]byte, 0, len(":65535"))
	suffix = append(suffix, ':')
	suffix = strconv.AppendInt(suffix, int64(local.Port), 10)
	return strings.CutSuffix(host, string(suffix))
}
