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

// share adds an observation to a regression with no slopes.
func (r *regression) share(sums []float64, group int, y float64) {
	own := (*[2]float64)(sums[r.groups+2*group:])
	own[0]++
	own[1] += y
}

// count adds to the number of a group's rows, in a regression with so many slopes.
func (r *regression) count(sums []float64, group, slopes int, rows float64) {
	sums[r.groups+(2+slopes)*group] += rows
}

// regressors adds what a row's regressors give to X′WX, apart from its count.
func (r *regression) regressors(sums []float64, group int, xs ...float64) {
	own, products := sums[r.groups+(2+len(xs))*group+2:], sums[r.products:]
	for j, x := range xs {
		own[j] += x
		for k, earlier := range xs[:j+1] {
			products[1+k] += x * earlier
		}
		products = products[2+j:]
	}
}

// row adds a row whose response is zero.
func (r *regression) row(sums []float64, group int, xs ...float64) {
	r.count(sums, group, len(xs), 1)
	r.regressors(sums, group, xs...)
}

// respond makes a row's response one. Most responses are zero, so this is kept apart from the row.
func (r *regression) respond(sums []float64, group int, xs ...float64) {
	sums[r.groups+(2+len(xs))*group+1]++
	at := r.products
	for j, x := range xs {
		sums[at] += x
		at += 2 + j
	}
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
