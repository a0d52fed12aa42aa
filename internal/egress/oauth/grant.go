package oauth

import (
	"cmp"
	"context"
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

// A grant is the token request of one client. The library sends the credentials as basic authentication, else in the
// form, and remembers which the server took.
type grant struct {
	settings *model.OAuth
	config   clientcredentials.Config
	server   wire.Transport
	blank    wire.Request // what every request has in common
}

func newGrant(cfg *model.OAuth, upstream string, server wire.Transport) *grant {
	style := oauth2.AuthStyleAutoDetect
	if cfg.ClientSecret.IsEmpty() || overrides(cfg, "Authorization") {
		style = oauth2.AuthStyleInParams // RFC 8705 asks for client_id in the form if a certificate stands in for the secret.
	}
	return &grant{
		settings: cfg,
		config: clientcredentials.Config{
			ClientID: cfg.ClientID.Reveal(), ClientSecret: cfg.ClientSecret.Reveal(), Scopes: cfg.Scopes.Reveal(), EndpointParams: cfg.Params.Reveal(),
			AuthStyle: style,
			TokenURL:  "http://token/", // only blank says where a request goes
		},
		server: server,
		blank: wire.Request{
			Upstream: upstream, Scheme: cfg.Host.Scheme, Authority: cfg.Host.Authority,
			Method: http.MethodPost, Target: cfg.Target.Reveal(), MaxBody: maxAnswer,
			Repeatable: true, // at worst a token goes unused
		},
	}
}

// overrides reports whether the headers of an oauth2 block set a header, or remove it.
func overrides(cfg *model.OAuth, name string) bool {
	return slices.Contains(cfg.NullHeaders.Reveal(), name) ||
		slices.ContainsFunc(cfg.Headers, func(h model.Header) bool { return h.Name.Is(name) })
}

// header returns the headers to send with one of the library's requests.
func (g *grant) header(r *http.Request) wire.Header {
	if usesBasic(r) && g.settings.RawBasic {
		r = r.Clone(r.Context())
		r.SetBasicAuth(g.config.ClientID, g.config.ClientSecret)
	}
	var header wire.Header
	for _, f := range []wire.Field{
		{Name: "Accept", Value: "application/json"},
		{Name: "Authorization", Value: r.Header.Get("Authorization")},
		{Name: "Content-Type", Value: r.Header.Get("Content-Type")},
	} {
		if f.Value != "" && !overrides(g.settings, f.Name) {
			header = append(header, f)
		}
	}
	for _, h := range g.settings.Headers {
		header = append(header, wire.Field{Name: h.Name.Reveal(), Value: h.Value.Reveal()})
	}
	if slices.Contains(g.settings.NullHeaders.Reveal(), "User-Agent") {
		header = append(header, wire.Field{Name: "User-Agent"}) // An empty value keeps wire from adding its own.
	}
	return header
}

func usesBasic(r *http.Request) bool { return r.Header.Get("Authorization") != "" }

// fetch asks for a token. Its errors wrap nothing, so that none is mistaken for a failure of the upstream's own hosts.
func (g *grant) fetch(ctx context.Context) (*Token, error) {
	x := &exchange{grant: g}
	client := &http.Client{Transport: x}
	asked := time.Now()
	_, err := g.config.Token(context.WithValue(ctx, oauth2.HTTPClient, client))
	switch {
	case err == nil:
		var expires time.Time
		if x.granted.lifetime > 0 {
			expires = time.Now().Add(x.granted.lifetime)
		}
		return newToken(x.granted.accessToken, asked, expires), nil
	case x.unusable != nil:
		return nil, x.unusable
	case errors.Is(x.err, context.DeadlineExceeded):
		return nil, fmt.Errorf("the token server did not answer within %s", fetchTimeout)
	case x.err != nil:
		return nil, errors.New("asking the token server: " + x.err.Error())
	case x.refusal == "":
		return nil, errors.New("asking the token server: " + err.Error())
	case x.basicAuthRefusal != "" && x.basicAuthRefusal != x.refusal:
		return nil, fmt.Errorf("the token server answered %s; and with the credentials in the form, %s", x.basicAuthRefusal, x.refusal)
	}
	return nil, errors.New("the token server answered " + x.refusal)
}

func describe(status int, code string) string {
	if slices.Contains(errorCodes, code) {
		return fmt.Sprintf("%d, %s", status, code)
	}
	return strconv.Itoa(status)
}

// An exchange carries the library's requests of one fetch, and notes what came of them.
type exchange struct {
	*grant
	err      error // of the transport
	granted  answer
	unusable error  // why the first answer that was no refusal could not be used
	refusal  string // the last
	// basicAuthRefusal is the server's answer to the try with basic authentication, if it refused for a reason other than
	// the credentials. A server that does not accept the credentials in the form would complain about them at the second
	// try, and hide the real reason.
	basicAuthRefusal string
}

func (x *exchange) RoundTrip(r *http.Request) (*http.Response, error) {
	defer r.Body.Close()
	if x.err != nil {
		return nil, x.err // the other way to send credentials is no cure for this
	}
	req := x.blank
	req.Header = x.header(r)
	var resp wire.Response
	req.Body, x.err = io.ReadAll(r.Body)
	if x.err == nil {
		resp, x.err = x.server.RoundTrip(r.Context(), &req)
	}
	if x.err != nil {
		return nil, x.err
	}
	// The library learns only whether its try has worked. So it cannot follow a redirect and take the secret elsewhere.
	if !x.note(resp, usesBasic(r)) {
		return &http.Response{StatusCode: http.StatusBadRequest, Body: http.NoBody}, nil
	}
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(`{"access_token":"granted"}`))}, nil
}

// note records the response to one try, and reports whether it grants a token.
func (x *exchange) note(resp wire.Response, basicAuth bool) bool {
	a, err := readAnswer(resp)
	switch {
	case resp.Status/100 != 2 || a.errorCode != "":
		x.refusal = describe(resp.Status, a.errorCode)
		blamesCredentials := resp.Status == http.StatusUnauthorized || a.errorCode == "invalid_client"
		if basicAuth && !blamesCredentials {
			x.basicAuthRefusal = x.refusal
		}
		return false
	case err != nil:
		x.unusable = cmp.Or(x.unusable, err)
		return false
	}
	x.granted = a
	return true
}
