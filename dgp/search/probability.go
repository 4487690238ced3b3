package search

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/weitzman"
)

// Weights are one effort's exponentiated mean utilities: U_f = exp ū_f and
// R_f = exp(ū_f − κ̄_f). The outside good has weight 1.
type Weights struct {
	U, R []float64
}

// NewWeights returns zero weights for so many stores.
func NewWeights(stores int) Weights {
	return Weights{U: make([]float64, stores), R: make([]float64, stores)}
}

// Probability returns the exact chance of an outcome (section O.3), in time linear in the
// number of stores. If score is not nil, it receives the derivatives of the log of that
// chance in log U and log R.
//
// The appendix's r̄ is taken over the stores not visited, and its ū includes the outside good.
func (w *Weights) Probability(o Outcome, score *Weights) float64 {
	var visited uint64
	for _, f := range o.Visits {
		visited |= 1 << (f % MaxStores)
	}
	unvisited := 0.0
	for f, r := range w.R {
		unvisited += r * float64(int(^visited>>(uint(f)%MaxStores)&1))
	}
	if len(o.Visits) > 1 {
		return w.severalVisits(o, unvisited, score)
	}
	f := o.Visits[0]
	chance, byU, byR, byUnvisited := weitzman.Only(w.U[f], w.R[f], unvisited, o.Purchase != NoPurchase)
	if score != nil {
		score.setUnvisited(w, byUnvisited)
		score.U[f], score.R[f] = byU, byR
	}
	return chance
}

// setUnvisited fills in every store's score as if it were not visited, from the slope in R.
func (w *Weights) setUnvisited(at *Weights, slope float64) {
	u, r := w.U[:len(at.R)], w.R[:len(at.R)]
	for f, weight := range at.R {
		u[f], r[f] = 0, weight*slope
	}
}

func (w *Weights) severalVisits(o Outcome, unvisited float64, score *Weights) float64 {
	var few [4]weitzman.Visit
	var visits []weitzman.Visit
	if k := len(o.Visits); k <= len(few) {
		visits = few[:k]
	} else {
		visits = new([MaxStores]weitzman.Visit)[:k]
	}
	purchase := weitzman.NoPurchase
	for j, f := range o.Visits {
		visits[j].U, visits[j].R = w.U[f], w.R[f]
		if int(f) == o.Purchase {
			purchase = j
		}
	}
	chance, logFactor, byUnvisited := weitzman.Ordered(visits, unvisited, purchase)
	if logFactor != 0 {
		chance *= math.Exp(logFactor)
	}
	if score != nil {
		score.setUnvisited(w, byUnvisited)
		for j, f := range o.Visits {
			score.U[f], score.R[f] = visits[j].ByU, visits[j].ByR
		}
	}
	return chance
}

// Purchases writes each store's exact chance of a sale, whatever the visits. Its time grows
// as 3 to the number of stores, and its error is absolute, not relative.
func (w *Weights) Purchases(chances []float64) {
	sums := newPurchaseSums(len(w.U), 1)
	sums.purchases(chances[:len(w.U)], w.U, w.R)
}
