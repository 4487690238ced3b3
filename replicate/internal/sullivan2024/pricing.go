package sullivan2024

import (
	"math"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

// roughCell is for elasticities and changes in markups, which rest on a product's unprinted prices. It is
// consistent within a quarter of the printed value, or within least.
func roughCell(p exhibit.PrintedCell, computed, least float64) exhibit.Cell {
	c := p.Sampled(computed, max(math.Abs(p.Value)/4, least))
	if c.Verdict == exhibit.Consistent && computed*p.Value < 0 {
		c = c.Noting("Ours has the other sign, which the tolerance admits.")
	}
	return c
}

// duopoly is the pricing game between two stores, with section O.8's cost, discount factor and clusters.
func duopoly(market search.Market, first, second int) searchdata.Game {
	return searchdata.Game{
		Sellers: []int{first, second}, Cost: market.Prices[first] / searchdata.PriceOverCost, Level: search.MeanPrice(market.Prices),
		Discount: 0.95, Clusters: 2,
	}
}

// pricingColumns head Tables O.4 and O.9, in the order of search.PricingScenarios after the baseline.
var pricingColumns = []string{"Low search costs", "No state dependence", "No persistent unobs.", "No price insensitive"}

// markupCells compares one store's changes in markup.
func markupCells(g, deviations searchdata.Grid, row, store string, printed [4]float64, why string) []exhibit.Cell {
	var cells []exhibit.Cell
	for k, column := range pricingColumns {
		change := "markup_change_" + store
		c := roughCell(exhibit.At(row, column, printed[k], 1), g.At(k+1, change).Value, 1)
		cells = append(cells, c.IfDiffers(why).Varying(deviations.At(k+1, change).Value))
	}
	return cells
}
