//go:build integration && unix

package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
)

func startOAuthServer(t *testing.T) string { return startOAuthScript(t, "server.mjs") }

// startOAuthScript installs npm's oidc-provider, runs a script that serves it, and returns its URL. It needs node and npm.
func startOAuthScript(t *testing.T, script string) string {
	dir, addr := t.TempDir(), weftest.FreeAddr(t)
	mustAll(t, os.CopyFS(dir, os.DirFS("testdata/oidc")))
	install := exec.Command("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline")
	install.Dir = dir
	if out, err := install.CombinedOutput(); err != nil {
		t.Fatalf("npm ci: %v\n%s", err, out)
	}
	_, port, _ := net.SplitHostPort(addr)
	server := exec.Command("node", script, port)
	server.Dir = dir
	weftest.Listen(t, server, addr)
	return "http://" + addr
}

func TestTokensOfARealOAuthServer(t *testing.T) {
	const secret, form = "hush: +&%", "Content-Type: application/x-www-form-urlencoded"
	issuer := startOAuthServer(t)
	ask := func(path, id, secret, token string) weftest.Reply {
		body := url.Values{"client_id": {id}, "client_secret": {secret}, "token": {token}}
		return weftest.Do(t, http.MethodPost, issuer+path, body.Encode(), form).Want(200)
	}
	var accepted atomic.Value
	service := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) {
		token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
		verdict := ask("/token/introspection", "service", "its-own", token).Body
		var grant struct{ Active bool }
		if json.Unmarshal([]byte(verdict), &grant) != nil || !grant.Active {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		accepted.Store(token)
		fmt.Fprint(w, verdict)
	})
	config := func(secret string) string {
		return oauthRoutes + fmt.Sprintf(`
upstream "api" {
  hosts = [%q]
  oauth2 {
    token_url     = "%s/token"
    client_id     = "gateway"
    client_secret = %q
    scopes        = ["read", "write"]
  }
}`, service, issuer, secret)
	}

	g := weftest.Serve(t, config(secret))
	weftest.Get(t, g.URL+"/call/a").Want(200, `"client_id":"gateway"`, `"scope":"read write"`)
	first, _ := accepted.Load().(string)
	if weftest.Get(t, g.URL+"/proxy/a").Want(200); accepted.Load() != first {
		t.Error("the proxy did not use the same token")
	}

	ask("/token/revocation", "gateway", secret, first)
	if weftest.Do(t, http.MethodPost, g.URL+"/proxy/a", "{}").Want(200, `"active":true`); accepted.Load() == first {
		t.Error("the revoked token was not replaced")
	}

	g.Reload(config("hush, but wrong"))
	weftest.Get(t, g.URL+"/call/a").Want(502, "no token could be had")
	if r := g.Await("cannot get an OAuth token", 1); r["error"] != "the token server answered 401, invalid_client" {
		t.Errorf("logged %v", r)
	}
	if log := g.Log(); strings.Contains(log, "hush") || strings.Contains(log, first) {
		t.Errorf("a secret shows in:\n%s", log)
	}
}
