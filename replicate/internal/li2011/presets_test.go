package li2011

import (
	"math"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/sim"
)

// The seeds are not those of the calibration.
func TestPresetsMeetTheirAims(t *testing.T) {
	for seed := range uint64(3) {
		set := map[string]string{"preset": "elasticities"}
		economy, err := simulateCalibrated(t.Context(), set, liMonths, 1, false, sim.Stream(1+seed, "simulate"))
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range economy.cells(7) {
			if !(math.Abs(c.Computed-c.Published) < 0.15) {
				t.Errorf("seed %d: the elasticity of %s in %s is %.3f, against %.3f", seed, c.Row, c.Column, c.Computed,
					c.Published)
			}
		}
		buyers := economy.cells(4)
		for tier := 1; tier < len(buyers); tier++ {
			if !(buyers[tier].Computed > buyers[tier-1].Computed) {
				t.Errorf("seed %d: purchases do not rise with income: %v", seed, buyers)
			}
		}

		set["preset"] = "profits"
		if economy, err = simulateCalibrated(t.Context(), set, 6, 1, true, sim.Stream(1+seed, "simulate")); err != nil {
			t.Fatal(err)
		}
		g, margin := economy.game, economy.cells(8)[0]
		if !g.IsEquilibrium("NN") || min(g.NationalGain("A"), g.NationalGain("B")) < 3 ||
			math.Abs(margin.Computed-margin.Published) > 2 {
			t.Errorf("seed %d: with a margin of %.1f, %s", seed, margin.Computed, g.verdict())
		}
		checkBestResponses(t, economy)
	}
}

// First-order conditions are not enough: a chain might do better by giving up the contested markets.
func checkBestResponses(t *testing.T, c calibrated) {
	for _, firm := range c.game.Players {
		for _, factor := range []float64{0.8, 0.95, 1.05, 1.15, 1.3, 1.6} {
			d := *c.Data
			d.Price = slices.Clone(c.game.Prices["NN"].Price)
			for row := range d.Price {
				if d.Firm[row] == firm {
					d.Price[row] *= factor
				}
			}
			q, err := chain.Economy{Data: &d, Demand: c.Demand, Cost: c.Cost}.AtObservedPrices(t.Context())
			if err != nil || q.Profits(&d)[firm] > c.game.Profits["NN"][firm] {
				t.Errorf("%s does better at %g times its national prices (%v)", firm, factor, err)
			}
		}
	}
}
