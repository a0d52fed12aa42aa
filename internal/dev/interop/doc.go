// Package interop has the tests that hold Weft's HTTP/2 client to other people's servers: Node's http2, nginx, haproxy,
// h2o, grpc-js and grpcio. They need the integration tag, and what .ci/run installs.
//
//	go test -tags integration ./internal/dev/interop
//	go test -tags integration ./internal/dev/interop -run Mixed -timeout 1h -v -writes 1000000 -duration 50m
package interop
