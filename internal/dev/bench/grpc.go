package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
)

// The teams of the gRPC merge, by their keys in the reply.
var teams = []string{"a", "b", "c"}

func mergedTeams(*dataset) any {
	all := object{}
	for _, key := range teams {
		all[key] = json.RawMessage(grpctest.TeamJSON(1))
	}
	return all
}

// startGRPC starts a real grpc-go server in this process.
func (r *rig) startGRPC() (err error) {
	if err := os.WriteFile(filepath.Join(r.dir, "teams.binpb"), grpctest.Descriptors, 0o644); err != nil {
		return err
	}
	team := grpctest.New("Team", grpctest.TeamJSON(1))
	answer := func(context.Context, string, *dynamicpb.Message) (proto.Message, error) { return team, nil }
	r.rpc, err = grpctest.Start("127.0.0.1:0", answer)
	if err == nil {
		r.backends[overGRPC] = r.rpc.Addr
	}
	return err
}

// serveByHand is the gRPC merge as a team would write it, with what grpc-gateway is made of: net/http, grpc-go's client
// and protojson. Its messages are dynamic, where theirs would be generated. The file has its address and the backend's.
func serveByHand(ctx context.Context, file string) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	var listen, backend string
	if _, err := fmt.Sscan(string(text), &listen, &backend); err != nil {
		return err
	}
	client, err := grpc.NewClient(backend, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer client.Close()
	method := grpctest.Service.Methods().ByName("GetTeam")
	getTeam := func(ctx context.Context, id int64) ([]byte, error) {
		request := dynamicpb.NewMessage(method.Input())
		team := dynamicpb.NewMessage(method.Output())
		request.Set(method.Input().Fields().Get(0), protoreflect.ValueOfInt64(id))
		if err := client.Invoke(ctx, "/teams.v1.Teams/GetTeam", request, team); err != nil {
			return nil, err
		}
		return protojson.MarshalOptions{EmitUnpopulated: true}.Marshal(team)
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /teams/{id}", func(w http.ResponseWriter, r *http.Request) {
		id, _ := strconv.ParseInt(r.PathValue("id"), 10, 64) // 0 is no team's
		group, ctx := errgroup.WithContext(r.Context())
		parts := make([][]byte, len(teams))
		for i := range parts {
			group.Go(func() (err error) {
				parts[i], err = getTeam(ctx, id)
				return err
			})
		}
		if err := group.Wait(); err != nil {
			http.Error(w, err.Error(), http.StatusBadGateway)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"a":%s,"b":%s,"c":%s}`, parts[0], parts[1], parts[2])
	})
	server := &http.Server{Addr: listen, Handler: mux}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	return server.ListenAndServe()
}
