package searchlist

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Variation describes the price and then each characteristic, over the rows of the lists with a visit.
type Variation struct {
	Means, SDs []float64
	// PositionSD is zero if the log has no positions.
	PositionSD float64
}

// Variation measures the log, and reports a column whose coefficient cannot be told from the others'.
// With effects, each option has its own constant. The log must be valid.
func (d *Data) Variation(effects bool) (Variation, error) {
	d = d.Searched()
	names := append([]string{"price"}, d.Characteristics...)
	n, rows := len(names), 0.0
	v := Variation{Means: make([]float64, n), SDs: make([]float64, n)}
	for i := range d.Lists {
		rows += float64(len(d.Lists[i].Prices))
		for k := range n {
			v.Means[k] += vec.Sum(d.Lists[i].Column(k))
		}
	}
	vec.Scale(v.Means, 1/rows, v.Means)
	products := d.products(func(l *List, k int, gaps []float64) { vec.Affine(gaps, 1, l.Column(k), -v.Means[k]) })
	for k, name := range names {
		v.SDs[k] = math.Sqrt(products[k*n+k] / rows)
		if !vec.Finite(v.SDs[k]) {
			return v, fmt.Errorf("column %q holds numbers too large to square", name)
		}
		if v.SDs[k] <= 1e-12*math.Abs(v.Means[k]) {
			return v, fmt.Errorf("column %q never varies, so its coefficient cannot be told from the constant", name)
		}
	}
	if err := checkRank(products, names, v.SDs, rows, false); err != nil {
		return v, err
	}
	if effects {
		if err := checkRank(d.productsWithinOptions(), names, v.SDs, rows, true); err != nil {
			return v, err
		}
	}
	if d.AlwaysBuys() {
		if err := checkRank(d.products(gapsWithinList), names, v.SDs, rows, true); err != nil {
			return v, fmt.Errorf("every list ends in a purchase, so only differences within a list matter, "+
				"as if each had a fixed effect: %w", err)
		}
	}
	var err error
	v.PositionSD, err = d.positionSD(rows)
	return v, err
}

// products returns the sums of products of the columns, once gaps has taken some mean from each.
func (d *Data) products(gaps func(l *List, k int, gaps []float64)) []float64 {
	n := 1 + len(d.Characteristics)
	total, part := make([]float64, n*n), make([]float64, n*n)
	var centred []float64
	for i := range d.Lists {
		l := &d.Lists[i]
		rows := len(l.Prices)
		centred = vec.Resize(centred, n*rows)
		for k := range n {
			gaps(l, k, centred[k*rows:][:rows])
		}
		vec.Gram(part, centred, nil, n, rows)
		vec.Add(total, total, part)
	}
	return total
}

func gapsWithinList(l *List, k int, gaps []float64) {
	vec.Affine(gaps, 1, l.Column(k), -vec.Sum(l.Column(k))/float64(len(gaps)))
}

func (d *Data) productsWithinOptions() []float64 {
	n := 1 + len(d.Characteristics)
	counts, sums := make([]float64, len(d.Options)), make([]float64, n*len(d.Options))
	for i := range d.Lists {
		l := &d.Lists[i]
		for row, option := range l.Options {
			counts[option]++
			for k := range n {
				sums[option*n+k] += l.Column(k)[row]
			}
		}
	}
	return d.products(func(l *List, k int, gaps []float64) {
		for row, option := range l.Options {
			gaps[row] = l.Column(k)[row] - sums[option*n+k]/counts[option]
		}
	})
}

// checkRank names the first column that depends on earlier ones. It works by Gauss-Jordan elimination on the
// sums of products, since a log can be too large to copy for regress.CheckRank.
func checkRank(products []float64, names []string, sds []float64, rows float64, absorbed bool) error {
	const ownShare = 1e-10 // of a column's variance
	n, a := len(names), slices.Clone(products)
	for k := range a {
		a[k] /= sds[k/n] * sds[k%n] * rows
	}
	for k, name := range names {
		pivot := a[k*n:][:n]
		if pivot[k] < ownShare {
			collinear := &regress.CollinearError{Column: name, Absorbed: absorbed}
			for j := range k {
				if math.Abs(a[j*n+k]) > 1e-4 {
					collinear.With = append(collinear.With, names[j])
				}
			}
			return collinear
		}
		vec.Scale(pivot, 1/pivot[k], pivot)
		for j := range n {
			if j != k {
				vec.Axpy(a[j*n:][:n], -a[j*n+k], pivot)
			}
		}
	}
	return nil
}

func (d *Data) positionSD(rows float64) (float64, error) {
	if !d.HasPositions() {
		return 0, nil
	}
	origin, sum, squares := d.Lists[0].Positions[0], 0.0, 0.0
	for i := range d.Lists {
		for _, position := range d.Lists[i].Positions {
			sum += position - origin
			squares += (position - origin) * (position - origin)
		}
	}
	if squares == 0 {
		return 0, errors.New(`column "position" never varies, so kappa_position cannot be told from kappa; ` +
			"to fit one search cost for all positions, give --column position=")
	}
	return math.Sqrt(squares/rows - sum*sum/(rows*rows)), nil
}
