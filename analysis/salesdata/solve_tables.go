package salesdata

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

// everyFirm stands in the firm column for the whole industry.
const everyFirm = "*"

// totals sums up one firm, or all, in one equilibrium. Changes are percentages of the baseline.
type totals struct {
	profit, profitChange, sales, tax float64
	// The means count each product in each market once, as pyblp's do.
	price, cost, margin, priceChange float64
}

func (s *study) totals(c equilibrium, firm string) totals {
	base := s.cases[0]
	var t totals
	var prices, costs, margins, changes []float64
	for _, m := range c.Data.Markets {
		for row := m.Start; row < m.End; row++ {
			if firm != everyFirm && c.Data.Firm[row] != firm {
				continue
			}
			t.profit, t.sales = t.profit+c.Profit[row], t.sales+m.Buyers()*c.Share[row]
			prices, costs = append(prices, c.Price[row]), append(costs, c.Cost[row])
			margins = append(margins, c.margin(row))
			if c.origin[row] >= 0 {
				changes = append(changes, percent(c.Price[row], base.Price[c.origin[row]]))
			}
			if c.Tax != nil {
				t.tax += c.Tax[row]
			}
		}
	}
	before := 0.0
	for row, profit := range base.Profit {
		if firm == everyFirm || base.Data.Firm[row] == firm {
			before += profit
		}
	}
	t.profitChange = percent(t.profit, before)
	t.price, t.cost, t.margin, t.priceChange = stats.Mean(prices), stats.Mean(costs), stats.Mean(margins), stats.Mean(changes)
	return t
}

// percent is NaN for what had no size before, such as a new firm's profit.
func percent(now, before float64) float64 {
	if before == 0 {
		return math.NaN()
	}
	return 100 * (now - before) / math.Abs(before)
}

// margin is the share of a row's price that is left after cost and taxes.
func (c equilibrium) margin(row int) float64 {
	return (c.scenario.Revenue(row, c.Price[row]) - c.Cost[row]) / c.Price[row]
}

func (c equilibrium) consumerSurplus() float64 {
	total := 0.0
	for m, market := range c.Data.Markets {
		total += market.Buyers() * c.Surplus[m]
	}
	return total
}

func (s *study) solution(ctx context.Context, detail string) (analysis.Solution, error) {
	s.screen()
	long, err := s.longTable(ctx, detail)
	if err != nil {
		return analysis.Solution{}, err
	}
	text := s.text
	if slices.ContainsFunc(s.cases[0].Data.Markets, func(m chain.Market) bool { return m.Size == 0 }) {
		text = append(text, "The data give no market sizes, so each market counts as one buyer.")
	}
	sections := []results.Section{{Title: "Prices and profits", Text: text, Tables: []results.Table{s.firmTable(), s.industryTable()}}}
	sections = slices.Concat(sections, s.screenSection(), s.samplingSection(), s.costSection())
	if detail != "firms" {
		long.Name, long.Title = detail, "Results for each of the "+detail
		if kind, ok := matrixKinds[detail]; ok {
			long.Title = "Each market's matrix of " + strings.ReplaceAll(kind.quantity, "_", " ")
		}
		sections = append(sections, results.Section{Title: "Detail", Tables: []results.Table{long}})
	}
	return analysis.Solution{Answer: s.inWords(), Long: long, Sections: sections, Warnings: s.warnings}, nil
}

// change hides the rounding error in a change that is zero.
func change(percent float64) any { return results.Rounded{Value: percent, Decimals: 3} }

func (s *study) firmTable() results.Table {
	t := results.Table{
		Name: "firms", Title: "Firms",
		Columns: []string{"scenario", "policy", "firm", "profit", "profit change %", "sales", "mean price", "price change %", "mean margin"},
		Notes:   []string{"Changes are from the baseline under the observed policies. Means count each product in each market once."},
	}
	for _, c := range s.cases {
		for _, firm := range c.Data.Firms() {
			f := s.totals(c, firm)
			t.Add(c.name, c.policy, firm, f.profit, change(f.profitChange), f.sales, f.price, change(f.priceChange), f.margin)
		}
	}
	return t
}

func (s *study) industryTable() results.Table {
	t := results.Table{
		Name: "industry", Title: "All firms",
		Columns: []string{"scenario", "policy", "profit change %", "price change %", "consumer surplus", "surplus change %", "residual", "unsolved markets"},
		Notes:   []string{"The residual is the largest derivative of an owner's profit in a price, over the sales at that price."},
	}
	for _, c := range s.cases {
		all, surplus := s.totals(c, everyFirm), c.consumerSurplus()
		t.Add(c.name, c.policy, change(all.profitChange), change(all.priceChange), surplus, change(percent(surplus, s.cases[0].consumerSurplus())),
			fmt.Sprintf("%.0e", vec.MaxAbs(c.Residual)), len(c.Unsolved))
	}
	if s.cases[len(s.cases)-1].Tax != nil {
		t.Columns = append(t.Columns, "tax revenue")
		t.Notes = append(t.Notes, "Prices are what consumers pay, and profits and margins are after tax.")
		for k, c := range s.cases {
			t.Rows[k] = append(t.Rows[k], s.totals(c, everyFirm).tax)
		}
	}
	return t
}
