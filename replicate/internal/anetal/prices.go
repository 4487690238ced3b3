package anetal

import (
	"strconv"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

// The three versions of the clearinghouse paper.
const (
	an2010 = "An et al. (2010)"
	an2012 = "An et al. (2012)"
	an2015 = "An et al. (2015)"
)

// The printed estimates are the stated inputs of the price tables.
var (
	workingPaperEstimates = clearinghouse.Params{Fee: 4.88, Reservation: 415.26, Cost: 250.09, Loyals: 26.04, Shoppers: 13.16, Conversion: 0.15, ClickFee: 0.2}
	journalEstimates      = clearinghouse.Params{Fee: 4.82, Reservation: 452.75, Cost: 86.34, Loyals: 25.84, Shoppers: 12.75, Conversion: 0.076, ClickFee: 0.2}
	journalNaiveEstimates = clearinghouse.Params{Fee: 3.02, Reservation: 319.49, Cost: 94.29, Loyals: 35.36, Shoppers: 22.59, Conversion: 0.14, ClickFee: 0.2}
)

// priceTolerance allows for the rounding of the printed estimates and of the cell.
const priceTolerance = 0.02

func addPrices(o *exhibit.Outcome, firms int, published []float64, p clearinghouse.Prices) {
	computed := []float64{p.Listed, p.Minimum, p.Loyals, p.Shoppers, p.Overall}
	for j, column := range []string{"Listed", "Minimum listed", "Loyals", "Shoppers", "Overall"} {
		o.Add(exhibit.At(strconv.Itoa(firms), column, published[j], 2).Within(computed[j], priceTolerance))
	}
}

type profitColumn struct {
	name   string
	params clearinghouse.Params
}

// priceLevels compares a table of average prices, and then of profits, from one firm up.
func priceLevels(p clearinghouse.Params, published [][]float64, profits ...profitColumn) (exhibit.Outcome, error) {
	o := exhibit.Outcome{Text: []string{"Average prices in equilibrium, at the paper's printed estimates."}}
	for i, row := range published {
		e, err := p.Equilibrium(i + 1)
		if err != nil {
			return o, err
		}
		addPrices(&o, i+1, row, e.Prices())
		for j, column := range profits {
			if e, err = column.params.Equilibrium(i + 1); err != nil {
				return o, err
			}
			o.Add(exhibit.At(strconv.Itoa(i+1), column.name, row[5+j], 2).Within(e.Profit(), priceTolerance))
		}
	}
	return o, nil
}

// A percentBase says which price a merger's effect is a percentage of.
type percentBase string

const (
	ofPriceBefore percentBase = "before"
	ofPriceAfter  percentBase = "after"
)

// mergerChange is the effect of a merger that leaves the given number of firms.
func mergerChange(p clearinghouse.Params, left int, base percentBase) (clearinghouse.Prices, error) {
	if base == ofPriceBefore {
		return p.Merger(left + 1)
	}
	after, err := p.Equilibrium(left)
	if err != nil {
		return clearinghouse.Prices{}, err
	}
	before, err := p.Equilibrium(left + 1)
	return after.Prices().Change(before.Prices(), after.Prices()), err
}

// priceChanges compares a table of merger effects, from one firm left up.
func priceChanges(p clearinghouse.Params, published [][]float64, base percentBase) (exhibit.Outcome, error) {
	o := exhibit.Outcome{Text: []string{"The effect of losing one firm, as a percentage of the price " + string(base) + " the merger, at the paper's printed estimates."}}
	for i, row := range published {
		change, err := mergerChange(p, i+1, base)
		if err != nil {
			return o, err
		}
		addPrices(&o, i+1, row, change)
	}
	return o, nil
}
