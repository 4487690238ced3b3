// Package sieve recovers the distribution of the number of firms N given the listings A,
// without a model of prices.
//
// It rests on the papers' assumptions: given N, a market's prices are independent of each
// other and of A, and A ≤ N. Prices are cut into bins, and markets into latent classes, each
// with its own chances of A and of each bin. The first classes stand for one N each, and
// allow only A ≤ N. The last few are free, and together stand for all larger N. Unlike the
// papers' first step this inverts no matrix, and uses all of a market's prices together.
//
// Neighbouring classes are much alike, so a class's weight can be off by a third even in a
// large sample. A second step should allow for that.
package sieve

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Classes is a fitted latent-class model.
type Classes struct {
	// The classes from First to Last stand for one N each. If Last < First there are none.
	First, Last int

	open    int // the classes that follow them
	markets []clearinghouse.Market
	bins    *stats.Bins
	// joint has Pr(A, class), with a row for each A from 0 up, and chances Pr(bin | class), with a row for each bin.
	// Zeros pad each row to width.
	joint, chances []float64
}

const (
	// openClasses follow those that stand for one N.
	openClasses = 6
	// fewestMarkets must have A listings or more, for N = A to be told from what lies under it.
	fewestMarkets = 10
	// smoothing is added to each count that is allowed, so that no chance sticks at zero.
	smoothing = 0.02
	// slack is added to a number that may be whole before it is rounded down, so that its last bit cannot decide.
	slack = 1e-9
)

// Fit runs the EM algorithm on markets that all have two listings or more, and weights that
// average one. The bins and the classes grow with the number of markets.
func Fit(ctx context.Context, markets []clearinghouse.Market, minFirms, maxFirms int) (*Classes, error) {
	var listings []int
	for _, m := range markets {
		listings = append(listings, len(m.Prices))
	}
	slices.Sort(listings)
	wellSeen := listings[max(len(listings)-fewestMarkets, 0)]
	size := math.Log10(float64(len(markets)))

	c := &Classes{First: minFirms, open: openClasses, markets: markets}
	c.Last = max(min(minFirms+1+int(size+slack), wellSeen-1), minFirms-1)
	if maxFirms <= c.Last+1 {
		c.open = 1
	}
	return c, c.estimate(ctx)
}

// Repeat fits the same classes to other markets, such as a resample.
func (c *Classes) Repeat(ctx context.Context, markets []clearinghouse.Market) (*Classes, error) {
	again := &Classes{First: c.First, Last: c.Last, open: c.open, markets: markets}
	return again, again.estimate(ctx)
}

// Len is the number of classes that stand for one N, and one more for all larger N.
func (c *Classes) Len() int { return c.Last - c.First + 2 }

// Of returns the place among those of a number of firms.
func (c *Classes) Of(firms int) int { return min(firms, c.Last+1) - c.First }

// Label names one of those places.
func (c *Classes) Label(i int) string {
	if c.First+i > c.Last {
		return strconv.Itoa(c.First+i) + "+"
	}
	return strconv.Itoa(c.First + i)
}

func (c *Classes) count() int { return c.Len() - 1 + c.open }

// width is count, rounded up to the multiple of four that vec's kernels take.
func (c *Classes) width() int { return (c.count() + 3) / 4 * 4 }

// allows reports whether a market with so many listings can be in a class.
func (c *Classes) allows(listings, class int) bool {
	return c.First+class > c.Last || listings <= c.First+class
}

// Weight is in proportion to Pr(N = firms | A = listings). The open classes' weight is spread
// evenly over the N that they could stand for, up to maxFirms. No N from A up is ruled out.
func (c *Classes) Weight(listings, firms, maxFirms int) float64 {
	const least = 0.1 // markets
	row := c.joint[listings*c.width():][:c.count()]
	if firms <= c.Last {
		return row[firms-c.First] + least
	}
	return vec.Sum(row[c.Len()-1:])/float64(maxFirms-max(c.Last, listings-1)) + least
}

// CDFs estimates F(p | N) at rising prices, with a row for each of Len places. Each price
// counts towards a class by the chance that its market is in it.
func (c *Classes) CDFs(prices []float64) []float64 {
	n := len(prices)
	cdfs, totals := make([]float64, c.Len()*n), make([]float64, c.Len())
	posterior, grid := make([]float64, c.count()), stats.NewBins(prices)
	for _, m := range c.markets {
		copy(posterior, c.joint[len(m.Prices)*c.width():])
		for _, p := range m.Prices {
			vec.Mul(posterior, posterior, c.chances[c.bins.Of(p)*c.width():][:len(posterior)])
		}
		vec.Scale(posterior, m.Weight/vec.Sum(posterior), posterior)
		for _, p := range m.Prices {
			g := grid.Of(p)
			for class, weight := range posterior {
				row := min(class, c.Len()-1)
				totals[row] += weight
				if g < n {
					cdfs[row*n+g] += weight
				}
			}
		}
	}
	for i, total := range totals {
		row, below := cdfs[i*n:(i+1)*n], 0.0
		for g, weight := range row {
			below += weight
			row[g] = below / total
		}
	}
	return cdfs
}
