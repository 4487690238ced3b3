package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/pricelab/pricelab/results"
)

// memory measures the peak memory of a fit by market, from a file of the paper's size.
// The command runs as a process of its own, so that nothing else counts.
func (b *bench) memory(ctx context.Context) results.Table {
	const name, areas, targetMB = "memory/by-market", 1177, 1000
	t := results.Table{
		Title:   "Peak memory of a fit by market, from a CSV file",
		Columns: []string{"row", "areas", "rows", "peak, MB", "bytes a row", "target, MB", "verdict"},
		Notes:   []string{"An area has 32 agents. More take longer, but only one area's are held at a time."},
	}
	if !b.begin(ctx, name) {
		return t
	}
	rows, peak, err := b.fitAreas(ctx, areas)
	if missing, ok := errors.AsType[missingError](err); ok {
		t.Add(name, areas, nil, nil, nil, targetMB, missing.Error())
	} else if err != nil {
		b.fail(name, err)
	} else {
		t.Add(name, areas, rows, int(peak/1e6), int(peak)/rows, targetMB, verdict(targetMB*1e6/peak, 1))
	}
	return t
}

// fitAreas returns the rows that it simulated, and the peak bytes of their fit.
func (b *bench) fitAreas(ctx context.Context, areas int) (rows int, peak float64, err error) {
	program, data := filepath.Join(b.scratch, "pricelab"), filepath.Join(b.scratch, "areas.csv")
	var last *exec.Cmd
	var output []byte
	for _, words := range [][]string{
		{"go", "build", "-o", program, "./cmd/pricelab"},
		{program, "simulate", "chain", "--out", data, "--set", "areas=" + strconv.Itoa(areas),
			"--n", "30", "--set", "exit_after=0.8", "--set", "models=33",
			"--set", "agents=32", "--set", "policy_months=0"},
		{program, "estimate", "chain", data, "--estimators", "by-market", "--set", "starts=1", "--workers", "1"},
	} {
		last = exec.CommandContext(ctx, words[0], words[1:]...)
		last.Dir = b.root
		if output, err = last.CombinedOutput(); err != nil {
			return 0, 0, fmt.Errorf("%s: %w: %s", words[1], err, output)
		}
	}
	count := regexp.MustCompile(`Read (\d+) rows`).FindSubmatch(output)
	if count == nil {
		return 0, 0, errors.New("estimate did not count its rows")
	}
	rows, _ = strconv.Atoi(string(count[1])) // they are digits
	peak, err = peakBytes(last.ProcessState)
	return rows, peak, err
}
