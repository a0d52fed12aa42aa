package runtime

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/weftgw/weft/internal/ingress/auth"
	"github.com/weftgw/weft/internal/ingress/inbound"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/runtime/internal/ratelimit"
)

// guard is what a request must pass to reach a route's plan, in this order.
type guard struct {
	limitsBeforeAuth []rateLimit // need no claims, so they also limit the guessing of credentials and the work of verifying
	auth             auth.Authenticator
	limitsAfterAuth  []rateLimit // have a key that reads claims
	authorize        *placeholder.Condition

	authorizeReadsBody, authorizeReadsClaims bool
}

// rateLimit is a rate_limit block.
type rateLimit struct {
	*model.RateLimit
	limiter   *ratelimit.Limiter
	readsBody bool
}

func newGuard(c *model.Route, auths *auth.Set, limits []rateLimit) *guard {
	if c.Auth == nil && c.Authorize == nil && len(limits) == 0 {
		return nil
	}
	g := &guard{
		authorize:            c.Authorize,
		authorizeReadsBody:   placeholder.Reads(c.Authorize.Refs(), placeholder.RootBody),
		authorizeReadsClaims: placeholder.Reads(c.Authorize.Refs(), placeholder.RootClaims),
	}
	if c.Auth != nil {
		g.auth = auths.Get(c.Auth.Name)
	}
	for _, l := range limits {
		if placeholder.Reads(l.Key.Refs(), placeholder.RootClaims) {
			g.limitsAfterAuth = append(g.limitsAfterAuth, l)
		} else {
			g.limitsBeforeAuth = append(g.limitsBeforeAuth, l)
		}
	}
	return g
}

// guardName returns a [router.Route.Guard]. Two routes get the same name only if they let the same requests in. The server's
// own rate limits do not count, since they apply to every route.
func guardName(c *model.Route) string {
	switch {
	case c.Authorize != nil || len(c.RateLimits) > 0 || len(c.Preconditions) > 0:
		return "route " + c.Pattern.Key()
	case c.Auth != nil:
		return "auth " + c.Auth.Name
	}
	return ""
}

// limiters holds the buckets of one site.
type limiters map[ratelimit.Rule]*ratelimit.Limiter

// adopt gives each rate_limit block its limiter, and adds the limiter to ls. If old has a limiter for a block with the same
// scope and content, that limiter is kept, so a reload does not refill its buckets.
func (ls limiters) adopt(scope string, blocks []*model.RateLimit, old limiters) (limits []rateLimit) {
	for i, b := range blocks {
		isSame := func(earlier *model.RateLimit) bool {
			return ruleOf(scope, earlier) == ruleOf(scope, b) && earlier.Key.Equal(b.Key)
		}
		if slices.ContainsFunc(blocks[:i], isSame) {
			continue // A block that is written twice must not count a request twice.
		}
		rule := ruleOf(scope, b)
		for ls[rule] != nil { // An earlier block has a key that differs only in its secrets.
			rule.Scope += " again"
		}
		ls[rule] = old[rule]
		if ls[rule] == nil {
			ls[rule] = ratelimit.New(rule)
		}
		limits = append(limits, rateLimit{b, ls[rule], placeholder.Reads(b.Key.Refs(), placeholder.RootBody)})
	}
	return limits
}

// ruleOf returns the rule of a rate_limit block. That goes into the names of keys in Redis, so it holds no secret.
func ruleOf(scope string, b *model.RateLimit) ratelimit.Rule {
	if b.Key != nil {
		scope += " " + b.Key.String()
	}
	return ratelimit.Rule{Scope: scope, Requests: b.Requests, Per: b.Per, Burst: b.Burst}
}

// passesGuard reports whether the request gets through g. If it does not, it has been answered.
func (x *exchange) passesGuard(g *guard) bool {
	return x.withinLimits(g.limitsBeforeAuth) &&
		x.authenticated(g.auth) &&
		x.withinLimits(g.limitsAfterAuth) &&
		x.authorized(g)
}

func (x *exchange) withinLimits(limits []rateLimit) bool {
	for _, l := range limits {
		if l.readsBody && !x.readBody() {
			return false
		}
		if wait := l.limiter.Take(x.in.Context(), x.site.redis, l.keyOf(x.in)); wait > 0 {
			seconds := (wait + time.Second - 1) / time.Second // rounded up
			x.Header().Set("Retry-After", strconv.FormatInt(int64(seconds), 10))
			x.fail(http.StatusTooManyRequests, fmt.Sprintf("The rate limit of %d per %s is used up.", l.Requests, l.Per))
			return false
		}
	}
	return true
}

// keyOf returns the key of the request's bucket. If the key's template gives no value, the key is the client's address,
// so that a client cannot escape the limit by leaving the value out.
func (l *rateLimit) keyOf(in *inbound.Request) ratelimit.Key {
	if l.Key != nil {
		if value, err := l.Key.Render(in); err == nil && value != "" {
			return ratelimit.Value(value)
		}
	}
	return ratelimit.Address(in.ClientIP)
}

func (x *exchange) authenticated(a auth.Authenticator) bool {
	if a == nil {
		return true
	}
	if claims := x.gateway.hooks.Claims; claims != nil {
		x.in.Claims = claims(x.in.HTTP)
		if x.in.Claims != nil {
			return true
		}
	}
	var refusal *auth.Refusal
	if x.route.cfg.Auth.Custom == nil {
		x.in.Claims, refusal = a.Authenticate(x.in.HTTP)
	} else {
		lent := x.lendRequest()
		x.in.Claims, refusal = a.Authenticate(lent.request)
		if !x.passedCheck(lent.takeBack()) {
			return false
		}
	}
	if refusal == nil {
		x.gateway.hooks.Transcript.NoteVerified(x.in.Claims)
		return true
	}
	if refusal.Challenge != "" {
		x.Header().Set("WWW-Authenticate", refusal.Challenge)
	}
	if refusal.Status == http.StatusServiceUnavailable {
		x.Header().Set("Retry-After", "5")
	}
	x.fail(refusal.Status, refusal.Detail)
	return false
}

func (x *exchange) authorized(g *guard) bool {
	if g.authorize == nil {
		return true
	}
	if !x.hasValidParameters() || g.authorizeReadsBody && !x.readBody() {
		return false
	}
	holds, err := g.authorize.Holds(x.in)
	if err != nil {
		x.gateway.failureLog.WarnContext(x.in.Context(), "authorize failed",
			"route", x.route.Name, "error", err, "request_id", x.in.ID)
	}
	if err != nil || !holds {
		x.gateway.hooks.Transcript.NoteUnmet(g.authorize, x.in)
		if g.authorizeReadsClaims {
			x.Header().Set("WWW-Authenticate", auth.InsufficientScope)
		}
		x.fail(http.StatusForbidden, "This route does not allow the request.")
		return false
	}
	return true
}

// hasValidParameters reports whether the parameters meet their schemas. If not, the request has been answered. The engine
// asks too, but authorize must not judge a request by a parameter that has no value because it is faulty.
func (x *exchange) hasValidParameters() bool {
	refusal := x.in.CheckParameters()
	if refusal == nil {
		return true
	}
	problem := x.in.Refuse(x, refusal)
	if t := x.gateway.hooks.Transcript; t != nil {
		t.NoteRefusal(problem.JSON())
	}
	return false
}

// readBody reads and decodes the request's body, and reports whether that worked. If not, the request has been answered.
func (x *exchange) readBody() bool {
	x.setBodyDeadline()
	return x.passedCheck(x.in.ReadBody(x))
}

// passedCheck reports whether err, from a check of the request, is nil. If it is not, passedCheck answers the request.
func (x *exchange) passedCheck(err error) bool {
	if refusal, ok := errors.AsType[*inbound.Refusal](err); ok {
		x.fail(refusal.Status, refusal.Detail)
	} else if err != nil {
		x.fail(http.StatusInternalServerError, "The gateway cannot check the request.")
	}
	return err == nil
}
