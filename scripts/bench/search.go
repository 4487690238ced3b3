package main

import (
	"context"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/sim"
)

// searchEfforts simulates 20,000 buyers of lenses, with shocks drawn beforehand.
// The two sides draw different shocks, so their patterns are compared on 100,000
// buyers each, where 1.5% is about four standard errors of the least precise gap.
func searchEfforts(context.Context, *bench) (*trial, error) {
	preferences, market, err := search.Preset("lenses")
	if err != nil {
		return nil, err
	}
	rng := sim.Stream(seed, "bench", "search")
	large := search.NewSimulation(market.Draw(100_000, rng), 1, rng)
	large.Run(preferences)
	p := large.Patterns()
	values := answers{"patterns": {p.OneStore, p.Visits, p.Buys, p.BuysAt[0], p.BuysAt[2], p.PaysMore, p.Overpayment}}
	panel := market.Draw(20_000, rng)
	timed := search.NewSimulation(panel, 1, rng)
	return &trial{
		ours: func() (outcome, error) {
			seconds, err := onOneCore(func() error { timed.Run(preferences); return nil })
			return outcome{seconds / float64(panel.Efforts()), values}, err
		},
		compare: within(tolerance{name: "patterns", limit: 0.015, floor: 0.5}),
	}, nil
}
