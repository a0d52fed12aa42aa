package routetest

import (
	"context"
	"net/http"
	"slices"

	"github.com/weftgw/weft/internal/egress/wire"
)

// Tokens returns the transport for requests for an OAuth token. If no mock matches such a request, the transport grants a
// token itself: most tests are not about the token, and should not each have to mock it.
func (b *backends) Tokens() wire.Transport { return tokenServer{b} }

type tokenServer struct{ *backends }

func (s tokenServer) RoundTrip(ctx context.Context, req *wire.Request) (wire.Response, error) {
	c := call{req.Method, req.Target, req.Upstream, req.Authority}
	if slices.ContainsFunc(s.test.mocks, func(m *mock) bool { return m.matches(c) }) {
		return s.backends.RoundTrip(ctx, req)
	}
	return wire.Response{Status: http.StatusOK, Body: []byte(`{"access_token":"test-token","token_type":"Bearer"}`)}, nil
}
