package wire

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
)

// Proxy is an HTTP proxy through which a host is reached.
type Proxy struct {
	Scheme, Authority string
	Authorization     string      // the value of Proxy-Authorization, or ""
	TLS               *tls.Config // for an https proxy; nil: the system's roots
}

// A host has no reason to answer 407, and a client could do nothing about one.
var errProxyCredentials = fmt.Errorf("%w: %w", ErrDial, proxyRefusal(http.StatusProxyAuthRequired))

func proxyRefusal(status int) error {
	if status == http.StatusProxyAuthRequired {
		return fmt.Errorf("the proxy answered %d: proxy_url needs the right user and password", status)
	}
	return fmt.Errorf("the proxy answered %d to CONNECT", status)
}

func (p *Proxy) appendAuthorization(b []byte) []byte {
	if p.Authorization == "" {
		return b
	}
	b = append(b, "Proxy-Authorization: "...)
	b = append(b, p.Authorization...)
	return append(b, "\r\n"...)
}

// proxyOffersReuse reports whether a forwarding proxy has said that it keeps the connection open. HTTP/1.1 does not require it
// to say so, but tinyproxy closes every connection after one response without a word. A write that set out at that moment would
// fail, and could not be sent again.
func proxyOffersReuse(header Header) bool {
	for _, name := range []string{"Connection", "Proxy-Connection"} {
		for option := range header.List(name) {
			if sameToken(option, "keep-alive") {
				return true
			}
		}
	}
	return false
}

// tunnel asks the proxy at the other end of conn to connect it to address: RFC 9110, section 9.3.6.
func (p *Proxy) tunnel(conn net.Conn, address string) error {
	head := fmt.Appendf(nil, "CONNECT %s HTTP/1.1\r\nHost: %[1]s\r\nUser-Agent: weft\r\n", withoutZone(address))
	if _, err := conn.Write(append(p.appendAuthorization(head), "\r\n"...)); err != nil {
		return fmt.Errorf("the proxy: %w", err)
	}
	r := reader{source: byteByByte{conn}, buf: make([]byte, bufferSize)}
	switch resp, err := r.readHead(http.MethodConnect); {
	case err != nil:
		return fmt.Errorf("the proxy: %v", err) //nolint:errorlint // it is no fault in a response of the host
	case resp.Status/100 != 2:
		return proxyRefusal(resp.Status)
	}
	return nil
}

// byteByByte reads one byte at a time, so that nothing past the proxy's answer is consumed. An HTTP/2 host may speak
// first.
type byteByByte struct{ io.Reader }

func (r byteByByte) Read(p []byte) (int, error) { return r.Reader.Read(p[:min(1, len(p))]) }
