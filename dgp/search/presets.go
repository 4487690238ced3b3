package search

import "github.com/pricelab/pricelab/internal/input/suggest"

// presetNames are Table O.19's three columns and Table O.7.
var presetNames = []string{"lenses", "lenses-cutoffs", "lenses-no-walmart", "books"}

// Preset returns published estimates and a market for them: "lenses", "lenses-cutoffs" or
// "lenses-no-walmart" (Table O.19), or "books" (Table O.7).
//
// The preferences are printed in the appendix; most of the market is not. For lenses the
// mean prices, StoreSD, the initial shares and the share with high income were calibrated
// to the baseline row of Table O.16. For books, relative prices and initial shares come from
// Table O.5 and the rest is assumed. Books have no outside good: Table O.7 has no quality for
// the last store, and neither Table O.8 nor the auxiliary statistics have a share that buys.
func Preset(name string) (Preferences, Market, error) {
	lenses := Market{
		Stores: []string{"1800", "wm", "vd"}, Prices: []float64{33.82, 31.71, 27.47},
		StoreSD: 1.7, TimeSD: 1.15, InitialShares: []float64{0.63, 0.045, 0.325}, HighIncome: 0.24, Efforts: 3,
	}
	switch name {
	case "lenses":
		return Preferences{
			Quality: []float64{-0.335, -2.234, 0.300}, Inertia: 0.493, Alpha: 0.110, AlphaIncome: -0.084,
			Kappa:         []float64{-2.711, -1.887, -1.546},
			Taste:         [][]float64{{0, -3.547, -3.257}, {-1.233, 0, -1.109}, {-5.574, -4.097, 0}},
			TasteVariance: 1.298, TastePrice: 3.986,
		}, lenses, nil
	case "lenses-cutoffs":
		return Preferences{
			Quality: []float64{-0.328, -2.002, 0.325}, Inertia: 0.448, Alpha: 0.107, AlphaIncome: -0.096,
			Kappa:         []float64{-2.762, -2.112, -1.504},
			Taste:         [][]float64{{0, -2.987, -3.266}, {-0.973, 0, -0.852}, {-5.546, -2.793, 0}},
			TasteVariance: 1.298, TastePrice: 4.068,
		}, lenses, nil
	case "lenses-no-walmart":
		const walmart = 1
		lenses.Stores, lenses.Prices = without(lenses.Stores, walmart), without(lenses.Prices, walmart)
		lenses.InitialShares = without(lenses.InitialShares, walmart)
		return Preferences{
			Quality: []float64{-0.412, 0.350}, Inertia: 0.493, Alpha: 0.110, AlphaIncome: -0.063,
			Kappa:         []float64{-3.065, -1.596},
			Taste:         [][]float64{{0, -3.257}, {-5.641, 0}},
			TasteVariance: 0.863, TastePrice: 3.809,
		}, lenses, nil
	case "books":
		const amazon = 15.6 // puts the mean transaction near the printed $16.55
		books := Market{
			Stores: []string{"amazon", "bn", "club", "other"},
			Prices: []float64{amazon, 1.17 * amazon, 1.15 * amazon, 0.98 * amazon}, StoreSD: 1.5, TimeSD: 0.5,
			InitialShares: []float64{884, 281, 369, 162}, HighIncome: 0.24, Efforts: 3,
		}
		return Preferences{
			Quality: []float64{3.099, 0.845, -1.715, 0}, Inertia: 3.576, Alpha: 0.199, AlphaIncome: -0.025,
			Kappa:         []float64{-1.307, -1.307, -1.307, -1.307},
			Taste:         tastesByStore([]float64{-2.695, -1.781, -0.941, -1.406}),
			TasteVariance: 0.540, TastePrice: -0.688, MustBuy: true,
		}, books, nil
	}
	return Preferences{}, Market{}, suggest.Unknown("preset", name, presetNames)
}

// tastesByStore builds Γ_fg = Γ_f, as in Table O.7.
func tastesByStore(means []float64) [][]float64 {
	taste := make([][]float64, len(means))
	for f := range taste {
		taste[f] = make([]float64, len(means))
		for g := range taste {
			if g != f {
				taste[f][g] = means[f]
			}
		}
	}
	return taste
}
