package li2011

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var table10Target = liTarget("table-10", "Table 10: profit under local pricing less profit under national pricing", "Chain", table10)

// rows returns a firm's rows in the markets that pass a test.
func (g liGame) rows(firm string, test func(contested bool) bool) []int {
	var rows []int
	for _, m := range g.economy.Data.Markets {
		if !test(isContested(g.economy.Data, m)) {
			continue
		}
		for row := m.Start; row < m.End; row++ {
			if g.economy.Data.Firm[row] == firm {
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// localLessNational returns the change in a firm's profit, in millions and in percent.
func (g liGame) localLessNational(firm string, test func(contested bool) bool) (millions, percent float64) {
	var local, national float64
	for _, row := range g.rows(firm, test) {
		local, national = local+g.Prices["LL"].Profit[row], national+g.Prices["NN"].Profit[row]
	}
	return (local - national) / 1e6, 100 * (local/national - 1)
}

func table10(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "Both chains move from national to local pricing. Contested markets are those where A "+
		"and B both have a store.")
	fitted, _, err := liGames(ctx, e, &o, false)
	if err != nil {
		return o, err
	}
	o.Add(table10Cells(fitted)...)
	o.Findings = []string{
		"Chain A's percentages in Table 10 do not add up to Table 9. They imply national profits of 4.09/3.00% + " +
			"20.40/11.07% = 320.6 million, give or take 0.6 for rounding, " +
			"where Table 9 has 323.91. Its 320.58 is A's profit when it alone prices locally. Chain B's do add up, within " +
			"rounding.",
	}
	err = addPresets(ctx, e, &o, 10)
	return o, err
}

func table10Cells(g liGame) []exhibit.Cell {
	var cells []exhibit.Cell
	for _, c := range []struct {
		markets string
		test    func(contested bool) bool
		printed [2][2]float64 // by chain: millions, percent
	}{
		{"Overall", func(bool) bool { return true }, [2][2]float64{{-16.31, -5.04}, {-8.72, -7.74}}},
		{"Uncontested", func(contested bool) bool { return !contested }, [2][2]float64{{4.09, 3.00}, {2.91, 7.91}}},
		{"Contested", func(contested bool) bool { return contested }, [2][2]float64{{-20.40, -11.07}, {-11.63, -15.33}}},
	} {
		for k, firm := range g.Players {
			millions, percent := g.localLessNational(firm, c.test)
			cells = append(cells,
				exhibit.At(firm, c.markets+", $m", c.printed[k][0], 2).StandIn(millions),
				exhibit.At(firm, c.markets+", %", c.printed[k][1], 2).StandIn(percent))
		}
	}
	return cells
}
