package sieve

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// batchPatterns keeps a batch's posteriors in cache.
const batchPatterns = 128

// A batch is patterns that have the same listings. A pattern is the bins of a market's
// prices, and stands for all the markets that share them.
type batch struct {
	listings int
	weight   []float64
	rows     []int32 // pattern by pattern, where each bin's row starts in Classes.chances
}

// cut sets the bins, which are narrowest among low prices, where the classes differ most.
func (c *Classes) cut(bins int) {
	prices := make([]float64, 0, 4*len(c.markets))
	for _, m := range c.markets {
		prices = append(prices, m.Prices...)
	}
	prices = stats.Sorted(prices)
	var cuts []float64
	for j := 1; j < bins; j++ {
		share := float64(j) / float64(bins)
		cuts = append(cuts, stats.QuantileSorted(prices, share*math.Sqrt(share)))
	}
	c.bins = stats.NewBins(cuts)
}

// patterns sorts the markets into batches, and returns the most listings.
func (c *Classes) patterns() (batches []*batch, mostListings int) {
	type place struct {
		in *batch
		at int
	}
	seen, filling := make(map[string]place, len(c.markets)/2), map[int]*batch{}
	var bins []byte
	for m := range interleaved(c.markets) {
		bins = bins[:0]
		for _, p := range m.Prices {
			bins = append(bins, byte(c.bins.Of(p)))
		}
		slices.Sort(bins)
		if same, ok := seen[string(bins)]; ok {
			same.in.weight[same.at] += m.Weight
			continue
		}
		b := filling[len(bins)]
		if b == nil || len(b.weight) == batchPatterns {
			b = &batch{listings: len(bins)}
			filling[b.listings], batches = b, append(batches, b)
			mostListings = max(mostListings, b.listings)
		}
		seen[string(bins)] = place{b, len(b.weight)}
		b.weight = append(b.weight, m.Weight)
		for _, bin := range bins {
			b.rows = append(b.rows, int32(int(bin)*c.width()))
		}
	}
	return batches, mostListings
}

// interleaved takes the markets in many strides. Neighbours in a sorted sample share bins, and
// an addition to a bin's counts would have to wait for the last.
func interleaved(markets []clearinghouse.Market) iter.Seq[*clearinghouse.Market] {
	stride := 1 + len(markets)/64
	return func(yield func(*clearinghouse.Market) bool) {
		for first := range stride {
			for t := first; t < len(markets); t += stride {
				if !yield(&markets[t]) {
					return
				}
			}
		}
	}
}

// estimate runs the EM algorithm.
func (c *Classes) estimate(ctx context.Context) error {
	const steps = 200
	bins, width := int(min(max(5*math.Pow(float64(len(c.markets)), 0.2)+slack, 8), 60)), c.width()
	c.cut(bins)
	batches, mostListings := c.patterns()
	c.joint, c.chances = make([]float64, (mostListings+1)*width), make([]float64, bins*width)
	joint, chances := slices.Clone(c.joint), slices.Clone(c.chances) // the expected counts
	posteriors, scales := make([]float64, batchPatterns*width), make([]float64, batchPatterns)
	ones := slices.Repeat([]float64{1}, width)
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		vec.Fill(joint, smoothing)
		vec.Fill(chances, smoothing)
		for _, b := range batches {
			n, row := len(b.weight), b.listings*width
			posterior, scale := posteriors[:n*width], scales[:n]
			if step == 0 {
				c.guess(posterior, b, bins)
			} else {
				vec.MulPicked(posterior, c.joint[row:][:width], c.chances, b.rows, n)
			}
			vec.MatVec(scale, posterior, ones)
			vec.Div(scale, b.weight, scale)
			vec.AddMatTVec(joint[row:][:width], 1, posterior, scale)
			vec.AddToPicked(chances, b.rows, scale, posterior)
		}
		c.update(joint, chances)
	}
	return nil
}

// guess gives each pattern its first weights on the classes: most on N = A, and among the
// open classes most on a later one the lower its lowest price is.
func (c *Classes) guess(posteriors []float64, b *batch, bins int) {
	clear(posteriors)
	for t := range b.weight {
		rank := (float64(int(b.rows[t*b.listings])/c.width()) + 0.5) / float64(bins)
		posterior := posteriors[t*c.width():][:c.count()]
		for class := range posterior {
			n := c.First + class
			switch {
			case !c.allows(b.listings, class):
			case n > c.Last:
				apart := 1 - rank - float64(n-c.Last)/float64(c.open)
				posterior[class] = 2 * math.Exp(-10*apart*apart)
			case n == max(b.listings, c.First):
				posterior[class] = 3
			default:
				posterior[class] = 1
			}
		}
	}
}

// update turns expected counts into chances.
func (c *Classes) update(joint, chances []float64) {
	width := c.width()
	for listings := range len(joint) / width {
		for class := range c.count() {
			if c.allows(listings, class) {
				c.joint[listings*width+class] = joint[listings*width+class]
			}
		}
	}
	totals := make([]float64, width)
	for row := range slices.Chunk(chances, width) {
		vec.Add(totals, totals, row)
	}
	for at := 0; at < len(chances); at += width {
		vec.Div(c.chances[at:][:width], chances[at:][:width], totals)
	}
}
