package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
)

func writeDescriptors(dir string) error {
	return os.WriteFile(filepath.Join(dir, "teams.binpb"), grpctest.Descriptors, 0o644)
}

// startGRPC starts a real server, which retires its connections several times a second.
func (b *backend) startGRPC(dir string) (*grpctest.Server, error) {
	if err := writeDescriptors(dir); err != nil {
		return nil, err
	}
	shortLived := grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionAge: 300 * time.Millisecond})
	return grpctest.Start("127.0.0.1:0", b.answerGRPC, shortLived)
}

func (b *backend) answerGRPC(ctx context.Context, method string, request *dynamicpb.Message) (proto.Message, error) {
	marker := strings.Join(metadata.ValueFromIncomingContext(ctx, "x-request-id"), "")
	if err := checkMarkers(marker, nil, fmt.Append(nil, request)); err != nil {
		b.tally.violate(fmt.Errorf("%w, in a call of %s", err, method))
	}
	if method == "CreateTeam" {
		b.noteWrite("/" + method + "/" + marker)
	}
	switch {
	case !b.faulty.Load() || rand.Float64() >= b.share:
		return grpctest.Teams(ctx, method, request)
	case rand.N(2) == 0:
		b.tally.count("gRPC faults", "stall")
		<-ctx.Done()
	default:
		b.tally.count("gRPC faults", "unavailable")
	}
	return nil, status.Error(codes.Unavailable, marker)
}
