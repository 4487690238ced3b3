package cellfit

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A tabulator computes the logs of all the probabilities that a market's likelihood
// multiplies. Its tables have a column for each candidate N. They have a row for each
// cell, and under Binomial then one for each number of listings, from 0 up.
type tabulator struct {
	edges []float64
	firms []int
	// logWays has the log of N choose A, laid out as the rows for listings. It is nil unless they are wanted.
	logWays []float64
	// soft is the probability over which the corner of F at the lowest price p₀ is rounded off.
	soft float64

	cdf, margin, chance []float64 // scratch, by edge or cell
}

func newTabulator(edges []float64, firms []int, soft float64) *tabulator {
	return &tabulator{
		edges: edges, firms: firms, soft: soft,
		cdf: make([]float64, len(edges)), margin: make([]float64, len(edges)), chance: make([]float64, len(edges)+1),
	}
}

// addListings gives the tables their rows for up to the given number of listings.
func (t *tabulator) addListings(most int) {
	for a := range most + 1 {
		for _, n := range t.firms {
			t.logWays = append(t.logWays, combin.LogGeneralizedBinomial(float64(n), float64(min(a, n))))
		}
	}
}

func (t *tabulator) cells() int { return len(t.edges) + 1 }

func (t *tabulator) size() int { return t.cells()*len(t.firms) + len(t.logWays) }

// fill writes the table at theta, and reports whether the equilibria exist.
func (t *tabulator) fill(table []float64, theta Theta) bool {
	k := len(t.firms)
	listings := table[t.cells()*k:]
	for j, n := range t.firms {
		eq, err := theta.Equilibrium(n)
		if err != nil || !(eq.ClickCost < t.edges[0]) {
			return false
		}
		t.cellChances(eq, theta.TopShare)
		vec.Log(t.chance, t.chance)
		for cell, v := range t.chance {
			table[cell*k+j] = v
		}
		if t.logWays == nil {
			continue
		}
		listed, unlisted, contested := math.Log(eq.Listing), math.Log1p(-eq.Listing), math.Log(eq.ContestedChance())
		for a := range len(listings) / k {
			listings[a*k+j] = t.logWays[a*k+j] + float64(a)*listed + float64(n-a)*unlisted - contested
		}
	}
	return true
}

// cellChances fills t.chance with each cell's probability.
func (t *tabulator) cellChances(eq clearinghouse.Equilibrium, topShare float64) {
	const tiny = 1e-200
	under := cellOf(t.edges, eq.Reservation) // the edges under r, and so the cell that holds it
	cdf, margin := t.cdf[:under], t.margin[:under]

	// This is Equilibrium.CDF for many prices at once, continued below p₀.
	vec.Affine(cdf, -eq.LoyalRatio, t.edges[:under], eq.Reservation*eq.LoyalRatio+eq.Rent)
	vec.Affine(margin, 1, t.edges[:under], -eq.ClickCost)
	vec.Div(cdf, cdf, margin)
	vec.Log(cdf, cdf)
	vec.Scale(cdf, 1/float64(eq.Firms-1), cdf)
	vec.Exp(cdf, cdf)
	vec.Affine(cdf, -1/eq.Listing, cdf, 1/eq.Listing)

	// Under the height soft, F decays exponentially in place of meeting zero at a corner.
	// The likelihood then has a slope everywhere, even if some price lies under p₀.
	low := 0
	for low < under && cdf[low] < t.soft {
		cdf[low] = max(cdf[low]/t.soft-1, math.Log(tiny))
		low++
	}
	vec.Exp(cdf[:low], cdf[:low])
	vec.Scale(cdf[:low], t.soft, cdf[:low])

	below := 0.0
	for cell, f := range cdf {
		t.chance[cell] = (1-topShare)*(f-below) + tiny
		below = f
	}
	t.chance[under] = (1-topShare)*(1-below) + topShare + tiny
	vec.Fill(t.chance[under+1:], tiny)
}
