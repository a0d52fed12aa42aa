package runtime

import (
	"net/http"
	"slices"

	"github.com/rs/cors"

	"github.com/weftgw/weft/internal/config"
)

// newCORS returns nil without a cors block, or for one that allows no origin, which the library would take for all.
func newCORS(server *config.Server) *cors.Cors {
	c := server.CORS
	if c == nil || len(c.Origins) == 0 {
		return nil
	}
	opts := cors.Options{
		AllowedOrigins:   c.Origins,
		AllowedMethods:   c.Methods,
		AllowedHeaders:   c.Headers,
		AllowCredentials: c.Credentials,
		MaxAge:           int(c.MaxAge.Seconds()),
		ExposedHeaders: slices.Concat(
			[]string{server.CompletedHeader, "X-Weft-Missing", "X-Request-Id", "Retry-After", "WWW-Authenticate"},
			c.ExposeHeaders),
	}
	if len(c.Methods) == 0 || slices.Contains(c.Methods, "*") {
		opts.AllowedMethods = []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "QUERY"}
	}
	if len(c.Headers) == 0 {
		opts.AllowedHeaders = []string{"*"}
	}
	return cors.New(opts)
}

// answerCORS sets the CORS headers, before any refusal so that a page can read that too. It reports whether the
// request was a preflight, which carries no credentials and so is answered here, ahead of every guard.
func (x *exchange) answerCORS() (answered bool) {
	x.site.cors.ServeHTTP(x, x.in.HTTP, func(http.ResponseWriter, *http.Request) {})
	return x.status != 0
}
