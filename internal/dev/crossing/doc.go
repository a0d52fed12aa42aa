// Package crossing tests the features of the language in combination. It holds only tests.
//
// From a seed it generates a route, a request and some faults. It runs them through a whole gateway, in simulated
// time, against backends in memory that all serve one data set. It then checks properties that must hold whatever the
// route, mostly by comparing two runs that may differ in only one way. A failure is shrunk, and printed with its seed,
// its request, its calls and its configuration.
//
//	go test ./internal/dev/crossing                                          # the quick share, with fixed seeds
//	go test ./internal/dev/crossing -timeout 0 -crossing.for 10m             # random seeds for that long
//	go test ./internal/dev/crossing -run Routes/stale -crossing.seed 1234    # one property and one seed again
//
// The properties share the time of a long run equally. With -crossing.failures a property goes on past its first
// failure. With -crossing.released the routes keep to the syntax of the first release, so that this folder can be
// copied into that release to see what it finds there.
//
// The generate files choose a route, the config files write it as HCL, the backends files answer its calls, and the
// property files judge the replies. To teach the generator an attribute, add a field in route_test.go, choose its value
// in a generate file, and write it in a config file. TestEveryAttributeIsUsedOrExcused fails until that is done, or the
// attribute has an excuse.
package crossing
