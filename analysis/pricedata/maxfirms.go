package pricedata

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// The estimators take max_firms as known, and read the lowest prices as those of markets
// with that many firms. A value that is too high therefore biases them as one that is too
// low does, and an analyst seldom knows it. So a file is also fitted at other values.

// plausibleGap is how far the log-likelihood may lie under the best before a value of
// max_firms is ruled out. The test is not regular; on Table B1's design the true value's
// gap stayed under this in all of 60 samples.
const plausibleGap = 4

// scanMarkets caps the markets that a scan fits, so that a large file costs no more.
const scanMarkets = 20_000

// A firmsScan holds one estimator's fits at rising values of max_firms.
type firmsScan []firmsFit

type firmsFit struct {
	maxFirms int
	sim.Fit
	gap float64 // under the best log-likelihood; NaN if the fit failed
}

func (f firmsFit) plausible() bool { return f.gap <= plausibleGap }

// firmsGrid runs from the most listings seen to half as many again as the value in use, or
// twice those listings. Its steps grow, as neighbouring values become alike.
func firmsGrid(least, inUse int) []int {
	last := min(max(2*least, inUse*3/2), clearinghouse.MaxFirms)
	grid := []int{inUse, last}
	for k := least; k < last; k += 1 + k/12 {
		grid = append(grid, k)
	}
	slices.Sort(grid)
	return slices.Compact(grid)
}

// scanFirms fits e to the file at each value of max_firms on the grid.
func (f *File) scanFirms(ctx context.Context, e sim.Estimator, known sim.Params, changes map[string]string, workers int) (firmsScan, error) {
	settings, err := amended(known, changes)
	if err != nil {
		return nil, err
	}
	data, least := &clearinghouse.Data{}, settings.Int("min_firms")
	for t, m := range f.Markets {
		if least = max(least, len(m.Prices)); t%(1+len(f.Markets)/scanMarkets) == 0 {
			data.Markets = append(data.Markets, m)
		}
	}
	grid := firmsGrid(least, settings.Int("max_firms"))
	scan, best := make(firmsScan, len(grid)), math.Inf(-1)
	err = parallel.ForEach(ctx, workers, len(grid), func(ctx context.Context, i int) error {
		at, err := amended(settings, map[string]string{"max_firms": strconv.Itoa(grid[i])})
		if err != nil {
			return err
		}
		scan[i] = firmsFit{maxFirms: grid[i], gap: math.NaN()}
		if fit, err := e.Estimate(ctx, data, sim.Inputs{Params: at}); err == nil && fit.Status.Usable() {
			scan[i].Fit, scan[i].gap = fit, fit.Detail.(*mixture.Result).LogLikelihood
			scan[i].Detail = nil
		}
		return ctx.Err()
	})
	for _, fit := range scan {
		if fit.gap > best {
			best = fit.gap
		}
	}
	for i := range scan {
		scan[i].gap = best - scan[i].gap
	}
	return scan, err
}

// better returns the best value of max_firms, if the scan rules out the one in use.
func (s firmsScan) better(inUse int) (int, bool) {
	best := slices.IndexFunc(s, func(f firmsFit) bool { return f.gap == 0 })
	if best < 0 || slices.ContainsFunc(s, func(f firmsFit) bool { return f.maxFirms == inUse && !(f.gap > plausibleGap) }) {
		return 0, false
	}
	return s[best].maxFirms, true
}

// span returns the least and greatest value among the plausible fits.
func (s firmsScan) span(value func(firmsFit) float64) (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, f := range s {
		if f.plausible() {
			least, greatest = min(least, value(f)), max(greatest, value(f))
		}
	}
	return least, greatest
}

func estimateOf(name string) func(firmsFit) float64 {
	return func(f firmsFit) float64 {
		if e, ok := f.Find(name); ok {
			return e.Value
		}
		return math.NaN()
	}
}

// warning says if r's value of max_firms is ruled out, or if others that are not would
// move cost outside its interval.
func (s firmsScan) warning(r sim.Result, inUse int) string {
	if best, ok := s.better(inUse); ok {
		return fmt.Sprintf("max_firms = %d fits far worse than %d, and a wrong value biases every estimate: use --set max_firms=%[2]d", inUse, best)
	}
	cost, _ := r.Find("cost")
	low, high := s.span(estimateOf("cost"))
	if !(low < cost.Lower || high > cost.Upper) {
		return ""
	}
	fewest, most := s.span(func(f firmsFit) float64 { return float64(f.maxFirms) })
	lowMerger, highMerger := s.span(estimateOf("merger_shoppers"))
	upTo := fmt.Sprint(most)
	if s[len(s)-1].plausible() {
		upTo += " or more"
	}
	return fmt.Sprintf("its intervals take max_firms = %d as known. Values from %g to %s fit about as well, and put cost from %.4g to %.4g and merger_shoppers from %.3g to %.3g",
		inUse, fewest, upTo, low, high, lowMerger, highMerger)
}

func (s firmsScan) table(estimator string) results.Table {
	t := results.Table{
		Name: "max-firms", Title: "Estimates of " + estimator + " at other values of max_firms",
		Columns: slices.Concat([]string{"max_firms", "gap"}, robustnessColumns, []string{"verdict"}),
		Notes: []string{fmt.Sprintf("The gap is the log-likelihood's distance under the best; over %d rules a value out. Fits use at most %d markets, evenly spaced.",
			plausibleGap, scanMarkets)},
	}
	for _, f := range s {
		row, verdict := []any{f.maxFirms, results.Rounded{Value: f.gap, Decimals: 1}}, results.Flagged{Cell: "ruled out", Tone: results.Muted}
		for _, name := range robustnessColumns {
			row = append(row, estimateOf(name)(f))
		}
		if f.plausible() {
			verdict = results.Flagged{Cell: "plausible", Tone: results.Good}
		} else if math.IsNaN(f.gap) {
			verdict = results.Flagged{Cell: "fit failed", Tone: results.Bad}
		}
		t.Add(append(row, verdict)...)
	}
	return t
}
