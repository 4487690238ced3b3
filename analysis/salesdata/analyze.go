package salesdata

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A fitted is a usable fit, with what it implies for each row.
type fitted struct {
	*demand.Result
	result     *sim.Result
	elasticity []float64
	// cost and margin are nil if they cannot be recovered.
	cost, margin []float64
}

func usableFits(ctx context.Context, a *analysis.Estimation) ([]fitted, error) {
	var fits []fitted
	for k := range a.Results {
		detail, ok := a.Results[k].Detail.(*demand.Result)
		if !ok || !a.Results[k].Status.Usable() {
			continue
		}
		f := fitted{Result: detail, result: &a.Results[k], elasticity: chain.Elasticities(detail.Data, detail.Demand())}
		if f.Data.Firm != nil {
			// The fit's own mean_margin carries the reason for any failure.
			if cost, err := chain.Costs(ctx, f.Data, f.Demand(), chain.CostOptions{Workers: a.Options.Workers}); err == nil {
				f.cost, f.margin = cost, chain.Margins(f.Data, cost)
			}
		}
		fits = append(fits, f)
	}
	return fits, ctx.Err()
}

func countNegative(values []float64) (n int) {
	for _, v := range values {
		if v < 0 {
			n++
		}
	}
	return n
}

func describeRow(d *chain.Data, row int) string {
	m := d.Markets[slices.IndexFunc(d.Markets, func(m chain.Market) bool { return row < m.End })]
	if d.Product == nil {
		return "firm " + d.Firm[row] + " in market " + m.Name
	}
	return "product " + d.Product[row] + " in market " + m.Name
}

func analyze(ctx context.Context, a *analysis.Estimation) ([]results.Section, error) {
	fits, err := usableFits(ctx, a)
	if len(fits) == 0 || err != nil {
		return nil, err
	}
	// The estimators run from plain to rich, and the details are of the richest.
	last := fits[len(fits)-1]
	sections := []results.Section{
		{
			Title: "Elasticities and margins",
			Text: []string{"Each product in each market counts once. A margin is (price − cost)/price, with the cost at which " +
				"the observed prices are a Bertrand equilibrium, tied across markets where they are national or by zone."},
			Tables:  slices.Concat([]results.Table{distributionTable(fits)}, firmTable(last), costTable(fits)),
			Figures: []results.Figure{elasticityFigure(fits)},
		},
		{Title: "Substitution", Tables: substitutionTables(last)},
		{Title: "How the fits went", Tables: slices.Concat(diagnosticsTable(fits), microTable(fits), areaTables(fits))},
		{Title: "Every product", Tables: []results.Table{rowTable(last)}},
	}
	return sections, nil
}

func distributionTable(fits []fitted) results.Table {
	t := results.Table{
		Name: "elasticities_and_margins", Title: "Across products",
		Columns: []string{"quantity", "estimator", "mean", "sd", "10%", "median", "90%"},
	}
	for _, q := range []struct {
		name   string
		values func(fitted) []float64
	}{
		{"own-price elasticity", func(f fitted) []float64 { return f.elasticity }},
		{"margin", func(f fitted) []float64 { return f.margin }},
		{"marginal cost", func(f fitted) []float64 { return f.cost }},
	} {
		for _, f := range fits {
			if x := stats.Sorted(q.values(f)); len(x) > 0 {
				t.Add(q.name, f.result.Estimator, stats.Mean(x), stats.SD(x), stats.QuantileSorted(x, 0.1), stats.QuantileSorted(x, 0.5), stats.QuantileSorted(x, 0.9))
			}
		}
	}
	return t
}

func firmTable(f fitted) []results.Table {
	if f.margin == nil {
		return nil
	}
	t := results.Table{
		Name: "firms", Title: "Means by firm, from " + f.result.Estimator,
		Columns: []string{"firm", "products", "price", "elasticity", "cost", "margin", "negative_costs"},
	}
	rows := map[string][]int{}
	var firms []string
	for row, firm := range f.Data.Firm {
		if rows[firm] == nil {
			firms = append(firms, firm)
		}
		rows[firm] = append(rows[firm], row)
	}
	for _, firm := range firms {
		mean := func(x []float64) float64 { return stats.Mean(inOrder(x, rows[firm])) }
		t.Add(firm, len(rows[firm]), mean(f.Data.Price), mean(f.elasticity), mean(f.cost), mean(f.margin), countNegative(inOrder(f.cost, rows[firm])))
	}
	return []results.Table{t}
}

func elasticityFigure(fits []fitted) results.Figure {
	panel := results.Panel{XLabel: "own-price elasticity", YLabel: "share of products below"}
	for _, f := range fits {
		series, sorted := results.Series{Name: f.result.Estimator, Mark: results.Line}, stats.Sorted(f.elasticity)
		for percent := 1; percent < 100; percent++ {
			p := float64(percent) / 100
			series.X, series.Y = append(series.X, stats.QuantileSorted(sorted, p)), append(series.Y, p)
		}
		panel.Series = append(panel.Series, series)
	}
	return results.Figure{Name: "elasticities", Title: "Own-price elasticities", Caption: "From the 1st to the 99th percentile.", Panels: []results.Panel{panel}}
}

// substitutionTables gives the diversion between firms over all markets, and the cross-price
// elasticities of the first market's best sellers.
func substitutionTables(f fitted) []results.Table {
	const shown = 10
	d, m := f.Data, f.Data.Markets[0]
	n, slopes := m.End-m.Start, chain.PriceJacobian(f.Data, f.Demand(), 0)
	top, names := make([]int, n), make([]string, n)
	for j := range top {
		top[j], names[j] = j, fmt.Sprint(j+1)
		if d.Product != nil {
			names[j] = d.Product[m.Start+j]
		}
		if d.Firm != nil {
			names[j] = d.Firm[m.Start+j] + "/" + names[j]
		}
	}
	slices.SortStableFunc(top, func(a, b int) int { return cmp.Compare(d.Share[m.Start+b], d.Share[m.Start+a]) })
	top = top[:min(n, shown)]
	t := results.Table{
		Name: "cross_elasticities", Title: fmt.Sprintf("Price elasticities of the best sellers in market %s, from %s", m.Name, f.result.Estimator),
		Columns: []string{"share of"}, Notes: []string{"Each cell is the elasticity of the row's share in the column's price."},
	}
	for _, j := range top {
		t.Columns = append(t.Columns, names[j])
		row := []any{names[j]}
		for _, k := range top {
			row = append(row, results.Rounded{Value: slopes[j*n+k] * d.Price[m.Start+k] / d.Share[m.Start+j], Decimals: 3})
		}
		t.Add(row...)
	}
	return append(diversionTable(f), t)
}

// diversionTable says where the sales go that a firm loses by raising all its prices by 1%.
func diversionTable(f fitted) []results.Table {
	const mostFirms = 15
	d := f.Data
	firms := d.Firms()
	if len(firms) == 0 || len(firms) > mostFirms {
		return nil
	}
	gains := make([]float64, len(firms)*len(firms)) // of the column's firm, when the row's raises prices
	for t, m := range d.Markets {
		n, slopes := m.End-m.Start, chain.PriceJacobian(d, f.Demand(), t)
		for k := range n {
			raiser := slices.Index(firms, d.Firm[m.Start+k])
			for j := range n {
				gains[raiser*len(firms)+slices.Index(firms, d.Firm[m.Start+j])] += m.Buyers() * slopes[j*n+k] * d.Price[m.Start+k]
			}
		}
	}
	t := results.Table{
		Name: "diversion", Title: "Diversion ratios between firms, from " + f.result.Estimator,
		Columns: slices.Concat([]string{"from firm"}, firms, []string{"outside good"}),
		Notes:   []string{"Where the sales go that the row's firm loses by raising all its prices in proportion, over all markets."},
	}
	for a, firm := range firms {
		gain, row := gains[a*len(firms):(a+1)*len(firms)], []any{firm}
		for b := range firms {
			if row = append(row, nil); a != b {
				row[b+1] = results.Rounded{Value: -gain[b] / gain[a], Decimals: 3}
			}
		}
		t.Add(append(row, results.Rounded{Value: vec.Sum(gain) / gain[a], Decimals: 3})...)
	}
	return []results.Table{t}
}
