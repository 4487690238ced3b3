package listdata

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A scenario is a ranking of every list, or a cut in search costs.
type scenario string

const (
	observed   scenario = "observed"
	atRandom   scenario = "random"
	byPrice    scenario = "by-price"
	byUtility  scenario = "by-utility"
	lowerCosts scenario = "lower-search-costs"
)

// quantities name the entries of an outcome.
var quantities = [...]string{"clicks", "purchases", "revenue", "surplus"}

// An outcome holds each of quantities, for one list or as a mean over lists.
type outcome [len(quantities)]float64

// A forecaster computes outcomes under one set of preferences. It is not safe for concurrent use.
type forecaster struct {
	searchlist.Forecast
	prefs searchlist.Preferences
	// ranker sets the ranking by utility. It stays at the estimates while prefs vary, as a platform's would.
	ranker  searchlist.Preferences
	costCut float64
	rng     *rand.Rand // for the random ranking

	cutKappas               map[float64]float64 // by position
	utilities, kappas, keys []float64
	order                   []int
}

// list returns one list's outcome in a scenario, and leaves each row's chances in the Forecast.
func (f *forecaster) list(l *searchlist.List, s scenario) outcome {
	f.utilities = f.prefs.Utilities(l, f.utilities)
	f.setKappas(l, s)
	f.Compute(&f.prefs, f.utilities, f.kappas)
	surplus := math.NaN()
	if f.prefs.Alpha > 0 {
		surplus = f.Surplus / f.prefs.Alpha
	}
	return outcome{vec.Sum(f.Visits), vec.Sum(f.Purchases), vec.Dot(f.Purchases, l.Prices), surplus}
}

// setKappas gives the list's own positions to its rows in the scenario's order.
func (f *forecaster) setKappas(l *searchlist.List, s scenario) {
	f.kappas, f.order = vec.Resize(f.kappas, len(l.Prices)), f.order[:0]
	for row := range l.Prices {
		f.order = append(f.order, row) // a list's rows are in the order of their positions
	}
	switch s {
	case atRandom:
		f.rng.Shuffle(len(f.order), func(a, b int) { f.order[a], f.order[b] = f.order[b], f.order[a] })
	case byPrice:
		slices.SortStableFunc(f.order, func(a, b int) int { return cmp.Compare(l.Prices[a], l.Prices[b]) })
	case byUtility:
		f.keys = f.ranker.Utilities(l, f.keys)
		slices.SortStableFunc(f.order, func(a, b int) int { return cmp.Compare(f.keys[b], f.keys[a]) })
	}
	for place, row := range f.order {
		position := 0.0
		if l.Positions != nil {
			position = l.Positions[place]
		}
		f.kappas[row] = f.prefs.KappaAt(position)
		if s == lowerCosts {
			f.kappas[row] = f.cutKappa(position)
		}
	}
}

// cutKappa returns the κ at which a position's median search cost is lower by the share costCut.
func (f *forecaster) cutKappa(position float64) float64 {
	kappa, known := f.cutKappas[position]
	if !known {
		if f.cutKappas == nil {
			f.cutKappas = map[float64]float64{}
		}
		kappa = search.KappaAtCost((1 - f.costCut) * search.MedianSearchCost(f.prefs.KappaAt(position)))
		f.cutKappas[position] = kappa
	}
	return kappa
}

// noVisit returns the chance that the outside good beats every reservation utility in a list.
func (f *forecaster) noVisit(l *searchlist.List) float64 {
	f.utilities = f.prefs.Utilities(l, f.utilities)
	f.setKappas(l, observed)
	vec.Sub(f.utilities, f.utilities, f.kappas)
	vec.Exp(f.utilities, f.utilities)
	return 1 / (1 + vec.Sum(f.utilities))
}
