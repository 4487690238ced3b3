package li2011

import (
	"context"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var table7Target = liTarget("table-7", "Table 7: average elasticities by market type", "Chain", table7)

// elasticitiesByType gathers own-price elasticities under keys such as {"A", "ABD"}.
func elasticitiesByType(e chain.Economy) map[[2]string][]float64 {
	rows, groups := chain.Elasticities(e.Data, e.Demand), map[[2]string][]float64{}
	for _, m := range e.Data.Markets {
		present := chainsIn(e.Data, m)
		for row := m.Start; row < m.End; row++ {
			key := [2]string{e.Data.Firm[row], present}
			groups[key] = append(groups[key], rows[row])
		}
	}
	return groups
}

func table7(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "Mean own-price elasticities from the separate fits, by the chains that a market has in "+
		"that month.")
	w, err := liWorld(ctx, e)
	if err != nil {
		return o, err
	}
	fit, err := liFitted(ctx, e, &o, "by-market")
	if err != nil {
		return o, err
	}
	o.Add(table7Cells(fit.Economy)...)
	truth := results.Table{
		Name: "truth", Title: "True elasticities of the simulated economy",
		Columns: []string{"market", "chain", "elasticity"},
	}
	for _, c := range table7Cells(w.Economy) {
		truth.Add(c.Column, c.Row, results.Rounded{Value: c.Computed, Decimals: 3})
	}
	o.Tables = []results.Table{truth}
	err = addPresets(ctx, e, &o, 3, 4, 7)
	return o, err
}

func table7Cells(e chain.Economy) []exhibit.Cell {
	elasticities := elasticitiesByType(e)
	var cells []exhibit.Cell
	for _, c := range []struct {
		column, present, chain string
		printed                float64
	}{
		{"A monopoly", "A", "A", -1.761}, {"B monopoly", "B", "B", -1.659},
		{"A-B", "AB", "A", -1.948}, {"A-B", "AB", "B", -1.852},
		{"A-D", "AD", "A", -1.824}, {"A-D", "AD", "D", -1.713},
		{"B-D", "BD", "B", -1.796}, {"B-D", "BD", "D", -1.679},
		{"A-B-D", "ABD", "A", -2.041}, {"A-B-D", "ABD", "B", -1.843}, {"A-B-D", "ABD", "D", -1.702},
	} {
		key := [2]string{c.chain, c.present}
		cells = append(cells, exhibit.At(c.chain, c.column, c.printed, 3).StandIn(stats.Mean(elasticities[key])))
	}
	return cells
}
