package redisclient

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"syscall"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/socket"
)

type dialer = func(ctx context.Context, network, addr string) (net.Conn, error)

// tlsDialer connects to any server of the Redis that o was parsed for.
func tlsDialer(files *model.TLS, o *redis.Options) (dialer, error) {
	shared, err := files.Client()
	if err != nil {
		return nil, err
	}
	shared.InsecureSkipVerify = o.TLSConfig.InsecureSkipVerify
	urlHost := o.TLSConfig.ServerName
	dialsAhead := o.MinIdleConns > 0 || o.PipelineMinIdleConns > 0
	return func(ctx context.Context, network, addr string) (net.Conn, error) {
		config := shared.Clone()
		if config.ServerName == "" {
			config.ServerName = serverName(addr, urlHost)
		}
		conn, err := (&tls.Dialer{Config: config}).DialContext(ctx, network, addr)
		if err != nil {
			return nil, err
		}
		if dialsAhead {
			if err := skipSessionTickets(ctx, conn); err != nil {
				return nil, errors.Join(err, conn.Close())
			}
		}
		return peekableConn{conn, conn.(*tls.Conn).NetConn()}, nil
	}, nil
}

// serverName returns the name that the certificate at addr must have. By default, sentinels and clusters announce their
// servers by IP address, which few certificates list. For an IP address, the host name in the URL is used instead.
func serverName(addr, urlHost string) string {
	host, _, _ := net.SplitHostPort(addr)
	if net.ParseIP(host) != nil && net.ParseIP(urlHost) == nil {
		return urlHost
	}
	return host
}

// skipSessionTickets sends a PING and reads the answer, to get past the session tickets that follow a TLS handshake. If
// they stayed unread on a connection that enters the pool unused, the connection would seem closed. The answer is one
// line, either PONG or a demand to log in.
func skipSessionTickets(ctx context.Context, conn net.Conn) error {
	deadline, _ := ctx.Deadline()
	err := conn.SetDeadline(deadline)
	if err == nil {
		_, err = io.WriteString(conn, "PING\r\n")
	}
	if err == nil {
		_, err = bufio.NewReader(conn).ReadSlice('\n')
	}
	return errors.Join(err, conn.SetDeadline(time.Time{}))
}

// peekableConn lets the driver see that the server has closed an idle TLS connection. Before it reuses a connection it
// peeks at the socket, but only if that is a [syscall.Conn]. Without this, each closed one would fail a command.
type peekableConn struct {
	net.Conn
	socket net.Conn
}

func (c peekableConn) SyscallConn() (syscall.RawConn, error) { return idleCheck{c.socket}, nil }

var errNotIdle = errors.New("the server has written to the connection or closed it")

// idleCheck answers the driver's peek without showing it the socket: finding bytes there, the driver would wait for
// a reply in what may be no more than a record of TLS itself.
type idleCheck struct{ socket net.Conn }

func (c idleCheck) Read(func(uintptr) bool) error {
	if socket.Readable(c.socket) {
		return errNotIdle
	}
	return nil
}

func (idleCheck) Write(func(uintptr) bool) error { return errors.ErrUnsupported }
func (idleCheck) Control(func(uintptr)) error    { return errors.ErrUnsupported }
