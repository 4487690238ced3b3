package main

import (
	"context"
	"math"
	"strconv"

	"github.com/pricelab/pricelab/results"
)

// growth times each model's simulator and estimators at one size, and at ten times it.
func (b *bench) growth(ctx context.Context) results.Table {
	t := results.Table{
		Title:   "CPU time on one core, as the problem grows tenfold",
		Columns: []string{"row", "what grows", "from", "time", "at ten times", "growth"},
	}
	for _, g := range []struct {
		model, estimator string
		simulate         bool   // time the estimator's model instead
		param            string // grows from size, with a sample of n; if empty, the sample grows
		size, n, runs    int
	}{
		{model: "clearinghouse", estimator: "mle", simulate: true, size: 1229, runs: 5},
		{model: "clearinghouse", estimator: "two-step", size: 1229, runs: 10},
		{model: "clearinghouse", estimator: "iterated", size: 1229, runs: 5},
		{model: "clearinghouse", estimator: "mle", size: 1229, runs: 10},
		{model: "chain", estimator: "2sls", simulate: true, size: 12, runs: 1},
		{model: "chain", estimator: "2sls", size: 12, runs: 1},
		{model: "chain", estimator: "rc-micro", size: 12, runs: 2},
		{model: "chain", estimator: "rc-micro", param: "agents", size: 128, n: 12, runs: 2},
		{model: "search", estimator: "indirect", simulate: true, size: 1000, runs: 5},
		{model: "search", estimator: "indirect", size: 1000, runs: 2},
		{model: "search", estimator: "sml", size: 1000, runs: 2},
		{model: "search-list", estimator: "mle", size: 10_000, runs: 1},
		{model: "search-list", estimator: "mle", param: "options", size: 30, n: 2000, runs: 2},
	} {
		s := newStudy(g.model, g.estimator, g.n)
		info, work := s.model.Describe(), g.estimator
		if g.simulate {
			work = "simulate"
		}
		name, unit := "growth/"+info.Name+"/"+work, info.Unit
		if g.param != "" {
			name, unit = name+"/"+g.param, g.param
		}
		if !b.begin(ctx, name) {
			continue
		}
		var seconds []float64
		for _, size := range []int{g.size, 10 * g.size} {
			if g.param == "" {
				s.n = size
			} else {
				s.set = map[string]string{g.param: strconv.Itoa(size)}
			}
			best, err := b.cost(ctx, s, g.simulate, g.runs)
			if err != nil {
				b.fail(name, err)
				break
			}
			seconds = append(seconds, best)
		}
		if len(seconds) == 2 {
			t.Add(name, unit, g.size, duration(seconds[0]), duration(seconds[1]), results.Rounded{Value: seconds[1] / seconds[0], Decimals: 1})
		}
	}
	return t
}

// cost returns the CPU seconds to fit a sample, or to simulate one, averaged over count samples.
func (b *bench) cost(ctx context.Context, s study, simulate bool, count int) (float64, error) {
	samples, err := s.draw(count)
	best := math.Inf(1)
	for round := 0; round < b.rounds && err == nil; round++ {
		var seconds float64
		if simulate {
			seconds, err = onOneCore(func() error { _, err := s.draw(count); return err })
			seconds /= float64(count)
		} else {
			seconds, _, err = s.fit(ctx, samples)
		}
		best = min(best, seconds)
	}
	return best, err
}
