// Pricelab runs Monte Carlo experiments on structural models of retail pricing,
// estimates them from data, and replicates the papers behind them.
package main

import (
	"os"

	"github.com/pricelab/pricelab/cmd/pricelab/internal/cli"
)

func main() {
	os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
