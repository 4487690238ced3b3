package demand_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/salesdata"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

type settings = map[string]string

// solve runs the command on the study's saved estimates.
func (s study) solve(t *testing.T, detail string, set settings) results.Table {
	t.Helper()
	all := settings{"error_draws": "0", "detail": detail}
	maps.Copy(all, set)
	solution, err := analysis.Solve(t.Context(), salesdata.Model(), analysis.SolveRequest{From: s.folder, Set: all,
		Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	return solution.Long
}

// values returns a quantity's values in one scenario, in the table's order.
func values(t results.Table, scenario, quantity string) []float64 {
	var found []float64
	for _, row := range t.Rows {
		if row[0] == scenario && row[len(row)-2] == quantity {
			found = append(found, row[len(row)-1].(float64))
		}
	}
	return found
}

func TestPyblpCounterfactuals(t *testing.T) {
	for data, spec := range map[string]string{"cereal": cerealAtTheta(t), "autos": autosWithoutSupply(t)} {
		t.Run(data, func(t *testing.T) {
			want, r := pyblp(t, "f_counterfactuals").part(data), request(t, data, "rc", evaluate+spec)
			r.Out = t.TempDir()
			s := estimateAs(t, data, r)
			s.compare(t, want.part("baseline"))
			s.compareScenarios(t, want)
			s.compareMatrices(t, want)
		})
	}
}

func (s study) compareScenarios(t *testing.T, want reference) {
	firm, buyer := fmt.Sprint(want["firm"]), fmt.Sprint(want["buyer"])
	for name, set := range map[string]settings{
		"merger": {"merge": firm + ":" + buyer},
		"merger_5_percent_saving": {"merge": firm + ":" + buyer,
			"cost_change": firm + ":-5%+" + buyer + ":-5%"},
		"no_merger_all_costs_up_10_percent": {"cost_change": "*:+10%"},
	} {
		own, products, markets := want.part(name), s.solve(t, "products", set), s.solve(t, "markets", set)
		changes := values(products, "counterfactual", "price_change_percent")
		var parties []float64
		for row, seller := range s.Data.Firm {
			if seller == firm || seller == buyer {
				parties = append(parties, changes[row])
			}
		}
		own.check(t, "mean_price_change_percent", 1e-6, stats.Mean(changes))
		own.check(t, "parties_mean_price_change_percent", 1e-6, stats.Mean(parties))
		own.check(t, "price_first3", 1e-6, s.first3(values(products, "counterfactual", "price"))...)
		own.check(t, "share_first3", 1e-6, s.first3(values(products, "counterfactual", "share"))...)
		for scenario, own := range map[string]reference{"baseline": want.part("baseline"), "counterfactual": own} {
			own.check(t, "total_profit", 1e-6, vec.Sum(values(markets, scenario, "profit")))
			own.check(t, "mean_hhi", 1e-6, stats.Mean(values(markets, scenario, "hhi")))
			own.check(t, "mean_surplus", 1e-6, stats.Mean(values(markets, scenario, "consumer_surplus")))
		}
	}
}

func (s study) compareMatrices(t *testing.T, want reference) {
	matrices := func(detail string) []float64 { return values(s.solve(t, detail, nil), "baseline", detail) }
	diversion, rest := want.part("diversion"), matrices("diversion")
	diversion.check(t, "first_market_3x3", 1e-6, s.corner(rest)...)
	diversion.check(t, "removal_first_market_3x3", 1e-6, s.corner(matrices("removal_diversion"))...)
	var outside []float64
	for _, m := range s.Data.Markets {
		n := m.End - m.Start
		outside, rest = append(outside, diagonal(rest, n)...), rest[n*n:]
	}
	diversion.check(t, "mean_to_outside", 1e-6, stats.Mean(outside))

	n, passed := s.Data.Markets[0].End, matrices("pass_through")
	want.part("pass_through").check(t, "first_market_3x3", 1e-6, s.corner(passed)...)
	want.part("pass_through").check(t, "first_market_mean_own", 1e-6, stats.Mean(diagonal(passed, n)))
	want.part("pass_through").check(t, "first_market_mean_row_sum", 1e-6, vec.Sum(passed[:n*n])/float64(n))

	e, dearer := s.economy(t), *s.Data
	dearer.Price = slices.Clone(dearer.Price)
	vec.Scale(dearer.Price, 1.01, dearer.Price)
	e.Data = &dearer
	q, err := e.AtObservedPrices(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	change := (vec.Sum(q.Share) - vec.Sum(s.Data.Share)) / float64(len(dearer.Markets))
	want.check(t, "mean_category_elasticity_1_percent", 1e-6, change/0.01)
}

func diagonal(matrix []float64, n int) (entries []float64) {
	for j := range n {
		entries = append(entries, matrix[j*n+j])
	}
	return entries
}
