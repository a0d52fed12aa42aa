//go:build integration && unix

package e2e

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
)

func TestIntrospectionExampleTakesOnlyAccessTokens(t *testing.T) {
	identity := startOAuthScript(t, "users.mjs")
	app := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, "hello ", r.Header.Get("X-User")) })
	example, err := os.ReadFile("../examples/introspection/routes.hcl")
	mustAll(t, err)
	g := weftest.Serve(t, strings.NewReplacer("http://localhost:9001", identity, "http://localhost:9002", app).Replace(string(example)))

	for _, c := range []struct {
		kind   string
		status int
		text   string
	}{
		{"access", 200, "hello user-1"},
		{"refresh", 401, "no access token"},
		{"dpop", 401, "no access token"},
		{"certificate", 401, "bound to a key"},
		{"service", 403, "not a user's"},
	} {
		t.Run(c.kind, func(t *testing.T) {
			token := weftest.Get(t, identity+"/mint/"+c.kind).Want(200).Body
			weftest.Get(t, g.URL+"/app/notes", "Authorization: Bearer "+token).Want(c.status, c.text)
		})
	}
}
