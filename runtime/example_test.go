package runtime_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"testing/fstest"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime"
)

// load compiles a route that greets with word. A real program names a path on disk, or passes an embed.FS.
func load(word string) (*planner.Plan, error) {
	files := fstest.MapFS{"routes.hcl": {Data: []byte(`
variable "word" {}

route "GET /hello/{name}" {
  response {
    body = { greeting = "${var.word}, {name}" }
  }
}`)}}
	plan, diags := planner.Load("routes.hcl", hclconfig.Options{FS: files, Vars: map[string]string{"word": word}})
	return plan, diags.Err()
}

func get(h http.Handler, path string) string {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
	return w.Body.String()
}

func ExampleNew() {
	plan, err := load("Hello")
	if err != nil {
		log.Fatal(err)
	}
	gateway, err := runtime.New(plan, runtime.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer gateway.Close()

	mux := http.NewServeMux()
	mux.Handle("/api/", http.StripPrefix("/api", gateway))
	fmt.Println(get(mux, "/api/hello/world"))
	// Output: {"greeting":"Hello, world"}
}

func ExampleGateway_Reload() {
	plan, _ := load("Hello")
	gateway, _ := runtime.New(plan, runtime.Options{})
	defer gateway.Close()

	next, err := load("Welcome")
	if err == nil {
		err = gateway.Reload(next)
	}
	if err != nil {
		log.Print("keeping the old routes: ", err)
	}
	fmt.Println(get(gateway, "/hello/world"))
	// Output: {"greeting":"Welcome, world"}
}

func ExampleServer() {
	ctx, stop := context.WithCancel(context.Background()) // a real program uses signal.NotifyContext
	server := &runtime.Server{
		Load:   func() (*planner.Plan, error) { return load("Hello") },
		Listen: "127.0.0.1:0",
		Logger: slog.New(slog.DiscardHandler),
		Ready: func(addr net.Addr) {
			defer stop()
			if resp, err := http.Get("http://" + addr.String() + "/hello/world"); err == nil {
				defer resp.Body.Close()
				body, _ := io.ReadAll(resp.Body)
				fmt.Println(string(body))
			}
		},
	}
	if err := server.Run(ctx); err != nil {
		log.Fatal(err)
	}
	// Output: {"greeting":"Hello, world"}
}
