// Embed is a program with a handler of its own that mounts a Weft configuration beside it.
//
//	go run ./examples/embed
//	curl localhost:8080/api/sums/3/4
package main

import (
	"context"
	"embed"
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"time"

	"github.com/weftgw/weft/hclconfig"
	"github.com/weftgw/weft/planner"
	"github.com/weftgw/weft/runtime"
)

//go:embed routes.hcl
var routes embed.FS

func main() {
	addr := flag.String("listen", "127.0.0.1:8080", "the address to listen on")
	flag.Parse()
	listener, err := net.Listen("tcp", *addr)
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("try http://%s/api/sums/3/4", listener.Addr())

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = serve(ctx, listener)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func serve(ctx context.Context, listener net.Listener) error {
	plan, diags := planner.Load("routes.hcl", hclconfig.Options{
		FS:   routes,
		Vars: map[string]string{"self": "http://" + listener.Addr().String()},
	})
	if err := diags.Err(); err != nil {
		return err
	}
	gateway, err := runtime.New(plan, runtime.Options{})
	if err != nil {
		return err
	}
	defer gateway.Close()

	mux := http.NewServeMux()
	mux.HandleFunc("GET /squares/{n}", square)
	mux.Handle("/api/", http.StripPrefix("/api", gateway))

	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	drained := make(chan error, 1)
	context.AfterFunc(ctx, func() { drained <- server.Shutdown(context.WithoutCancel(ctx)) })
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return <-drained
}

func square(w http.ResponseWriter, r *http.Request) {
	n, err := strconv.ParseInt(r.PathValue("n"), 10, 32)
	if err != nil {
		http.Error(w, "not a number", http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	fmt.Fprintf(w, `{"square":%d}`, n*n)
}
