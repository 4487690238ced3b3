package sullivan2024

import (
	"context"
	"math"
	"strconv"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/sim"
)

// repeats say how to measure a table's simulation error: by computing it so many more times, on other seeds.
type repeats struct {
	count int
	// shrink divides the population of each. It suits means, whose variance falls in proportion to their number.
	shrink int
}

// deviations returns a grid of the standard deviations, over seeds, of what compute gives for a study of m.
func (m searchMarket) deviations(
	ctx context.Context, e *exhibit.Env, r repeats,
	compute func(context.Context, searchdata.Study) (searchdata.Grid, error),
) (searchdata.Grid, error) {
	grids := make([]searchdata.Grid, r.count)
	for k := range grids { // one at a time, since each holds a population
		s, _, err := m.studyAt(e, sim.Stream(e.Seed, "search repeat", strconv.Itoa(k)).Uint64(), r.shrink)
		if err != nil {
			return searchdata.Grid{}, err
		}
		if grids[k], err = compute(ctx, s); err != nil {
			return searchdata.Grid{}, err
		}
	}
	spread, values := grids[0], make([]float64, r.count)
	for row, cells := range spread.Cells {
		for column := range cells {
			for k, g := range grids {
				values[k] = g.Cells[row][column].Value
			}
			cells[column].Value = stats.SD(values) / math.Sqrt(float64(r.shrink))
			if math.IsNaN(cells[column].Value) { // some seeds give no number, so any verdict can change
				cells[column].Value = math.Inf(1)
			}
		}
	}
	return spread, nil
}
