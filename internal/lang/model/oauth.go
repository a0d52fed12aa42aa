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
	Target       secret.Text // the path and query of token_url
	ClientID     secret.Text
	ClientSecret secret.Text // empty if the upstream's client certificate stands in for it
	Scopes       secret.List
	Params       Params
	Headers      []Header // of the request for a token
	NullHeaders  secret.List
	RenewOn      []int // nil: each call's protocol says what rejects a token
	RawBasic     bool  // basic authentication has the credentials without percent-encoding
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

// Header returns the upstream's Authorization header. Its value is a stand-in, which the real token replaces as a call is
// sent. So the header takes precedence, and shows in plans, like any other header of an upstream. The stand-in is a hash of
// the grant. The cache therefore keeps different clients and scopes apart, but still hits after a token is renewed.
func (o *OAuth) Header() Header {
	request := fmt.Appendf(nil, "%q %q %q %q %q %q",
		o.Host.Scheme, o.Host.Authority, o.Target.Reveal(), o.ClientID.Reveal(), o.Scopes.Reveal(), o.Params.Reveal().Encode())
	for _, h := range o.Headers { // A header may name the tenant that the token is for.
		request = fmt.Appendf(request, " %q %q", h.Name.Reveal(), h.Value.Reveal())
	}
	grant := sha256.Sum256(request)
	return Header{Name: secret.Plain("Authorization"), Value: secret.Hide(fmt.Sprintf("OAuth2 %x", grant[:16]))}
}
