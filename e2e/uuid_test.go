package e2e

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/weftgw/weft/internal/dev/weftest"
)

const uuidRoutes = `
cache { mapping_ttl = "1m" }

upstream "shop" {
  hosts = ["HOST"]
  retry { attempts = 2 }
}
upstream "hedged" {
  hosts       = ["HOST"]
  hedge_after = "1ms"
}

locals { key = { Key = "{uuid()}" } }

call "keyed" {
  params     = ["key"]
  upstream   = "shop"
  method     = "POST"
  path       = "/echo/{param.key}"
  headers    = { Key = "{param.key}" }
  body       = { id = "{param.key}" }
  idempotent = true
}

route "GET /retry" {
  backend "a" {
    upstream = "shop"
    path     = "/flaky"
    headers  = local.key
  }
}
route "GET /hedge" {
  backend "a" {
    upstream = "hedged"
    path     = "/slow"
    headers  = local.key
  }
}
route "GET /redirect" {
  backend "a" {
    upstream = "shop"
    path     = "/moved"
    headers  = local.key
  }
}
route "GET /uses" {
  backend "a" {
    upstream = "shop"
    path     = "/echo/{uuid()}"
    query    = { ids = "{map(1..2, uuid())}" }
    headers  = local.key
  }
}
route "GET /cache" {
  backend "a" {
    upstream = "shop"
    path     = "/echo"
    headers  = { Key = "{request.header.Key ?? uuid()}" }
    cache { ttl = "1m" }
  }
}
route "GET /lookups" {
  value "list" {
    from = [{ id = 1 }, { id = 1 }]
    mapping "a" {
      upstream = "shop"
      path     = "/echo/{id}"
      headers  = { Key = "{request.header.Key ?? uuid()}" }
    }
    mapping "b" {
      upstream = "shop"
      path     = "/echo/{id}"
      headers  = { Key = "{request.header.Key ?? uuid()}" }
    }
  }
}
route "GET /batches" {
  backend "a" {
    for_each = [1, 2, 3, 3]
    upstream = "shop"
    path     = "/echo?id={batch.keys}"
    headers  = local.key
    batch {
      key      = "{each}"
      match    = "id"
      max_size = 2
    }
  }
}
route "GET /pages" {
  value "list" {
    from = { last = 3 }
    mapping "a" {
      upstream = "shop"
      path     = "/pages?last={last}"
      headers  = local.key
      target   = "items"
      paginate { query = { page = "{self.body.next}" } }
    }
  }
}
route "GET /stuck" {
  backend "a" {
    upstream = "shop"
    path     = "/stuck"
    headers  = local.key
    target   = "items"
    paginate { query = { page = "{self.body.next}", nonce = "{uuid()}" } }
  }
}
route "GET /named" {
  backend "a" {
    for_each = [1, 1]
    use      = "keyed"
    with     = { key = "{uuid()}" }
  }
}
route "GET /fallback" {
  upstream = "shop"
  backend "a" {
    path     = "/missing"
    fallback = { id = "{uuid()}" }
  }
  backend "b" { path = "/echo/{a.id}" }
  backend "c" { path = "/echo/{a.id}" }
}
route "POST /undo" {
  upstream = "shop"
  value "id" { from = "{uuid()}" }
  backend "a" {
    method  = "PUT"
    path    = "/echo/{id}"
    headers = local.key
    undo {
      method  = "DELETE"
      path    = "/echo/{id}"
      headers = local.key
    }
  }
  backend "b" {
    method     = "GET"
    path       = "/missing"
    depends_on = ["a"]
    required   = true
  }
}
`

var uuidV4 = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}`)

// uuidShop notes the UUIDs that it is sent.
type uuidShop struct {
	mu     sync.Mutex
	names  map[string]string // a letter for each UUID, in the order of arrival
	calls  []string          // the letters of each call
	second chan struct{}     // closed by the second call
}

// take returns the letters of the calls so far, and forgets them.
func (s *uuidShop) take() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	calls := strings.Join(s.calls, " ")
	s.names = map[string]string{}
	s.calls = nil
	s.second = make(chan struct{})
	return calls
}

func (s *uuidShop) note(r *http.Request) (isFirst bool, second chan struct{}) {
	body, _ := io.ReadAll(r.Body)
	s.mu.Lock()
	defer s.mu.Unlock()
	letters := ""
	for _, id := range uuidV4.FindAllString(r.RequestURI+r.Header.Get("Key")+string(body), -1) {
		if s.names[id] == "" {
			s.names[id] = string(rune('A' + len(s.names)))
		}
		letters += s.names[id]
	}
	s.calls = append(s.calls, "("+letters+")")
	if len(s.calls) == 2 {
		close(s.second)
	}
	return len(s.calls) == 1, s.second
}

func (s *uuidShop) serve(w http.ResponseWriter, r *http.Request) {
	isFirst, second := s.note(r)
	page, _ := strconv.Atoi(r.URL.Query().Get("page"))
	switch path := r.URL.Path; {
	case path == "/flaky" && isFirst:
		w.WriteHeader(http.StatusServiceUnavailable)
	case path == "/slow" && isFirst:
		<-second
	case path == "/moved":
		http.Redirect(w, r, "/echo", http.StatusTemporaryRedirect)
	case path == "/missing":
		w.WriteHeader(http.StatusNotFound)
	case path == "/stuck":
		fmt.Fprint(w, `{"items":[1],"next":1}`)
	case path == "/pages" && page < 2:
		fmt.Fprintf(w, `{"items":[%d],"next":%d}`, page, page+1)
	case path == "/pages":
		fmt.Fprintf(w, `{"items":[%s]}`, r.URL.Query().Get("last"))
	default:
		fmt.Fprint(w, `{}`)
	}
}

func TestUUIDIsNewAtEachUseAndStableOverOneCall(t *testing.T) {
	shop := new(uuidShop)
	shop.take()
	gateway := weftest.Serve(t, strings.ReplaceAll(uuidRoutes, "HOST", weftest.Backend(t, shop.serve)))
	const own = "Key: 00000000-0000-4000-8000-000000000000"
	for _, test := range []struct {
		path    string
		times   int
		headers []string
		want    string
	}{
		{"/retry", 2, nil, "(A) (A) (B)"},
		{"/hedge", 1, nil, "(A) (A)"},
		{"/redirect", 1, nil, "(A) (A)"},
		{"/uses", 1, nil, "(ABCD)"},
		{"/cache", 2, nil, "(A) (B)"},
		{"/cache", 2, []string{own}, "(A) (A)"},
		{"/lookups", 1, nil, "(A) (B) (C) (D)"},
		{"/lookups", 1, []string{own}, "(A) (A) (A) (A)"},
		{"/batches", 1, nil, "(A) (B)"},
		{"/pages", 1, nil, "(A) (B) (C)"},
		{"/stuck", 1, nil, "(A) (BC)"}, // A repeated request ends paging, whatever its UUIDs are.
		{"/named", 1, nil, "(AAA) (BBB)"},
		{"/fallback", 1, nil, "() (A) (A)"},
	} {
		for range test.times {
			weftest.Get(t, gateway.URL+test.path, test.headers...).Want(http.StatusOK)
		}
		if got := shop.take(); got != test.want {
			t.Errorf("%s %v: got %s, want %s", test.path, test.headers, got, test.want)
		}
	}

	weftest.Get(t, gateway.URL+"/pages").Want(http.StatusOK, `"a":[0,1,3]`)
	shop.take()
	weftest.Do(t, http.MethodPost, gateway.URL+"/undo", "{}")
	if got, want := shop.take(), "(AB) () (AC)"; got != want {
		t.Errorf("/undo: got %s, want %s", got, want)
	}
}
