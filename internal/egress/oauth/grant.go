package oauth

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

const maxAnswer = 1 << 20

// errorCodes are those of RFC 6749 and RFC 8707. Any other text might be an echo of the request.
var errorCodes = []string{
	"invalid_request", "invalid_client", "invalid_grant", "unauthorized_client", "unsupported_grant_type", "invalid_scope",
	"access_denied", "server_error", "temporarily_unavailable", "invalid_target",
}

// boundTypes are the token types that work only with proof of holding a key. Any other type is treated as Bearer, since
// servers have many names for Bearer.
var boundTypes = []string{"mac", "dpop", "pop"}

var errNoToken = errors.New("the token server's answer holds no usable access_token")

// A grant is the token request of one client. The library sends the credentials as basic authentication, else in the
// form, and remembers which the server took.
type grant struct {
	config clientcredentials.Config
	server wire.Transport
	blank  wire.Request // what every request has in common
}

func newGrant(cfg *model.OAuth, upstream string, server wire.Transport) *grant {
	return &grant{
		config: clientcredentials.Config{
			ClientID: cfg.ClientID.Reveal(), ClientSecret: cfg.ClientSecret.Reveal(), Scopes: cfg.Scopes.Reveal(), EndpointParams: cfg.Params.Reveal(),
			TokenURL: "http://token/", // only blank says where a request goes
		},
		server: server,
		blank: wire.Request{
			Upstream: upstream, Scheme: cfg.Host.Scheme, Authority: cfg.Host.Authority,
			Method: http.MethodPost, Target: cfg.Target.Reveal(), MaxBody: maxAnswer,
			Repeatable: true, // at worst a token goes unused
		},
	}
}

// fetch asks for a token. Its errors wrap nothing, so that none is mistaken for a failure of the upstream's own hosts.
func (g *grant) fetch(ctx context.Context) (*Token, error) {
	x := &exchange{grant: g}
	client := &http.Client{Transport: x}
	asked := time.Now()
	token, err := g.config.Token(context.WithValue(ctx, oauth2.HTTPClient, client))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		answer := describe(refusal.Response.StatusCode, refusal.ErrorCode)
		if x.basicAuthRefusal != "" && x.basicAuthRefusal != answer {
			answer = x.basicAuthRefusal + "; and with the credentials in the form, " + answer
		}
		return nil, errors.New("the token server answered " + answer)
	}
	switch {
	case errors.Is(x.err, context.DeadlineExceeded):
		return nil, fmt.Errorf("the token server did not answer within %s", fetchTimeout)
	case x.err != nil:
		return nil, errors.New("asking the token server: " + x.err.Error())
	case err != nil, strings.ContainsFunc(token.AccessToken, func(r rune) bool { return r < ' ' || r > '~' }):
		return nil, errNoToken
	case slices.Contains(boundTypes, strings.ToLower(token.TokenType)):
		return nil, errors.New("the token server gave a token whose token_type is not Bearer")
	case !token.Expiry.IsZero() && !token.Expiry.After(asked):
		return nil, errors.New("the token server gave a token that has expired")
	}
	return newToken(token.AccessToken, asked, token.Expiry), nil
}

func describe(status int, code string) string {
	if slices.Contains(errorCodes, code) {
		return fmt.Sprintf("%d, %s", status, code)
	}
	return strconv.Itoa(status)
}

// An exchange carries the library's requests of one fetch.
type exchange struct {
	*grant
	err error // of the transport
	// basicAuthRefusal is the server's answer to the try with basic authentication, if it refused for a reason other than
	// the credentials. The library reports only its second try, with the credentials in the form. A server that does not
	// accept them there would complain about the credentials, and hide the real reason.
	basicAuthRefusal string
}

func (x *exchange) RoundTrip(r *http.Request) (*http.Response, error) {
	defer r.Body.Close()
	if x.err != nil {
		return nil, x.err // the other way to send credentials is no cure for this
	}
	req := x.blank
	req.Header = wire.Header{{Name: "Accept", Value: "application/json"}}
	for _, name := range []string{"Authorization", "Content-Type"} {
		if value := r.Header.Get(name); value != "" {
			req.Header = append(req.Header, wire.Field{Name: name, Value: value})
		}
	}
	var resp wire.Response
	req.Body, x.err = io.ReadAll(r.Body)
	if x.err == nil {
		resp, x.err = x.server.RoundTrip(r.Context(), &req)
	}
	if x.err != nil {
		return nil, x.err
	}
	if req.Header.Get("Authorization") != "" && resp.Status >= 400 && resp.Status != http.StatusUnauthorized {
		var refusal struct{ Error string }
		_ = json.Unmarshal(resp.Body, &refusal) // without a code, the status must do
		if refusal.Error != "invalid_client" {
			x.basicAuthRefusal = describe(resp.Status, refusal.Error)
		}
	}
	// The library gets no Location header, so it cannot follow a redirect and take the secret elsewhere. A JSON body is
	// passed without its Content-Type, so the library parses it as JSON whatever the server called it.
	header := http.Header{}
	if !bytes.HasPrefix(bytes.TrimSpace(resp.Body), []byte("{")) {
		header.Set("Content-Type", resp.Header.Get("Content-Type"))
	}
	return &http.Response{StatusCode: resp.Status, Header: header, Body: io.NopCloser(bytes.NewReader(resp.Body))}, nil
}
