// Command extend is the weft command with three additions: a function, a type of auth and a transport.
package main

import (
	"github.com/zclconf/go-cty/cty/function"

	"github.com/weftgw/weft/cmd/weft/cli"
	"github.com/weftgw/weft/extension"
)

var extensions = extension.Set{
	Functions:  map[string]function.Function{"distance_km": distance},
	Auths:      map[string]extension.Auth{"webhook": webhook},
	Transports: map[string]extension.Transport{"sigv4": sigV4},
}

func main() { cli.Main(extensions) }
