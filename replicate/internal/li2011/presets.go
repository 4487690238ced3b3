package li2011

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var presetNames = []string{"elasticities", "profits"}

// A calibrated economy is one simulated under a preset, at its true demand and costs.
type calibrated struct {
	*chain.World
	// game is played over the months before B leaves. It is empty if it was not asked for.
	game liGame
}

func simulateCalibrated(ctx context.Context, set map[string]string, months, workers int, play bool,
	rng *rand.Rand,
) (calibrated, error) {
	p, err := sim.Resolve(chain.Model{}.Describe().Params, set)
	if err != nil {
		return calibrated{}, err
	}
	w, err := chain.Simulate(ctx, p, months, workers, rng)
	if err != nil || !play {
		return calibrated{World: w}, err
	}
	game, err := playGame(ctx, inMonths(w.Economy, 1, w.LastMonthOfB), "A", "B")
	return calibrated{w, game}, err
}

// presetEconomy is the economy that pricelab solve chain --set preset=NAME solves.
func presetEconomy(ctx context.Context, e *exhibit.Env, name string) (calibrated, error) {
	return exhibit.Once(ctx, e, "li-preset-"+name, func(ctx context.Context) (calibrated, error) {
		set := map[string]string{"preset": name}
		return simulateCalibrated(ctx, set, liMonths, e.Workers, true, sim.Stream(e.Seed, "simulate"))
	})
}

// cells returns the economy's counterparts of a table's printed numbers. Profits are
// percentages only, since the paper does not say what period its dollars cover.
func (c calibrated) cells(table int) []exhibit.Cell {
	switch table {
	case 3:
		return salesCells(c.World)
	case 4:
		return purchaseCells(c.Data.Survey)
	case 7:
		return table7Cells(c.Economy)
	case 8:
		return table8Cells(c.Economy, separateFits)
	case 9:
		return profitChangeCells(c.game)
	case 10:
		return slices.DeleteFunc(table10Cells(c.game), func(c exhibit.Cell) bool { return strings.HasSuffix(c.Column, "$m") })
	default:
		return table11Cells(c.game)
	}
}

// salesCells splits the units sold before B leaves between the chains, as section 2.2
// does. The simulator sizes its markets to sell Table 3's units.
func salesCells(w *chain.World) []exhibit.Cell {
	units := map[string]float64{}
	var all, revenue float64
	for _, m := range w.Data.Markets {
		for row := m.Start; row < m.End && m.Period <= w.LastMonthOfB; row++ {
			sold := m.Size * w.Data.Share[row]
			units[w.Data.Firm[row]] += sold
			all += sold
			revenue += sold * w.Data.Price[row]
		}
	}
	return []exhibit.Cell{
		exhibit.At("B", "Units, %", 100*16.0/65, 1).StandIn(100 * units["B"] / all),
		exhibit.At("D", "Units, %", 100*9.0/65, 1).StandIn(100 * units["D"] / all),
		exhibit.At("All", "Price paid", 190, 0).StandIn(revenue / all),
	}
}

// purchaseCells compares the share who buy in each income tier with Table 4's mean over its years.
func purchaseCells(s *chain.Survey) []exhibit.Cell {
	printed := [][]float64{{8, 8, 7}, {16, 12, 11}, {20, 14, 14}, {20, 18, 15}}
	var cells []exhibit.Cell
	for tier, years := range printed {
		rate := 0.0
		for _, wave := range s.Waves {
			rate += 100 * wave.Rate[tier] / float64(len(s.Waves))
		}
		cells = append(cells, exhibit.At(fmt.Sprint("Tier ", tier+1), "Buyers, %", vec.Sum(years)/3, 1).StandIn(rate))
	}
	return cells
}

// addPresets shows both presets beside a printed table.
func addPresets(ctx context.Context, e *exhibit.Env, o *exhibit.Outcome, tables ...int) error {
	t := results.Table{
		Name: "presets", Title: "Two economies calibrated to the paper (simulated, at their true demand and costs)",
		Columns: []string{"table", "cell", "printed"},
		Notes: []string{
			"A fitted cell is one that the preset's parameters were chosen to meet, so agreement there is no evidence. " +
				"Sign fitted means that only its sign was sought. The other cells are predictions.",
			"No one economy fits all of Tables 7 to 11. A Bertrand margin is at least one over the own elasticity, so " +
				"Table 7's elasticities, all under 2.05, need margins above 48%, where Table 8 has 35%. With those " +
				"elasticities the chains are not close enough rivals for national pricing to pay. The profits preset " +
				"was aimed at the paper's result: it shows that such an economy exists, and is no replication.",
		},
	}
	var economies []calibrated
	for _, name := range presetNames {
		economy, err := presetEconomy(ctx, e, name)
		if err != nil {
			return fmt.Errorf("preset %s: %w", name, err)
		}
		economies = append(economies, economy)
		t.Columns = append(t.Columns, name, name+": use")
	}
	for _, table := range tables {
		var columns [][]exhibit.Cell
		for _, economy := range economies {
			columns = append(columns, economy.cells(table))
		}
		for k, cell := range columns[0] {
			row := []any{table, cell.Row + ": " + cell.Column, results.Rounded{Value: cell.Published, Decimals: 2}}
			for p, name := range presetNames {
				row = append(row, results.Rounded{Value: columns[p][k].Computed, Decimals: 2}, calibrations[name].use(table, cell))
			}
			t.Add(row...)
		}
	}
	o.Tables = append(o.Tables, t)
	return nil
}
