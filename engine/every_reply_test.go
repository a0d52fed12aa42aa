package engine

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest/plantest"
)

func TestRunHasParametersHeadersAndErrorBody(t *testing.T) {
	e, err := New(plantest.Load(t, `
server {
  headers    = { X-Frame-Options = "DENY" }
  error_body = { wrong = "{error.violations.0.parameter}" }
}
route "GET /{id}" {
  parameters = { id = { type = "integer" } }
  response { body = { id = "{id}" } }
}`), Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	for path, want := range map[string]string{"/7": `{"id":7}`, "/x": `{"wrong":"id"}`} {
		reply, err := e.Run("GET /{id}", httptest.NewRequest(http.MethodGet, path, nil))
		if err != nil {
			t.Fatal(err)
		}
		if string(reply.Body) != want || reply.Header.Get("X-Frame-Options") != "DENY" {
			t.Errorf("%s gives %v %s", path, reply.Header, reply.Body)
		}
	}
}
