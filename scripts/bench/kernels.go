package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/results"
)

// kernels tabulates package vec's own benchmarks, which alone can reach every path and the probes of the processor's limits.
func (b *bench) kernels(ctx context.Context) results.Table {
	const name = "kernels"
	if !b.begin(ctx, name) {
		return results.Table{}
	}
	if runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		_, _ = fmt.Fprintln(b.log, "skipped: only amd64 and arm64 have vector kernels")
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

// kernelTable has a row for each kernel, and columns for the paths that this CPU has.
func kernelTable(benchmarks string) results.Table {
	t := results.Table{
		Title:   "Time of one call of each kernel, and its speed as a share of the machine's limit",
		Columns: []string{"kernel"},
	}
	titles := map[string]string{"portable": "portable", "neon": "NEON", "avx2": "AVX2", "avx512": "AVX-512"}
	rows := map[string]int{}
	// The benchmarks come a path at a time, each with the same kernels.
	for _, m := range kernelLine.FindAllStringSubmatch(benchmarks, -1) {
		path, kernel := titles[m[1]], m[2]
		if _, seen := rows[kernel]; !seen {
			rows[kernel] = len(t.Rows)
			t.Rows = append(t.Rows, []any{kernel})
		}
		add := func(column string, value any) {
			if !slices.Contains(t.Columns, column) {
				t.Columns = append(t.Columns, column)
			}
			t.Rows[rows[kernel]] = append(t.Rows[rows[kernel]], value)
		}
		if nanoseconds, err := strconv.ParseFloat(m[4], 64); err == nil {
			add(path, duration(nanoseconds/1e9))
		}
		if share, err := strconv.ParseFloat(m[3], 64); err == nil {
			add("% of "+path+" limit", results.Rounded{Value: share})
		}
	}
	return t
}
