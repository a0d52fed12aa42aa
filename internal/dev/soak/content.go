package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
)

// What a backend answers depends on its request alone, and repeats the marker of the client's request throughout.
// So each complete reply has one right value, and a byte from another request shows.

type object = map[string]any

var markers = regexp.MustCompile(`mk-\d{10}`)

func newMarker(serial int64) string { return fmt.Sprintf("mk-%010d", serial) }

// document is mostly small, but now and then larger than any read buffer.
func document(name, marker string) object {
	hash := int(crc32.ChecksumIEEE([]byte(name + marker)))
	repeats := 1 + hash>>4&31
	if hash&15 == 0 {
		repeats = 1 + hash>>4&4095
	}
	return object{"name": name, "marker": marker, "text": strings.Repeat(marker+" é", repeats)}
}

// listing has six items with three distinct keys.
func listing(marker string) []object {
	items := make([]object, 6)
	for i := range items {
		items[i] = object{"position": i, "key": "k" + strconv.Itoa(i%3), "marker": marker}
	}
	return items
}

// content returns the handler of the backends when nothing goes wrong. It calls wrote for each write.
func content(wrote func(path string)) http.Handler {
	mux := http.NewServeMux()
	handle := func(pattern string, value func(*http.Request) any) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			_, _ = w.Write(encode(value(r)))
		})
	}
	named := func(r *http.Request) object { return document(r.PathValue("name"), r.PathValue("marker")) }
	handle("GET /document/{name}/{marker}", func(r *http.Request) any { return named(r) })
	handle("GET /listing/{marker}", func(r *http.Request) any { return listing(r.PathValue("marker")) })
	handle("GET /guarded/document/{name}/{marker}", func(r *http.Request) any {
		if r.Header.Get("Authorization") != "Bearer "+token {
			return document("without a token", r.PathValue("marker"))
		}
		return named(r)
	})
	handle("POST /token", func(*http.Request) any {
		return object{"access_token": token, "token_type": "Bearer", "expires_in": 1}
	})
	handle("POST /graphql", answerGraphQL)
	mux.HandleFunc("GET /pages/{marker}", func(w http.ResponseWriter, r *http.Request) {
		items := listing(r.PathValue("marker"))
		from, _ := strconv.Atoi(r.URL.Query().Get("from"))
		w.Header().Set("Content-Type", "application/json")
		if from+2 < len(items) {
			w.Header().Set("Link", fmt.Sprintf(`<?from=%d>; rel="next"`, from+2))
		}
		_, _ = w.Write(encode(items[from : from+2]))
	})
	handle("GET /private", func(r *http.Request) any { return document("private", r.Header.Get("X-Marker")) })
	handle("GET /batch/{marker}", func(r *http.Request) any {
		var found []object
		for key := range strings.SplitSeq(r.URL.Query().Get("keys"), ",") {
			found = append(found, document(key, r.PathValue("marker")))
		}
		return found
	})
	handle("POST /echo/{name}/{marker}", func(r *http.Request) any {
		wrote(r.URL.Path)
		body, _ := io.ReadAll(r.Body) // a body that is cut short shows in the echo
		return object{"received": string(body)}
	})
	mux.HandleFunc("GET /xml/{name}/{marker}", func(w http.ResponseWriter, r *http.Request) {
		d := named(r)
		w.Header().Set("Content-Type", "application/xml")
		fmt.Fprintf(w, "<d><name>%s</name><marker>%s</marker><text>%s</text></d>", d["name"], d["marker"], d["text"])
	})
	mux.HandleFunc("GET /gzip/{name}/{marker}", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Content-Encoding", "gzip")
		compress(w, bytes.NewReader(encode(named(r))))
	})
	return mux
}

const token = "token-of-the-soak"

// answerGraphQL gives every tenth request an error in place of a part of its data.
func answerGraphQL(r *http.Request) any {
	var request struct{ Variables struct{ Marker string } }
	_ = json.NewDecoder(r.Body).Decode(&request) // without a marker, the answer is wrong
	marker := request.Variables.Marker
	if strings.HasSuffix(marker, "7") {
		return object{"data": documents("a")(marker), "errors": []object{{"message": marker, "path": []string{"b"}}}}
	}
	return object{"data": documents("a", "b")(marker)}
}

// compress ignores errors: its writer fails only when the gateway has hung up.
func compress(w io.Writer, r io.Reader) {
	z, _ := gzip.NewWriterLevel(w, gzip.BestSpeed)
	_, _ = io.Copy(z, r)
	_ = z.Close()
}

// encode cannot fail on strings, numbers and containers of them.
func encode(v any) []byte {
	b, _ := json.Marshal(v)
	return b
}
