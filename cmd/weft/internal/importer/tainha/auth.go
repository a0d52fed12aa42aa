package tainha

import (
	"cmp"
	"net/http"
	"time"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
)

// auth is how the routes that are not public are protected.
type auth struct {
	section  *source.Node
	enforced bool
	// service is nil unless another service decides.
	service *source.Node
	path    string
	// closeReason says why protected routes must answer 501, and closeAt is its place. The reason is empty if they may
	// run.
	closeReason string
	closeAt     *source.Node
}

// authBackend is the name of the hidden backend that asks the auth service.
const authBackend = "auth"

func (g *gateway) authenticate(section *source.Node) {
	secret := section.Get("secret")
	keys := section.Get("jwksUrl")
	service := section.Get("authService")
	a := &g.auth
	a.section = section
	a.enforced = section.Get("defaultProtected").Bool()
	a.path = cmp.Or(section.Get("authPath").Text(), "/validate")
	g.SweepGuard(section)
	if !a.enforced {
		if secret.Text()+keys.Text()+service.Text() != "" {
			g.Drop(section, "Without defaultProtected, Tainha protects no route, so neither does Weft. "+
				"Add an auth block to do so.")
		}
		return
	}

	block := hclgen.NewBlock("auth", "jwt")
	switch {
	case service.Text() != "":
		a.service = service
		g.dropIgnored("authService", keys, secret)
	case keys.Text() != "":
		block.Set("jwks_url", g.Address(keys, keys.Text()))
		g.dropIgnored("jwksUrl", secret)
	case secret.Text() == "" || source.EnvPlaceholder.MatchString(secret.Text()):
		a.closeReason = "The secret is missing, or still a placeholder. Uncomment the auth block, " +
			"set JWT_SECRET, and name the block in server.auth."
		a.closeAt = cmp.Or(secret, section)
		block.Set("secret", `env("JWT_SECRET")`)
		block.Disabled = true
	default:
		block.Set("secret", g.Secret(secret, "jwt_secret", secret.Text()))
	}
	if a.service == nil {
		name := g.Share(section, block, "users")
		if !block.Disabled {
			g.Block.SetText("auth", name)
		}
	}
}

func (g *gateway) dropIgnored(by string, settings ...*source.Node) {
	for _, setting := range settings {
		if setting.Text() != "" {
			g.Drop(setting, "Tainha ignores this setting beside %s, so Weft does without it.", by)
		}
	}
}

// usualClaims are those that Tainha's manual has services read.
var usualClaims = []string{"sub", "userId", "username", "email", "role"}

var clientHeaders = []string{
	"Accept", "Accept-Language", "Authorization", "Cache-Control", "Cookie", "Idempotency-Key", "If-Match",
	"If-None-Match", "Last-Event-ID", "Origin", "User-Agent", "X-CSRF-Token",
}

// protect guards a route and tells its call who the user is.
func (g *gateway) protect(r *route, call *hclgen.Item) {
	if g.auth.closeReason != "" {
		r.Close(g.auth.closeAt, "%s", g.auth.closeReason)
	}
	r.In(g.Block).Differ(g.auth.section,
		"Tainha sends each string claim as an X- header, and Weft those that the headers attributes name. "+
			"Add the others that your services read. So that clients cannot forge one, "+
			"only local.client_headers are forwarded.")
	var headers hclgen.Members
	claims := "request.claims"
	if g.auth.service != nil {
		claims = authBackend
		g.addAuthBackend(r)
		// A request without a token still goes to the auth service, which answers it. But the service cannot let it
		// through, because this header is required.
		headers.Set("Authorization", hclgen.Quote("{request.header.Authorization}"))
		if call.Name == "backend" {
			call.Set("depends_on", hclgen.Strings(authBackend))
		}
	}
	for _, claim := range usualClaims {
		headers.Set(http.CanonicalHeaderKey("X-"+claim), hclgen.Quote("{"+draft.Field(claims, claim)+"?}"))
	}
	call.Set("headers", g.Local("identity_headers", headers.Object()))
	call.Set("forward_headers", g.Local("client_headers", hclgen.Strings(clientHeaders...)))
}

func (g *gateway) addAuthBackend(r *route) {
	spot := r.In(r.Block.Add("backend", authBackend))
	spot.Block.SetText("upstream", g.upstream(spot, g.auth.service))
	spot.Block.Set("path", hclgen.Text(g.auth.path))
	spot.Block.SetText("method", "GET")
	spot.Block.Set("timeout", hclgen.Duration(5*time.Second))
	spot.Block.Set("forward_headers", hclgen.Strings("Authorization"))
	for _, flag := range []string{"hidden", "required", "pass_errors"} {
		spot.Block.Set(flag, hclgen.True)
	}
}
