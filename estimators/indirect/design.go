package indirect

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A design stacks regressions. They are held as sums (the entries of X′WX and X′Wy) and not as
// rows, because sums are linear in the histories: reweighting those is one matrix product.
type design struct {
	names []string // of the coefficients
	// A history has size sums, and terms say where they belong.
	size  int
	terms []term
	// The sums that no outcome changes are kept once, for the whole panel.
	fixed      []float64
	fixedTerms []term
}

// A term says that a sum is entry (row, column) of X′WX, or entry row of X′Wy if column is response.
type term struct{ sum, row, column int }

const response = -1

// A regression has an intercept for each group of rows, and common slopes. Its fields say where its sums begin.
type regression struct {
	y  int // X′Wy's, by group
	xy int // X′Wy's, by regressor
	x  int // X′WX's, by group: the count of rows, then each regressor's sum
	xx int // X′WX's, by regressor: its products with those up to it
}

// A rowKind says whether a regression's rows and regressors depend on the history, or its responses alone.
type rowKind bool

const fixedRows, variableRows rowKind = true, false

// declare adds a regression.
func (d *design) declare(kind rowKind, intercepts []string, slopes ...string) regression {
	first := len(d.names)
	slope := first + len(intercepts)
	d.names = slices.Concat(d.names, intercepts, slopes)
	r := regression{y: d.size, xy: d.size + len(intercepts)}
	for row := first; row < len(d.names); row++ {
		d.terms = append(d.terms, term{d.size, row, response})
		d.size++
	}
	terms, next := &d.terms, d.size
	if kind == fixedRows {
		terms, next = &d.fixedTerms, len(d.fixed)
	}
	add := func(row, column int) {
		*terms = append(*terms, term{next, row, column})
		if column != row {
			*terms = append(*terms, term{next, column, row})
		}
		next++
	}
	r.x = next
	for g := first; g < slope; g++ {
		add(g, g)
		for j := range slopes {
			add(g, slope+j)
		}
	}
	r.xx = next
	for j := range slopes {
		for k := range j + 1 {
			add(slope+j, slope+k)
		}
	}
	if kind == fixedRows {
		d.fixed = append(d.fixed, make([]float64, next-r.x)...)
	} else {
		d.size = next
	}
	return r
}

// share adds an observation to a regression with variable rows and no slopes.
func (r *regression) share(sums []float64, group int, y float64) {
	sums[r.x+group]++
	sums[r.y+group] += y
}

// add adds to a group's responses, in a regression with no slopes.
func (r *regression) add(sums []float64, group int, y float64) { sums[r.y+group] += y }

// count adds to the number of a group's rows, in a regression with so many slopes.
func (r *regression) count(sums []float64, group, slopes int, rows float64) {
	sums[r.x+(1+slopes)*group] += rows
}

// regressors adds what a row's regressors give to X′WX, apart from its count.
func (r *regression) regressors(sums []float64, group int, xs ...float64) {
	own, at := sums[r.x+(1+len(xs))*group+1:], r.xx
	for j, x := range xs {
		own[j] += x
		for _, earlier := range xs[:j+1] {
			sums[at] += x * earlier
			at++
		}
	}
}

// row adds a row whose response is zero. With fixed rows, sums are the design's own.
func (r *regression) row(sums []float64, group int, xs ...float64) {
	r.count(sums, group, len(xs), 1)
	r.regressors(sums, group, xs...)
}

// respond makes a row's response one. Most responses are zero, so this is kept apart from the row.
func (r *regression) respond(sums []float64, group int, xs ...float64) {
	sums[r.y+group]++
	for j, x := range xs {
		sums[r.xy+j] += x
	}
}

// normal returns X′WX and X′Wy, from the sums over so many histories of every consumer.
func (d *design) normal(sums []float64, copies int) (xx, xy []float64) {
	m := len(d.names)
	xx, xy = make([]float64, m*m), make([]float64, m)
	for _, t := range d.fixedTerms {
		xx[t.row*m+t.column] = float64(copies) * d.fixed[t.sum]
	}
	for _, t := range d.terms {
		if t.column == response {
			xy[t.row] = sums[t.sum]
		} else {
			xx[t.row*m+t.column] = sums[t.sum]
		}
	}
	return xx, xy
}

// moments writes the change in X′W(y − Xβ), which is minus half of section O.5's score, for each change in
// the sums. Both matrices have a column for each change.
func (d *design) moments(dst, changes, beta []float64) {
	columns := len(changes) / d.size
	clear(dst)
	for _, t := range d.terms {
		factor := 1.0
		if t.column != response {
			factor = -beta[t.column]
		}
		vec.Axpy(dst[t.row*columns:][:columns], factor, changes[t.sum*columns:][:columns])
	}
}

// keepComputable leaves out the coefficients that these sums cannot give: those with no rows, and
// those collinear with earlier ones.
func (d *design) keepComputable(sums []float64) {
	xx, _ := d.normal(sums, 1)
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
	renumber := func(terms []term) (kept []term) {
		for _, t := range terms {
			row, keepRow := place[t.row]
			column, keepColumn := place[t.column]
			if keepRow && keepColumn {
				kept = append(kept, term{t.sum, row, column})
			}
		}
		return kept
	}
	d.names, d.terms, d.fixedTerms = names, renumber(d.terms), renumber(d.fixedTerms)
}

// solve returns the coefficients and the Cholesky factor of X′WX. A coefficient for which a
// simulation has no rows comes out as zero, and all are NaN if a sum is not finite.
func (d *design) solve(sums []float64, copies int) (beta, factor []float64) {
	factor, beta = d.normal(sums, copies)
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
