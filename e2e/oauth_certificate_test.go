package e2e

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
)

func TestAClientCertificateStandsInForTheSecret(t *testing.T) {
	t.Parallel()
	certificate := weftest.NewCertificate(t)
	issuer := certificate.Backend(t, func(w http.ResponseWriter, r *http.Request) {
		_ = r.ParseForm()
		if got := r.PostForm.Encode() + r.Header.Get("Authorization"); got != "client_id=gateway&grant_type=client_credentials" {
			t.Errorf("the token server got %s", got)
		}
		fmt.Fprint(w, `{"access_token":"bound","expires_in":3600.0}`)
	})
	host := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Header.Get("Authorization")) })
	g := weftest.Serve(t, fmt.Sprintf(`
upstream "billing" {
  hosts = [%q]
  %s
  oauth2 {
    token_url = "%s/token"
    client_id = "gateway"
  }
}
route "GET /" {
  proxy { upstream = "billing" }
}`, host, certificate.Block(), issuer))
	weftest.Get(t, g.URL).Want(200, "Bearer bound")
}
