// Package describe gets a gRPC server's descriptors by reflection.
package describe

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// Options is what a server may ask of its clients.
type Options struct {
	Headers                   []string // as in "NAME: VALUE"
	CAFile, CertFile, KeyFile string
}

// A Server is a gRPC server to ask for descriptors.
type Server struct {
	address     string
	credentials credentials.TransportCredentials
	metadata    metadata.MD
}

// NewServer returns the server at an address. The address is HOST:PORT, or a URL as in the hosts of an upstream.
func NewServer(address string, opts Options) (*Server, error) {
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.Parse(address)
	if err != nil || !isOrigin(u) {
		return nil, errors.New("write the address as HOST:PORT, or as https://HOST:PORT for TLS")
	}
	s := &Server{
		address:     net.JoinHostPort(wire.HostPort(u.Scheme, u.Host)),
		credentials: insecure.NewCredentials(),
		metadata:    metadata.MD{},
	}
	for _, line := range opts.Headers {
		name, value, ok := strings.Cut(line, ":")
		if !ok {
			return nil, errors.New("write a header as 'NAME: VALUE'")
		}
		s.metadata.Append(strings.TrimSpace(name), strings.TrimSpace(value))
	}
	switch {
	case (opts.CertFile == "") != (opts.KeyFile == ""):
		err = errors.New("--cert-file and --key-file go together")
	case u.Scheme == "https":
		s.credentials, err = opts.tls()
	case opts.CAFile != "" || opts.CertFile != "":
		err = fmt.Errorf("certificates are for TLS; write the address as https://%s", u.Host)
	}
	return s, err
}

// isOrigin reports whether u is an HTTP or HTTPS URL with a host, and without a user, a path or a query.
func isOrigin(u *url.URL) bool {
	isHTTP := u.Scheme == "http" || u.Scheme == "https"
	return isHTTP && u.Host != "" && u.User == nil && len(u.RequestURI()) <= len("/")
}

func (o Options) tls() (_ credentials.TransportCredentials, err error) {
	read := func(name string) (text []byte) {
		if name != "" && err == nil {
			text, err = os.ReadFile(name)
		}
		return text
	}
	files := &model.TLS{CA: read(o.CAFile), Cert: read(o.CertFile), Key: read(o.KeyFile)}
	if err != nil {
		return nil, err
	}
	config, err := files.Client()
	if err != nil {
		// The error names attributes, such as tls.ca_file, where the user has written flags, such as --ca-file.
		return nil, errors.New(strings.NewReplacer("tls.", "--", "_file", "-file").Replace(err.Error()))
	}
	return credentials.NewTLS(config), nil
}
