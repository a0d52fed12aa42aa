package runtime

import (
	"net/http"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
)

// A page can make a browser send these labels to any site, with its cookies and without a preflight.
func TestJSONUnderAnotherLabel(t *testing.T) {
	f := mount(t, `
auth "jwt" "session" {
  secret = "`+jwtSecret+`"
  cookie = "session"
}
route "POST /checked" {
  request_schema = { required = ["n"], properties = { n = { type = "integer" } } }
  response { body = { n = "{request.body.n}" } }
}
route "POST /guarded" {
  auth = "session"
  response { body = { n = "{request.body.n}" } }
}
route "POST /beacon" {
  response { body = { n = "{request.body.n}" } }
}`, Options{})
	token := strings.TrimPrefix(bearer(t, "{}"), "Authorization: Bearer ")

	const (
		form, text            = "application/x-www-form-urlencoded", "text/plain"
		otherSite, oldBrowser = "Sec-Fetch-Site: cross-site", "Origin: https://other.test"
		ownPage, noBrowser    = "Sec-Fetch-Site: same-origin", "User-Agent: curl"
	)
	for _, c := range []struct {
		path, label, sender string
		want                int
	}{
		{"/checked", "application/json", otherSite, 200},
		{"/checked", "Application/Merge-Patch+JSON; charset=utf-8", noBrowser, 200},
		{"/checked", text, noBrowser, 415},
		{"/checked", "text/plain; application/json", noBrowser, 415},
		{"/checked", "text/javascript", noBrowser, 415},
		{"/checked", "application/octet-stream", noBrowser, 415},
		{"/checked", "", noBrowser, 200},
		{"/checked", "", otherSite, 415},
		{"/checked", "multipart/form-data; boundary=x", otherSite, 400},
		{"/checked", form, noBrowser, 200},
		{"/checked", form, ownPage, 200},
		{"/checked", form, otherSite, 415},
		{"/checked", form, oldBrowser, 415},
		{"/guarded", "application/json", otherSite, 200},
		{"/guarded", text, ownPage, 200},
		{"/guarded", text, otherSite, 415},
		{"/guarded", form, oldBrowser, 415},
		{"/guarded", "", otherSite, 415},
		{"/beacon", text, otherSite, 200},
	} {
		t.Run(c.path+" "+c.label+" "+c.sender, func(t *testing.T) {
			headers := []string{c.sender, "Cookie: session=" + token}
			if c.label != "" {
				headers = append(headers, "Content-Type: "+c.label)
			}
			weftest.Do(t, http.MethodPost, f.url+c.path, `{"n":1,"x":"="}`, headers...).Want(c.want)
		})
	}
}
