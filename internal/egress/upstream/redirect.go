package upstream

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/egress/wire"
)

const maxRedirects = 5

// ErrRedirects reports a loop of redirects, or a chain that is too long.
var ErrRedirects = fmt.Errorf("the backend redirected more than %d times", maxRedirects)

// redirecting follows redirects that stay on the origin, as far as the request allows. A redirect that is not followed is
// returned as an ordinary response.
func redirecting(next sender) sender {
	return func(ctx context.Context, c call) (wire.Response, error) {
		resp, err := next(ctx, c)
		if err != nil || resp.Status/100 != 3 || c.req.Stream != nil {
			return resp, err
		}
		err = followRedirects(ctx, next, c, &resp)
		return resp, err
	}
}

// followRedirects replaces a redirect with the response that it leads to.
func followRedirects(ctx context.Context, next sender, c call, resp *wire.Response) (err error) {
	var hops []wire.Hop
	for err == nil {
		c.req = redirectedRequest(c.req, *resp)
		if c.req == nil {
			break
		}
		if len(hops) == maxRedirects {
			*resp = wire.Response{}
			return ErrRedirects
		}
		hops = append(hops, wire.Hop{Status: resp.Status, Header: resp.Header, Target: c.req.Target})
		*resp, err = next(ctx, c)
		if errors.Is(err, wire.ErrDial) && slices.ContainsFunc(hops, mayHaveBeenProcessed) {
			// The first request did arrive, so this must not pass for a call that was never sent.
			err = errors.New("after a redirect: " + err.Error())
		}
	}
	resp.Hops = hops
	return err
}

// redirectedRequest returns the request that a redirect asks for, or nil if the redirect is not to be followed.
func redirectedRequest(req *wire.Request, resp wire.Response) *wire.Request {
	var toGet bool
	switch resp.Status {
	case http.StatusMovedPermanently, http.StatusFound:
		toGet = req.Method == http.MethodPost
	case http.StatusSeeOther:
		toGet = req.Method != http.MethodHead
	case http.StatusTemporaryRedirect, http.StatusPermanentRedirect:
	default:
		return nil
	}
	location := resp.Header.Get("Location")
	from, err := url.Parse(req.Scheme + "://" + req.Authority + req.Target)
	if err != nil || location == "" || req.Redirects == wire.NoRedirects {
		return nil
	}
	to, err := from.Parse(location)
	if err != nil || to.Scheme != req.Scheme || to.Opaque != "" ||
		!hasAuthority(to, req.Authority) && !hasAuthority(to, req.Header.Get("Host")) {
		return nil
	}

	moved := *req
	moved.Target = strings.ReplaceAll(to.RequestURI(), " ", "%20") // package url leaves a query as it is
	if req.Redirects == wire.SlashRedirects && !differInSlash(req.Target, moved.Target) {
		return nil
	}
	if toGet {
		moved.Method = http.MethodGet
		moved.Body = nil
		moved.Repeatable = true
		moved.Header = req.Header.Without("Content-Type", "Content-Encoding", "Content-Language", "Content-Location",
			"Content-Digest", "Repr-Digest", "Digest", "Last-Modified",
			"If-Match", "If-None-Match", "If-Unmodified-Since") // the preconditions were those of the write
	}
	return &moved
}

// differInSlash reports whether two targets are equal but for a slash at the end of one's path.
func differInSlash(a, b string) bool {
	pathA, queryA, _ := strings.Cut(a, "?")
	pathB, queryB, _ := strings.Cut(b, "?")
	return queryA == queryB && (pathA+"/" == pathB || pathA == pathB+"/")
}

// hasAuthority reports whether u has this authority, however the two are spelled.
func hasAuthority(u *url.URL, authority string) bool {
	host, port := wire.HostPort(u.Scheme, u.Host)
	wantHost, wantPort := wire.HostPort(u.Scheme, authority)
	return authority != "" && strings.EqualFold(host, wantHost) && port == wantPort
}
