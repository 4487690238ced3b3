package replicate_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/pricelab/pricelab/replicate"
	"github.com/pricelab/pricelab/sim"
)

func ExampleRun() {
	dir, err := os.MkdirTemp("", "replicate")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	request := replicate.Request{Targets: []string{"an2010-table-3"}}
	result, err := replicate.Run(context.Background(), request, sim.RunOptions{Out: dir})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(len(result.Comparison.Rows), "cells; the first is a", result.Comparison.Rows[0][6])
	// Output: 75 cells; the first is a match
}
