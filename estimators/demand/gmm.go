package demand

import (
	"fmt"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A gmm is the objective of equation 17 for one data set, with the buffers to evaluate it.
// N counts rows, P the entries of theta, L the moments of instruments and M the micro moments.
type gmm struct {
	*model
	design    *design
	pops      []*population
	micro     *microMoments
	weighting *weighting
	market    market
	// parts compute all moments but demand's, from the markets in the given order.
	parts []momentPart
	order []int
	// settles is set if some part needs the choices at delta + normal, and not just near it.
	settles bool
	// factors, if not nil, holds each market's last Cholesky factor of ds/ddelta.
	factors [][]float64
	// factored is the point at which they all were taken, or nil.
	factored *point
	// logit is the plain logit's delta, where an inversion starts cold.
	logit []float64
	// origin is the theta from which the fit started, if it has.
	origin []float64
	// evaluations counts the points linearised.
	evaluations int

	moments, change, byDelta, block, wide []float64
}

// A momentPart computes one kind of moment, with its derivatives along a point's slope.
type momentPart interface {
	begin(at *point)
	// add takes market t, whose delta and slope are in the point and whose choices are in w.
	add(at *point, t int, w *market) error
	finish(at *point)
}

// A point is the model linearised at one theta and delta. All of it but delta itself
// refers to delta + normal, which meets the share equations to first order: exactly, in
// the nested fixed point.
type point struct {
	theta, delta, normal []float64
	// slope is P x N: how delta must move with theta to keep the shares (equation 44).
	slope []float64
	// micro holds the model's value of each micro moment.
	micro []float64
	// cost is the left side of the cost equation, and costSlope its P x N derivative. They are nil
	// without supply moments. floored counts the costs that were raised to the floor.
	cost, costSlope []float64
	floored         int
	// residual is the L + M weighted moments, eta in equation 17, and jacobian their
	// (L + M) x P derivative along slope. The objective is the sum of their squares.
	residual, jacobian []float64
	value              float64
	// idle marks the parameters that a search should not move.
	idle []bool
}

func newGMM(m *model) (*gmm, error) {
	g := &gmm{model: m, market: market{model: m}, order: everyMarket(m.data)}
	var err error
	if g.pops, err = m.populations(); err != nil {
		return nil, err
	}
	g.logit = make([]float64, m.data.Rows())
	for t, market := range m.data.Markets {
		shares, delta := m.data.Share[market.Start:market.End], g.logit[market.Start:market.End]
		vec.Scale(delta, 1/(vec.Sum(g.pops[t].weights)-vec.Sum(shares)), shares)
		vec.Log(delta, delta)
	}
	return g, nil
}

// addMoments completes g for estimation, with the first step's weights.
func (g *gmm) addMoments() error {
	if err := g.addParts(); err != nil {
		return err
	}
	if !g.hasClosedForm() {
		g.keepFactors()
		g.market.keepTerms()
	}
	return g.useInstruments(nil)
}

// keepFactors starts each inversion from the last one's factor, unless those would take much memory.
func (g *gmm) keepFactors() {
	const mostEntries = 4 << 20
	entries := 0
	for _, m := range g.data.Markets {
		entries += (m.End - m.Start) * (m.End - m.Start)
	}
	if entries <= mostEntries {
		g.factors = make([][]float64, len(g.data.Markets))
	}
}

func (g *gmm) addParts() (err error) {
	if g.micro, err = newMicroMoments(g.model, g.pops); err != nil {
		return err
	}
	g.parts = []momentPart{g.micro}
	if g.micro.means != nil {
		g.parts, g.settles = append(g.parts, g.micro.means), true
	}
	if g.plan.Supply == nil {
		return nil
	}
	// The markups come last, since they may load other markets.
	supply, order, err := newMarkups(g)
	g.parts, g.order, g.settles = append(g.parts, supply), order, true
	return err
}

// useInstruments builds the design, with the given excluded instruments or, if nil, the spec's.
func (g *gmm) useInstruments(given []regress.Column) (err error) {
	if g.design, err = newDesign(g.model, given); err != nil {
		return err
	}
	d, unknown := g.design, g.freeParameters()+len(g.design.concentrated)
	needsInstruments := d.excluded == 0 && len(d.instrumented) > 0 && !g.plan.nonlinearPrice() && d.cost == nil
	if d.moments+g.micro.count() < unknown || needsInstruments {
		return fmt.Errorf("too few instruments: price and the random coefficients have %d parameters, but the "+
			"independent excluded instruments number %d and the micro moments %d; add instruments or instrument_sets",
			unknown-(d.moments-d.excluded), d.excluded, g.micro.count())
	}
	for _, e := range []*equation{&d.equation, d.cost} {
		if e != nil && g.data.Rows() <= e.instruments+e.absorbed() {
			return fmt.Errorf("%d rows are too few for %d instruments and %d fixed effects",
				g.data.Rows(), e.instruments,
				e.absorbed())
		}
	}
	g.weighting, err = newWeighting(d.concentrated, linalg.Identity(d.moments), d.moments)
	return err
}

func (g *gmm) newPoint() *point {
	n, p, m := g.data.Rows(), len(g.parameters), g.micro.count()
	rows := g.design.moments + m
	at := &point{
		theta: make([]float64, p), idle: make([]bool, p), micro: make([]float64, m),
		delta: make([]float64, n), normal: make([]float64, n), slope: make([]float64, p*n),
		residual: make([]float64, rows), jacobian: make([]float64, rows*p),
	}
	if g.design.cost != nil {
		at.cost, at.costSlope = make([]float64, n), make([]float64, p*n)
	}
	return at
}

// microSlopes returns the row of the Jacobian that belongs to a micro moment.
func (at *point) microSlopes(moment int) []float64 {
	return rowOf(at.jacobian, len(at.residual)-len(at.micro)+moment, len(at.theta))
}

func (at *point) gradient(dst []float64) {
	vec.MatTVec(dst, at.jacobian, at.residual)
	vec.Scale(dst, 2, dst)
}

// gaussNewton sets dst to the part of the Hessian that comes from the objective (equation 28).
func (at *point) gaussNewton(dst []float64) {
	p := len(at.theta)
	vec.MatTMul(dst, at.jacobian, at.jacobian, p, len(at.residual), p)
	vec.Scale(dst, 2, dst)
}
