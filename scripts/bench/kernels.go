package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"

	"github.com/pricelab/pricelab/results"
)

// kernels tabulates package vec's own benchmarks, which alone can reach every path and the probes of the processor's limits.
func (b *bench) kernels(ctx context.Context) results.Table {
	const name = "kernels"
	if !b.begin(ctx, name) {
		return results.Table{}
	}
	if runtime.GOARCH != "amd64" {
		_, _ = fmt.Fprintln(b.log, "skipped: only amd64 has vector kernels")
		return results.Table{}
	}
	cmd := exec.CommandContext(ctx, "go", "test", "-vet=off", "-run=^$", "-bench=Kernels", "-benchtime=1x", "-cpu=1", "./internal/num/vec")
	cmd.Dir = b.root
	out, err := output(cmd)
	t := kernelTable(string(out))
	if err == nil && len(t.Rows) == 0 {
		err = errors.New("go test printed no benchmark")
	}
	if err != nil {
		b.fail(name, err)
	}
	return t
}

var kernelLine = regexp.MustCompile(`(?m)^BenchmarkKernels/(\w+)/(\w+)\s.*?(?:([\d.]+) %-of-limit\s+)?([\d.]+) best-ns`)

// kernelTable has a row for each kernel, and leaves blank the paths that this CPU lacks.
func kernelTable(benchmarks string) results.Table {
	t := results.Table{
		Title:   "Time of one call of each kernel, and its speed as a share of the machine's limit",
		Columns: []string{"kernel", "portable", "AVX2", "% of AVX2 limit", "AVX-512", "% of AVX-512 limit"},
	}
	rows := map[string][]any{}
	for _, m := range kernelLine.FindAllStringSubmatch(benchmarks, -1) {
		column, kernel := map[string]int{"portable": 1, "avx2": 2, "avx512": 4}[m[1]], m[2]
		if rows[kernel] == nil {
			rows[kernel] = []any{kernel, nil, nil, nil, nil, nil}
			t.Rows = append(t.Rows, rows[kernel])
		}
		if nanoseconds, err := strconv.ParseFloat(m[4], 64); err == nil {
			rows[kernel][column] = duration(nanoseconds / 1e9)
		}
		if share, err := strconv.ParseFloat(m[3], 64); err == nil {
			rows[kernel][column+1] = results.Rounded{Value: share}
		}
	}
	return t
}
