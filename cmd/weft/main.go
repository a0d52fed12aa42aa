// Command weft is an API composition gateway: it compiles routes written in HCL to dependency graphs and serves them.
package main

import (
	"github.com/weftgw/weft/cmd/weft/cli"
	"github.com/weftgw/weft/extension"
)

func main() { cli.Main(extension.Set{}) }
