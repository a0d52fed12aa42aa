package upstream

import (
	"context"
	"log/slog"
	"testing"

	"github.com/weftgw/weft/internal/egress/oauth"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

// The server takes credentials only as basic authentication, which is all that RFC 6749 asks of it.
func TestTokensOfAStrictServer(t *testing.T) {
	const second = "; and with the credentials in the form, 401, invalid_client"
	for _, tt := range []struct {
		status     int
		body, want string
	}{
		{200, `{"access_token":"t","token_type":"bEARER"}`, "Bearer t"},
		{200, `{"access_token":"t","token_type":"BearerToken"}`, "Bearer t"},
		{200, `{"access_token":"t","token_type":"DPoP"}`, "the token server gave a token whose token_type is not Bearer"},
		{400, `{"error":"invalid_scope"}`, "the token server answered 400, invalid_scope" + second},
		{503, `{"error":"hush"}`, "the token server answered 503" + second},
		{400, `{"error":"invalid_client"}`, "the token server answered 401, invalid_client"},
	} {
		server := transport(func(_ context.Context, req *wire.Request) (wire.Response, error) {
			if req.Header.Get("Authorization") == "" {
				return wire.Response{Status: 401, Body: []byte(`{"error":"invalid_client"}`)}, nil
			}
			return wire.Response{Status: tt.status, Body: []byte(tt.body)}, nil
		})
		source := oauth.NewSource(&model.OAuth{ClientID: secret.Plain("id"), ClientSecret: secret.Plain("hush")}, "a", server, slog.New(slog.DiscardHandler))
		var got string
		if token, err := source.Token(t.Context()); err != nil {
			got = err.Error()
		} else {
			got = token.Authorization
		}
		if got != tt.want {
			t.Errorf("%d %s: got %q, want %q", tt.status, tt.body, got, tt.want)
		}
	}
}
