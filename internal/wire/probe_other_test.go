//go:build !unix

package wire

func awaitArrival(*conn) {}
