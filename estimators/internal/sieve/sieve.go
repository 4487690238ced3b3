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
	// joint has Pr(A, class), with a row for each A from 0 up, and chances Pr(bin | class), with a row for each bin.
	joint, chances []float64
	bins           [][]uint8 // of each market's prices
}

const (
	// openClasses follow those that stand for one N.
	openClasses = 6
	// fewestMarkets must have A listings or more, for N = A to be told from what lies under it.
	fewestMarkets = 10
	// smoothing is added to each count that is allowed, so that no chance sticks at zero.
	smoothing = 0.02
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
	c.Last = max(min(minFirms+1+int(size), wellSeen-1), minFirms-1)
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

// allows reports whether a market with so many listings can be in a class.
func (c *Classes) allows(listings, class int) bool {
	return c.First+class > c.Last || listings <= c.First+class
}

// Weight is in proportion to Pr(N = firms | A = listings). The open classes' weight is spread
// evenly over the N that they could stand for, up to maxFirms. No N from A up is ruled out.
func (c *Classes) Weight(listings, firms, maxFirms int) float64 {
	const least = 0.1 // markets
	k := c.count()
	row := c.joint[listings*k : (listings+1)*k]
	if firms <= c.Last {
		return row[firms-c.First] + least
	}
	return vec.Sum(row[c.Len()-1:])/float64(maxFirms-max(c.Last, listings-1)) + least
}

// cut sorts prices into bins, which are narrowest among low prices, where the classes differ most.
func (c *Classes) cut(bins int) {
	var prices []float64
	for _, m := range c.markets {
		prices = append(prices, m.Prices...)
	}
	slices.Sort(prices)
	var cuts []float64
	for j := 1; j < bins; j++ {
		cuts = append(cuts, stats.QuantileSorted(prices, math.Pow(float64(j)/float64(bins), 1.5)))
	}
	for _, m := range c.markets {
		own := make([]uint8, len(m.Prices))
		for i, p := range m.Prices {
			bin, _ := slices.BinarySearch(cuts, p)
			own[i] = uint8(bin)
		}
		slices.Sort(own) // so that the order of prices changes no bit
		c.bins = append(c.bins, own)
	}
}

func (c *Classes) estimate(ctx context.Context) error {
	const steps = 200
	bins := int(min(max(5*math.Pow(float64(len(c.markets)), 0.2), 8), 60))
	c.cut(bins)
	most, k := 0, c.count()
	for _, own := range c.bins {
		most = max(most, len(own))
	}
	c.joint, c.chances = make([]float64, (most+1)*k), make([]float64, bins*k)
	joint, chances := slices.Clone(c.joint), slices.Clone(c.chances)
	posterior := make([]float64, k)
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		vec.Fill(joint, smoothing)
		vec.Fill(chances, smoothing)
		for t, own := range c.bins {
			if step == 0 {
				c.guess(posterior, own, bins)
			} else {
				c.classify(posterior, own)
			}
			weight := c.markets[t].Weight / vec.Sum(posterior)
			vec.Axpy(joint[len(own)*k:][:k], weight, posterior)
			for _, bin := range own {
				vec.Axpy(chances[int(bin)*k:][:k], weight, posterior)
			}
		}
		c.update(joint, chances)
	}
	return nil
}

// guess gives a market its first weights on the classes: most on N = A, and among the
// open classes most on a later one the lower its lowest price is.
func (c *Classes) guess(posterior []float64, own []uint8, bins int) {
	rank := (float64(slices.Min(own)) + 0.5) / float64(bins)
	for class := range posterior {
		n := c.First + class
		switch {
		case !c.allows(len(own), class):
			posterior[class] = 0
		case n > c.Last:
			apart := 1 - rank - float64(n-c.Last)/float64(c.open)
			posterior[class] = 2 * math.Exp(-10*apart*apart)
		case n == max(len(own), c.First):
			posterior[class] = 3
		default:
			posterior[class] = 1
		}
	}
}

// classify sets posterior in proportion to the chance of each class, given a market's listings and bins.
func (c *Classes) classify(posterior []float64, own []uint8) {
	k := len(posterior)
	copy(posterior, c.joint[len(own)*k:])
	for _, bin := range own {
		vec.Mul(posterior, posterior, c.chances[int(bin)*k:][:k])
	}
}

// update turns expected counts into chances.
func (c *Classes) update(joint, chances []float64) {
	k := c.count()
	for at, count := range joint {
		if c.allows(at/k, at%k) {
			c.joint[at] = count
		}
	}
	totals := make([]float64, k)
	for row := range slices.Chunk(chances, k) {
		vec.Add(totals, totals, row)
	}
	for at, count := range chances {
		c.chances[at] = count / totals[at%k]
	}
}

// CDFs estimates F(p | N) at rising prices, with a row for each of Len places. Each price
// counts towards a class by the chance that its market is in it.
func (c *Classes) CDFs(prices []float64) []float64 {
	n := len(prices)
	cdfs, totals := make([]float64, c.Len()*n), make([]float64, c.Len())
	posterior := make([]float64, c.count())
	for t, m := range c.markets {
		c.classify(posterior, c.bins[t])
		vec.Scale(posterior, m.Weight/vec.Sum(posterior), posterior)
		for _, p := range m.Prices {
			g, _ := slices.BinarySearch(prices, p)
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
