package cellfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

const (
	// lanes is the multiple in which vec's kernels take columns and markets.
	lanes = 4
	// tiny is the least probability of a cell.
	tiny = 1e-200
)

func padded(n int) int { return (n + lanes - 1) / lanes * lanes }

// A tabulator computes all the probabilities that a market's likelihood multiplies, and the slopes
// of their logs. There is one for each cell, and under Binomial then one for each number of listings, from 0 up.
type tabulator struct {
	edges []float64
	firms []int
	// soft is the probability over which the corner of F at the lowest price p₀ is rounded off.
	soft float64
	// listings is how many numbers of listings have a probability: none unless they are wanted.
	listings int

	// columns has an entry for each candidate N.
	columns  []column
	topShare float64
	under    int // the edges under r, and so the cell that holds it

	// Each is by edge: r − p, and 1/(p − m').
	belowTop, invMargin []float64
	basis, work         []float64 // scratch
}

// A column is what a tabulator knows of one N.
type column struct {
	clearinghouse.Equilibrium
	chance  []float64 // of each cell, and then of each number of listings
	logWays []float64 // the log of N choose A, by A
	// These are by edge: (r − p)·l + k, the chance 1 − αF that a rival does not list under p, and F.
	profit, unbeaten, cdf []float64
	softEdges             int // how many of the first edges lie where F is rounded off
}

// newTabulator covers up to mostListings listings, or none if that is negative.
func newTabulator(edges []float64, firms []int, soft float64, mostListings int) *tabulator {
	n := len(edges)
	t := &tabulator{
		edges: edges, firms: firms, soft: soft, listings: mostListings + 1, columns: make([]column, len(firms)),
		belowTop: make([]float64, n), invMargin: make([]float64, n),
	}
	t.basis, t.work = make([]float64, bases*t.rows()), make([]float64, t.rows()+1)
	store := make([]float64, len(firms)*(t.rows()+t.listings+3*n))
	take := func(size int) []float64 {
		part := store[:size:size]
		store = store[size:]
		return part
	}
	for j, count := range firms {
		c := column{chance: take(t.rows()), logWays: take(t.listings), profit: take(n), unbeaten: take(n), cdf: take(n)}
		for a := range c.logWays {
			c.logWays[a] = math.Inf(-1)
			if a <= count {
				c.logWays[a] = combin.LogGeneralizedBinomial(float64(count), float64(a))
			}
		}
		t.columns[j] = c
	}
	return t
}

func (t *tabulator) cells() int { return len(t.edges) + 1 }

// rows is the number of probabilities for each N.
func (t *tabulator) rows() int { return t.cells() + t.listings }

// fill computes the probabilities at theta, and reports whether the equilibria exist.
func (t *tabulator) fill(theta Theta) bool {
	for j, n := range t.firms {
		eq, err := theta.Equilibrium(n)
		if err != nil || !(eq.ClickCost < t.edges[0]) {
			return false
		}
		t.columns[j].Equilibrium = eq
	}
	t.topShare = theta.TopShare
	t.under, _ = slices.BinarySearch(t.edges, theta.Reservation)
	vec.Affine(t.belowTop, -1, t.edges, theta.Reservation)
	vec.Affine(t.invMargin, 1, t.edges, -t.columns[0].ClickCost)
	vec.Recip(t.invMargin, t.invMargin)
	for j := range t.columns {
		t.fillCells(&t.columns[j])
		t.fillListings(&t.columns[j])
	}
	return true
}

func (t *tabulator) fillCells(c *column) {
	under := t.under
	profit, unbeaten, cdf := c.profit[:under], c.unbeaten[:under], c.cdf[:under]

	// This is Equilibrium.CDF for many prices at once, continued below p₀.
	vec.Affine(profit, c.LoyalRatio, t.belowTop[:under], c.Rent)
	vec.Mul(unbeaten, profit, t.invMargin[:under])
	vec.Log(unbeaten, unbeaten)
	vec.Scale(unbeaten, 1/float64(c.Firms-1), unbeaten)
	vec.Exp(unbeaten, unbeaten)
	vec.Affine(cdf, -1/c.Listing, unbeaten, 1/c.Listing)

	// Under the height soft, F decays exponentially in place of meeting zero at a corner.
	// The likelihood then has a slope everywhere, even if some price lies under p₀.
	const steepest = -500 // well under tiny, and above the slow, subnormal numbers
	c.softEdges, _ = slices.BinarySearch(cdf, t.soft)
	tail := cdf[:c.softEdges]
	vec.Affine(tail, 1/t.soft, tail, -1)
	for i := 0; i < len(tail) && tail[i] < steepest; i++ {
		tail[i] = steepest
	}
	vec.Exp(tail, tail)
	vec.Scale(tail, t.soft, tail)

	chance := c.chance[:under+1]
	t.differences(chance, cdf, 1)
	vec.Affine(chance, 1-t.topShare, chance, tiny)
	chance[under] += t.topShare
	vec.Fill(c.chance[under+1:t.cells()], tiny)
}

// differences turns a function's values at the edges under r into its rise over each cell, from 0 to last.
func (t *tabulator) differences(dst, values []float64, last float64) {
	n := len(values)
	dst[n] = last
	if n > 0 {
		dst[0], dst[n] = values[0], last-values[n-1]
		vec.Sub(dst[1:n], values[1:], values[:n-1])
	}
}

// fillListings computes the binomial Pr(A | N, A ≥ 2).
func (t *tabulator) fillListings(c *column) {
	if t.listings == 0 {
		return
	}
	listed, unlisted := math.Log(c.Listing), math.Log1p(-c.Listing)
	chance := c.chance[t.cells():]
	for a, logWays := range c.logWays {
		chance[a] = logWays + float64(a)*listed + float64(c.Firms-a)*unlisted
	}
	vec.Exp(chance, chance)
	vec.Affine(chance, 1/c.ContestedChance(), chance, tiny)
}

// A direction is the slopes of a Theta along one search coordinate.
type direction struct {
	pricefit.Direction
	topShare float64
}

// The slope of a probability's log, in any direction, is a combination of these functions of the row.
const (
	byListing = iota
	byRent
	byLoyalRatio
	byClickCost
	byTopShare
	bases
)

// slopes sets dst, which has a row for each direction, to the slopes of the logs of a column's probabilities.
func (t *tabulator) slopes(dst []float64, c *column, directions []direction) {
	var store [mostCoordinates * bases]float64
	coefficients := store[:len(directions)*bases]
	for i, d := range directions {
		move := d.Tangent(&c.Equilibrium)
		row := coefficients[i*bases:]
		row[byListing] = move.Listing
		row[byRent] = move.Rent + c.LoyalRatio*move.Reservation
		row[byLoyalRatio] = move.LoyalRatio
		row[byClickCost] = move.ClickCost
		row[byTopShare] = d.topShare
	}
	clear(t.basis)
	t.cellBases(c)
	t.listingBases(c)
	vec.MatMul(dst, coefficients, t.basis, len(directions), bases, t.rows())
}

// cellBases differentiates F = (1 − w^e)/α, where w = ((r − p)·l + k)/(p − m') and e = 1/(N − 1).
func (t *tabulator) cellBases(c *column) {
	under, soft := t.under, c.softEdges
	basis := func(which int) []float64 { return t.basis[which*t.rows():][:under+1] }
	atEdges := t.work[:under]
	invChance := basis(byTopShare)
	vec.Recip(invChance, c.chance[:under+1])
	set := func(which int, scale float64) {
		vec.MulScale(atEdges[:soft], 1/t.soft, atEdges[:soft], c.cdf[:soft])
		t.differences(basis(which), atEdges, 0)
		vec.MulScale(basis(which), scale*(1-t.topShare), basis(which), invChance)
	}
	unbeaten, power := c.unbeaten[:under], -1/(c.Listing*float64(c.Firms-1))

	vec.Affine(atEdges, 1, unbeaten, -1)
	set(byListing, 1/(c.Listing*c.Listing))
	vec.Mul(atEdges, unbeaten, t.invMargin[:under])
	set(byClickCost, power)
	vec.Div(atEdges, unbeaten, c.profit[:under])
	set(byRent, power)
	vec.Mul(atEdges, atEdges, t.belowTop[:under])
	soft = 0 // the last step has rounded these off already
	set(byLoyalRatio, power)

	if t.topShare > 0 {
		falls := t.work[:under+1]
		t.differences(falls, c.cdf[:under], 0)
		vec.MulScale(invChance, -1, invChance, falls)
	} else {
		clear(invChance)
	}
}

func (t *tabulator) listingBases(c *column) {
	if t.listings == 0 {
		return
	}
	// The chance of two listings or more rises with α at 2/α times the chance of exactly two.
	chance, slope := c.chance[t.cells():], t.basis[byListing*t.rows()+t.cells():]
	contested := 2 * chance[2] / c.Listing
	for a := range chance {
		slope[a] = float64(a)/c.Listing - float64(c.Firms-a)/(1-c.Listing) - contested
	}
}
