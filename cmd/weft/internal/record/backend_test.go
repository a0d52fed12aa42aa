package record

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"sync/atomic"
)

func signedToken() string {
	encode := base64.RawURLEncoding.EncodeToString
	signed := encode([]byte(`{"alg":"HS256"}`)) + "." + encode([]byte(`{"sub":"7","exp":4102444800}`))
	mac := hmac.New(sha256.New, []byte("a secret of thirty-two bytes, or more"))
	mac.Write([]byte(signed))
	return signed + "." + encode(mac.Sum(nil))
}

// newBackend returns what the routes in testdata call.
func newBackend() http.Handler {
	mux := http.NewServeMux()
	answer := func(pattern, contentType string, body func(w http.ResponseWriter, r *http.Request) string) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", contentType)
			fmt.Fprint(w, body(w, r))
		})
	}
	const json = "application/json"
	for path, fixed := range map[string][2]string{
		"/order":    {json, `{"id":9007199254740993, "total":1.50, "rate":1E-7, "zero":-0, "lines":[{"sku":"a"},{"sku":"b"},{"sku":"a"}]}`},
		"/odd":      {json, `{"{id}":"${x} %{y} $${z} {a} $","for":"a\"b\\\n\u0000\u2028é😀","":[[],{},null,true],"a.b":1,"0":2}`},
		"/twice":    {json, `{"a":1,"a":2,"big":1e999}`},
		"/accent":   {json, "{\"a\":\"e\u0301\"}"},
		"/xml":      {"application/xml", "<?xml version=\"1.0\"?>\n<r n=\"${1}\"><price>1.50</price><password>hush</password></r>"},
		"/latin":    {"text/plain; charset=iso-8859-1", "caf\xe9"},
		"/lines":    {"application/x-ndjson", "{\"a\":1}\n{\"a\":2}\n"},
		"/login":    {json, `{"access_token":"hush-session","user":{"password":"hush"}}`},
		"/token":    {json, `{"access_token":"hush-granted","token_type":"Bearer"}`},
		"/folders/": {json, `{"size":1}`},
	} {
		answer(path, fixed[0], func(http.ResponseWriter, *http.Request) string { return fixed[1] })
	}
	answer("/", json, func(_ http.ResponseWriter, r *http.Request) string {
		body, _ := io.ReadAll(r.Body)
		return fmt.Sprintf(`{"path":%q,"sku":%q,"size":%d}`, r.URL.Path, r.Header.Get("X-Sku"), min(len(body), 1))
	})
	answer("/echo", json, func(_ http.ResponseWriter, r *http.Request) string {
		return fmt.Sprintf(`{"key":%q,"bearer":%q}`, r.FormValue("key"), r.Header.Get("Authorization"))
	})
	pages := func(w http.ResponseWriter, r *http.Request) string {
		if r.FormValue("page") == "" {
			w.Header().Set("Link", "<http://"+r.Host+r.URL.Path+`?page=2>; rel="next"`)
		}
		return `[{"page":"` + r.FormValue("page") + `"}]`
	}
	answer("/pages", json, pages)
	answer("/api/pages", json, pages)
	answer("/film", json, func(_ http.ResponseWriter, r *http.Request) string {
		return `{"planet":"http://` + r.Host + `/api/planets/1","unlike":"http://` + r.Host + `.example/"}`
	})
	mux.HandleFunc("/away", func(w http.ResponseWriter, r *http.Request) {
		w.Header()["Content-Type"] = nil
		http.Redirect(w, r, "http://"+r.Host+"/here", http.StatusFound)
	})
	mux.HandleFunc("/created", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", "http://"+r.Host+"/orders/7")
		w.Header()["Set-Cookie"] = []string{"sid=hush-hush; Path=/; HttpOnly", "theme=dark"}
		w.WriteHeader(http.StatusCreated)
	})
	answer("/status/{n}", json, func(w http.ResponseWriter, r *http.Request) string {
		status, _ := strconv.Atoi(r.PathValue("n"))
		w.WriteHeader(status)
		return `{"error":"no"}`
	})
	var tries atomic.Int32
	answer("/flaky", json, func(w http.ResponseWriter, _ *http.Request) string {
		if tries.Add(1) < 3 {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		return "{}"
	})
	answer("/graphql", json, func(_ http.ResponseWriter, r *http.Request) string {
		body, _ := io.ReadAll(r.Body)
		return fmt.Sprintf(`{"data":{"size":%d}}`, len(body))
	})
	mux.Handle("/moved", http.RedirectHandler("/here", http.StatusFound))
	mux.HandleFunc("/silent", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	mux.HandleFunc("/broken", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	return mux
}
