package canary

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
)

// behaviour is what the backends do with a call.
type behaviour int

const (
	answers behaviour = iota
	fails
	hangsUp
)

var behaviours = []behaviour{answers, fails, hangsUp}

// backendBody serves as any backend's answer, a GraphQL response and an OAuth token. No backend echoes what it was sent,
// so a canary in an output came from the configuration.
const backendBody = `{"id":1,"name":"a","list":[{"id":1}],"data":{"id":1},"access_token":"a-token","token_type":"Bearer"}`

// servers are all that a fixture calls, on loopback.
type servers struct {
	addresses
	behaviour   atomic.Value
	certificate *weftest.Certificate
	client      *http.Client // for the gateway

	mu    sync.Mutex
	spans strings.Builder
}

func startServers(t *testing.T) *servers {
	s := &servers{certificate: weftest.NewCertificate(t)}
	s.behaviour.Store(answers)
	s.client = &http.Client{Transport: &http.Transport{TLSClientConfig: s.certificate.Config.Clone()}}
	s.Backend = strings.TrimPrefix(weftest.Backend(t, s.answer), "http://")
	s.Collector = strings.TrimPrefix(weftest.Backend(t, s.collect), "http://")

	// Each handshake with this server fails, since no fixture trusts its certificate or knows its name.
	secure := httptest.NewUnstartedServer(http.HandlerFunc(s.answer))
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	t.Cleanup(secure.Close)
	s.TLS = secure.Listener.Addr().String()
	s.Redis = s.TLS // so Redis is down, and the gateway logs why
	return s
}

func (s *servers) answer(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	switch {
	case s.behaviour.Load() == hangsUp:
		panic(http.ErrAbortHandler)
	case s.behaviour.Load() == fails, strings.HasPrefix(r.URL.Path, "/fail"):
		w.WriteHeader(http.StatusInternalServerError)
	}
	_, _ = io.WriteString(w, backendBody)
}

// collect keeps the spans that it is sent. Under /refuse it then refuses them, so that the gateway logs a failure.
func (s *servers) collect(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.spans.WriteString(string(body) + "\n")
	if strings.HasPrefix(r.URL.Path, "/refuse") {
		w.WriteHeader(http.StatusBadRequest)
	}
}

func (s *servers) takeSpans() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.spans.Reset()
	return s.spans.String()
}

// file returns the content of a file that canary_file can name.
func (s *servers) file(t *testing.T, name string) string {
	path := "testdata/" + name
	switch name {
	case "teams.binpb":
		return string(grpctest.Descriptors)
	case "cert.pem":
		path = s.certificate.CertFile
	case "key.pem":
		path = s.certificate.KeyFile
	}
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}
