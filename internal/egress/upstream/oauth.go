package upstream

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"reflect"
	"slices"

	"github.com/weftgw/weft/internal/egress/oauth"
	"github.com/weftgw/weft/internal/egress/protocol"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

// A TokenServer is an [Options.Transport] that has a separate transport for requests for OAuth tokens.
type TokenServer interface{ Tokens() wire.Transport }

// tokens is the state of an oauth2 block.
type tokens struct {
	*oauth.Source
	client *wire.Client // nil under Options.Transport
}

func (r *Registry) newTokens(cfg *model.Upstream, log *slog.Logger) (*tokens, error) {
	t := new(tokens)
	transport := r.opts.Transport
	if server, ok := transport.(TokenServer); ok {
		transport = server.Tokens()
	}
	if transport == nil {
		tlsConfig, err := tokenTLS(cfg)
		if err != nil {
			return nil, err
		}
		h := cfg.OAuth.Host
		t.client = wire.NewClient(h.Scheme, h.Authority,
			wire.Options{TLS: tlsConfig, Proxy: wireOptions(cfg, h, tlsConfig).Proxy})
		transport = maskingTransport{t.client, cfg.TLS.MaskError}
	}
	if r.opts.Transcript != nil {
		transport = r.opts.Transcript.Transport(transport)
	}
	t.Source = oauth.NewSource(cfg.OAuth, cfg.Name, transport, log)
	return t, nil
}

// retire closes the idle connection to the token server. It does so even if a newer version of the upstream shares these
// tokens: fetches still work, and are too rare to need a connection kept open. t may be nil.
func (t *tokens) retire() {
	if t != nil && t.client != nil {
		t.client.Close()
	}
}

// sameTokens reports whether two versions of an upstream ask the same server for the same token in the same way.
func sameTokens(a, b *model.Upstream) bool {
	return reflect.DeepEqual(a.OAuth, b.OAuth) && reflect.DeepEqual(a.TLS, b.TLS) && reflect.DeepEqual(a.Proxy, b.Proxy) &&
		(a.OAuth == nil || issuesOwnTokens(a) == issuesOwnTokens(b))
}

func issuesOwnTokens(cfg *model.Upstream) bool {
	return slices.ContainsFunc(cfg.Hosts, func(h model.Host) bool { return h.Authority == cfg.OAuth.Host.Authority })
}

// tokenTLS applies the upstream's tls block to its token server. A token server that is not one of the hosts has its own
// name, so the block's server name is dropped. It may well be a public service, so the system's CAs are trusted too.
func tokenTLS(cfg *model.Upstream) (*tls.Config, error) {
	c, err := cfg.TLS.Client()
	if err != nil || issuesOwnTokens(cfg) {
		return c, err
	}
	c.ServerName = ""
	if c.RootCAs != nil {
		c.RootCAs = proxyTLS(cfg.TLS).RootCAs
	}
	return c, nil
}

// authorizing replaces the stand-in header with the current token. If a host rejects the token, it sends the call once more,
// with a new one. It wraps the breaker, so that a failing token server does not count against the hosts.
func authorizing(next sender, source *oauth.Source, config *model.OAuth) sender {
	standIn := config.Header()
	return func(ctx context.Context, c call) (wire.Response, error) {
		header := c.req.Header
		stream := c.req.Stream
		at := slices.Index(header, wire.Field{Name: standIn.Name.Reveal(), Value: standIn.Value.Reveal()})
		if at < 0 {
			return next(ctx, c) // the call has set an Authorization of its own
		}
		defer func() {
			c.req.Header = header
			c.req.Stream = stream
		}()
		upload := record(c.req)
		send := func(token *oauth.Token) (wire.Response, error) {
			c.req.Header = slices.Clone(header)
			c.req.Header[at].Value = token.Authorization
			if upload != nil {
				c.req.Stream = upload.fromStart()
			}
			return next(ctx, c)
		}

		waiting, cancel := withRequestDeadline(ctx, c.req)
		defer cancel()
		token, err := source.Token(waiting)
		if err != nil {
			return wire.Response{}, fmt.Errorf("%w: %w", ErrToken, err)
		}
		resp, err := send(token)
		if err != nil || !c.rejectsToken(&resp, config.RenewOn) {
			return resp, err
		}

		token, err = source.Replace(waiting, token)
		switch {
		case len(resp.Hops) > 0 && !c.req.Repeatable: // the write was accepted; the refusal came after a redirect
		case c.bodyShowsWrite(&resp): // only a part of the write was refused
		case err != nil:
			discard(resp)
			return wire.Response{}, fmt.Errorf("%w: %w", ErrToken, err)
		case token != nil && (upload != nil || !c.req.Uploads()):
			discard(resp)
			return send(token)
		}
		return resp, nil
	}
}

// rejectsToken reports whether a response calls for a new token. renewOn is nil if the protocol decides that. The call is
// then sent again even if it is a write, so only a refusal counts.
func (c call) rejectsToken(resp *wire.Response, renewOn []int) bool {
	verdict := c.protocol.Judge(resp.Status, resp.Header)
	if renewOn == nil {
		return verdict.RejectsToken
	}
	return verdict.Effect == protocol.Refused && slices.Contains(renewOn, resp.Status)
}
