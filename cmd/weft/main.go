// Command weft is an API composition gateway: it compiles routes written in HCL to dependency graphs and serves them.
package main

import "github.com/weftgw/weft/cmd/weft/cli"

func main() { cli.Main() }
