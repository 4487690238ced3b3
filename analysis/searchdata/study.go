package searchdata

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/sim"
)

// A Study is preferences, and the consumers and prices to which they apply. Every scenario and
// every resample uses the same random numbers, and no result depends on the workers.
type Study struct {
	Panel       *search.Panel // its outcomes are not used
	Preferences search.Preferences
	// Resamples are the bootstrap's estimates. One that failed is nil.
	Resamples []*search.Preferences
	// Efforts is about how many to simulate for each scenario.
	Efforts int
	Seed    uint64
	Workers int
}

// A Number is a result, with its standard error and 95% percentile band if there is a bootstrap.
type Number struct {
	Value, SE, Lower, Upper float64
}

// A Grid has a row for each case, and a column for each quantity. A missing number is NaN.
type Grid struct {
	Rows, Columns []string
	Cells         [][]Number
	// Resamples counts the bootstrap's, and Failed those that lack any number that the estimates have.
	Resamples, Failed int
	// Warnings say why numbers are missing or doubtful.
	Warnings []string
}

// At returns the named quantity in a row.
func (g Grid) At(row int, column string) Number { return g.Cells[row][slices.Index(g.Columns, column)] }

// BootstrapNote says what stands behind the errors and bands, or is empty if there are none.
func (g Grid) BootstrapNote() string {
	if g.Resamples == 0 {
		return ""
	}
	return fmt.Sprintf("Errors and 95%% bands come from %d bootstrap resamples, of which %d failed in whole or in part.", g.Resamples, g.Failed)
}

func (g *Grid) fill(values [][]float64) {
	for _, row := range values {
		cells := make([]Number, len(row))
		for k, value := range row {
			cells[k] = Number{value, math.NaN(), math.NaN(), math.NaN()}
		}
		g.Cells = append(g.Cells, cells)
	}
}

// bootstrap adds errors and bands to a filled grid. compute may be rougher than what filled it: its error
// is nearly the same in every resample, so the bands are moved by its error at the estimates.
func (s Study) bootstrap(ctx context.Context, g *Grid, compute func(search.Preferences) ([][]float64, error)) error {
	if g.Resamples = len(s.Resamples); g.Resamples == 0 {
		return nil
	}
	centre, err := compute(s.Preferences)
	if err != nil {
		return err
	}
	draws := make([][][]float64, g.Resamples)
	if err := parallel.ForEach(ctx, s.Workers, g.Resamples, func(_ context.Context, b int) error {
		if p := s.Resamples[b]; p != nil {
			draws[b], _ = compute(*p) // nil on an error, and counted below
		}
		return nil
	}); err != nil {
		return err
	}
	failed := map[int]bool{}
	for r, row := range g.Cells {
		for k := range row {
			cell := &row[k]
			if math.IsNaN(cell.Value) {
				continue
			}
			var values []float64
			for b, draw := range draws {
				if draw == nil || math.IsNaN(draw[r][k]) {
					failed[b] = true
				} else {
					values = append(values, draw[r][k]-centre[r][k]+cell.Value)
				}
			}
			if len(values) > 1 {
				cell.SE, cell.Lower, cell.Upper = stats.SD(values), stats.DrawQuantile(values, 0.025), stats.DrawQuantile(values, 0.975)
			}
		}
	}
	g.Failed = len(failed)
	return nil
}

// leaders returns the two stores with the most first purchases, in the panel's order.
func (s Study) leaders() []int {
	firsts, stores := make([]int, len(s.Panel.Stores)), s.allStores()
	for i := range s.Panel.Consumers {
		firsts[s.Panel.Consumers[i].Initial]++
	}
	slices.SortStableFunc(stores, func(f, g int) int { return cmp.Compare(firsts[g], firsts[f]) })
	return slices.Sorted(slices.Values(stores[:2]))
}

func (s Study) allStores() []int {
	stores := make([]int, len(s.Panel.Stores))
	for f := range stores {
		stores[f] = f
	}
	return stores
}

// each names a quantity at each of the given stores.
func (s Study) each(prefix string, stores []int) []string {
	var names []string
	for _, f := range stores {
		names = append(names, prefix+search.StoreSlug(s.Panel.Stores[f]))
	}
	return names
}

// FromEstimates returns the preferences that a structural fit's estimates stand for, and those of its resamples.
func FromEstimates(panel *search.Panel, estimates []sim.Estimate, draws [][]float64) (search.Preferences, []*search.Preferences, error) {
	stores, mustBuy := panel.Stores, panel.AlwaysBuys()
	layout := search.Layout(len(stores))
	places, theta := make([]int, layout.Len()), make([]float64, layout.Len())
	for k, name := range search.Estimands(stores)[:layout.Len()] {
		if places[k] = slices.IndexFunc(estimates, func(e sim.Estimate) bool { return e.Name == name }); places[k] < 0 {
			return search.Preferences{}, nil, fmt.Errorf("the estimates lack %s: use those of sml, indirect or no-tastes", name)
		}
		theta[k] = estimates[places[k]].Value
	}
	prefs, resamples := layout.Preferences(theta), make([]*search.Preferences, len(draws))
	prefs.MustBuy = mustBuy
	for b, draw := range draws {
		if draw == nil {
			continue
		}
		for k, place := range places {
			theta[k] = draw[place]
		}
		if p := layout.Preferences(theta); p.Validate(len(stores)) == nil {
			p.MustBuy, resamples[b] = mustBuy, &p
		}
	}
	return prefs, resamples, nil
}
