package model

import (
	"crypto/sha256"
	"fmt"
	"net/url"

	"github.com/weftgw/weft/internal/sys/secret"
)

// OAuth is an upstream's oauth2 block: the client credentials grant of RFC 6749.
type OAuth struct {
	Host         Host        // of token_url, without a base path
	Target       secret.Text // its path and query
	ClientID     secret.Text
	ClientSecret secret.Text
	Scopes       secret.List
	Params       Params
}

// Params are the further parameters of a request for a token. A name may repeat.
type Params []Param

// Param is one of [Params].
type Param struct{ Name, Value secret.Text }

// Reveal returns the parameters with their secrets, or nil if there are none.
func (params Params) Reveal() url.Values {
	if len(params) == 0 {
		return nil
	}
	values := url.Values{}
	for _, p := range params {
		values.Add(p.Name.Reveal(), p.Value.Reveal())
	}
	return values
}

// Header is the upstream's Authorization header, with a stand-in that is replaced by the token as a call leaves. So it
// takes precedence and shows in plans as any header of an upstream does, and the cache tells apart whom and what a
// token is for, but not one token from the next.
func (o *OAuth) Header() Header {
	grant := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q %q %q",
		o.Host.Scheme, o.Host.Authority, o.Target.Reveal(), o.ClientID.Reveal(), o.Scopes.Reveal(), o.Params.Reveal().Encode()))
	return Header{Name: secret.Plain("Authorization"), Value: secret.Hide(fmt.Sprintf("OAuth2 %x", grant[:16]))}
}
