package model

import (
	"encoding/json"
	"net/http"

	"github.com/weftgw/weft/internal/sys/secret"
)

// Extension is what the blocks that a Go program has defined have in common.
type Extension struct {
	Type string // the first label
	// Settings holds each text of the block's attributes. The errors of the extension may quote their secrets.
	Settings secret.List
}

// MaskError masks the block's secrets in an error of the extension.
func (e *Extension) MaskError(err error) error { return secret.MaskError(err, e.Settings...) }

// CustomAuth is an auth block whose type a Go program has defined.
type CustomAuth struct {
	Extension
	Authenticate func(*http.Request) (claims json.RawMessage, err error)
	Header       secret.Text // the one that holds the credential; it may be empty
}

// Transport is a transport block.
type Transport struct {
	Extension
	Wrap     func(next http.RoundTripper) http.RoundTripper
	CacheKey secret.Text // if empty, no answer may be cached
}

// TransportAgainstCaching returns a transport of the call whose answers may not be cached, or nil. A select may pick any of its
// upstreams, so all of them count.
func (c *Call) TransportAgainstCaching() *Transport {
	upstreams := []*Upstream{c.Upstream}
	if c.Choice != nil {
		for _, option := range c.Choice.Cases {
			upstreams = append(upstreams, option.Upstream)
		}
		if c.Choice.Default != nil {
			upstreams = append(upstreams, c.Choice.Default.Upstream)
		}
	}
	for _, u := range upstreams {
		if u == nil {
			continue
		}
		for _, t := range u.Transports {
			if t.CacheKey.IsEmpty() {
				return t
			}
		}
	}
	return nil
}
