package indirect

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
)

// A design stacks regressions. They are held as sums (the entries of X′WX and X′Wy) and not as
// rows, because sums are linear in the histories: reweighting those is one matrix product.
type design struct {
	names []string // of the coefficients
	terms []term
	size  int // the number of sums
}

// A term says that a sum is entry (row, column) of X′WX, or entry row of X′Wy if column is response.
type term struct{ sum, row, column int }

const response = -1

// A regression has an intercept for each group of rows, and common slopes. Its sums are, for each
// group, those of 1, y and each x; then, for each x, those of its products with y and the xs up to it.
type regression struct{ groups, products int }

// declare adds a regression.
func (d *design) declare(intercepts []string, slopes ...string) regression {
	first := len(d.names)
	slope := first + len(intercepts)
	d.names = slices.Concat(d.names, intercepts, slopes)
	next := func(row, column int) {
		d.terms = append(d.terms, term{d.size, row, column})
		if column != response && column != row {
			d.terms = append(d.terms, term{d.size, column, row})
		}
		d.size++
	}
	r := regression{groups: d.size}
	for g := first; g < slope; g++ {
		next(g, g)
		next(g, response)
		for j := range slopes {
			next(g, slope+j)
		}
	}
	r.products = d.size
	for j := range slopes {
		next(slope+j, response)
		for k := range j + 1 {
			next(slope+j, slope+k)
		}
	}
	return r
}

// share adds an observation to a regression with no slopes, and row1, row2 and row3 to one with so
// many. They do much of a fit's work, which is why they are not one loop.
func (r *regression) share(sums []float64, group int, y float64) {
	own := (*[2]float64)(sums[r.groups+2*group:])
	own[0]++
	own[1] += y
}

func (r *regression) row1(sums []float64, group int, y, a float64) {
	own, products := (*[3]float64)(sums[r.groups+3*group:]), (*[2]float64)(sums[r.products:])
	own[0], own[1], own[2] = own[0]+1, own[1]+y, own[2]+a
	products[0], products[1] = products[0]+a*y, products[1]+a*a
}

func (r *regression) row2(sums []float64, group int, y, a, b float64) {
	own, products := (*[4]float64)(sums[r.groups+4*group:]), (*[5]float64)(sums[r.products:])
	own[0], own[1], own[2], own[3] = own[0]+1, own[1]+y, own[2]+a, own[3]+b
	products[0], products[1] = products[0]+a*y, products[1]+a*a
	products[2], products[3], products[4] = products[2]+b*y, products[3]+b*a, products[4]+b*b
}

func (r *regression) row3(sums []float64, group int, y, a, b, c float64) {
	own, products := (*[5]float64)(sums[r.groups+5*group:]), (*[9]float64)(sums[r.products:])
	own[0], own[1], own[2], own[3], own[4] = own[0]+1, own[1]+y, own[2]+a, own[3]+b, own[4]+c
	products[0], products[1] = products[0]+a*y, products[1]+a*a
	products[2], products[3], products[4] = products[2]+b*y, products[3]+b*a, products[4]+b*b
	products[5], products[6], products[7], products[8] = products[5]+c*y, products[6]+c*a, products[7]+c*b, products[8]+c*c
}

// normal returns X′WX and X′Wy.
func (d *design) normal(sums []float64) (xx, xy []float64) {
	m := len(d.names)
	xx, xy = make([]float64, m*m), make([]float64, m)
	for _, t := range d.terms {
		if t.column == response {
			xy[t.row] = sums[t.sum]
		} else {
			xx[t.row*m+t.column] = sums[t.sum]
		}
	}
	return xx, xy
}

// moments writes X′W(y − Xβ), which is minus half of section O.5's score.
func (d *design) moments(dst, sums, beta []float64) {
	clear(dst)
	for _, t := range d.terms {
		if t.column == response {
			dst[t.row] += sums[t.sum]
		} else {
			dst[t.row] -= sums[t.sum] * beta[t.column]
		}
	}
}

// keepComputable leaves out the coefficients that these sums cannot give: those with no rows, and
// those collinear with earlier ones.
func (d *design) keepComputable(sums []float64) {
	xx, _ := d.normal(sums)
	m, place := len(d.names), map[int]int{response: response}
	var names []string
	for a := range m { // Gaussian elimination, skipping the pivots that vanish
		pivot := xx[a*m+a]
		if pivot < 1e-6 {
			continue
		}
		place[a], names = len(names), append(names, d.names[a])
		for b := a + 1; b < m; b++ {
			for c := a + 1; c < m && xx[b*m+a] != 0; c++ {
				xx[b*m+c] -= xx[b*m+a] * xx[a*m+c] / pivot
			}
		}
	}
	var terms []term
	for _, t := range d.terms {
		row, keepRow := place[t.row]
		if column, keepColumn := place[t.column]; keepRow && keepColumn {
			terms = append(terms, term{t.sum, row, column})
		}
	}
	d.names, d.terms = names, terms
}

// solve returns the coefficients and the Cholesky factor of X′WX. A coefficient for which a
// simulation has no rows comes out as zero, and all are NaN if a sum is not finite.
func (d *design) solve(sums []float64) (beta, factor []float64) {
	factor, beta = d.normal(sums)
	m := len(beta)
	for a := range m {
		factor[a*m+a] += 1e-9 + 1e-12*factor[a*m+a]
	}
	if linalg.Cholesky(factor, m) != nil {
		return slices.Repeat([]float64{math.NaN()}, m), factor
	}
	linalg.CholeskySolve(factor, m, beta)
	return beta, factor
}
