// Command calibrate finds the values of a preset of the chain model, for dgp/chain/preset.go:
//
//	go run ./replicate/internal/li2011/calibrate profits
package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/pricelab/pricelab/replicate/internal/li2011"
)

func main() {
	if err := li2011.Calibrate(context.Background(), strings.Join(os.Args[1:], " "), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "calibrate:", err)
		os.Exit(1)
	}
}
