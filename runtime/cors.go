package runtime

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/rs/cors"

	"github.com/weftgw/weft/internal/lang/model"
)

var usualMethods = []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "QUERY"}

// corsPolicy is the cors block.
type corsPolicy struct {
	handler   *cors.Cors
	options   cors.Options
	anyMethod bool
}

// newCORS returns nil without a cors block.
func newCORS(server *model.Server) *corsPolicy {
	c := server.CORS
	if c == nil {
		return nil
	}
	p := &corsPolicy{anyMethod: slices.Contains(c.Methods, "*"), options: cors.Options{
		AllowedOrigins:   c.Origins.Reveal(),
		AllowedMethods:   c.Methods,
		AllowedHeaders:   c.Headers.Reveal(),
		AllowCredentials: c.Credentials,
		MaxAge:           cmp.Or(int(c.MaxAge.Seconds()), -1), // the library takes -1 for zero, and 0 for unset
		ExposedHeaders: slices.Concat(
			[]string{server.CompletedHeader.Reveal(), "X-Weft-Missing", "X-Request-Id", "Retry-After", "WWW-Authenticate"},
			c.ExposeHeaders.Reveal()),
	}}
	if len(c.Methods) == 0 || p.anyMethod {
		p.options.AllowedMethods = usualMethods
	}
	if len(c.Headers) == 0 {
		p.options.AllowedHeaders = []string{"*"}
	}
	p.handler = cors.New(p.options)
	return p
}

// handlerFor returns the handler for a request with this method. The library has no wildcard for methods, so with
// methods = ["*"] an unusual method gets a handler that is made for it.
func (p *corsPolicy) handlerFor(method string) *cors.Cors {
	if !p.anyMethod || slices.Contains(usualMethods, method) {
		return p.handler
	}
	options := p.options
	options.AllowedMethods = []string{method}
	return cors.New(options)
}

// answerCORS sets the CORS headers. It runs before anything can refuse the request, so that a web page can read a refusal too.
// It reports whether the request was a preflight. A preflight carries no credentials, so it is answered here, ahead of every guard.
func (x *exchange) answerCORS() (answered bool) {
	r := x.in.HTTP
	method := r.Method
	if method == http.MethodOptions {
		if r.Header.Get("Origin") == "" { // no preflight, though the library might take it for one
			x.Header().Add("Vary", "Origin")
			return false
		}
		method = r.Header.Get("Access-Control-Request-Method")
	}
	x.site.cors.handlerFor(method).HandlerFunc(x, r)
	return x.status != 0
}
