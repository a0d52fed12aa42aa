// Package crossing tests the features of the language in combination. It holds only tests.
//
// From a seed it generates a route, a request and some faults. It runs them through a whole gateway, in simulated
// time, against backends in memory that all serve one data set. It then checks properties that must hold whatever the
// route, mostly by comparing two runs that may differ in only one way. A failure is shrunk, and printed with its seed,
// its configuration and its request.
//
//	go test ./internal/dev/crossing                                  # the quick share, which is always the same
//	go test ./internal/dev/crossing -timeout 0 -crossing.for 10m     # random seeds for that long
//	go test ./internal/dev/crossing -crossing.seed 1234              # one seed again
//
// To teach it an attribute, add a field in route_test.go, choose its value in a generate file, and write it in a
// config file. TestEveryAttributeIsUsedOrExcused fails until that is done, or the attribute has an excuse.
package crossing
