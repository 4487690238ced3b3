package demand

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A gmm is the objective of equation 17 for one data set, with the buffers to evaluate it.
// N counts rows, P the entries of theta, L the demand moments and M the micro moments.
type gmm struct {
	*model
	design    *design
	pops      []*population
	micro     *microMoments
	weighting *weighting
	market    market
	// logit is the plain logit's delta, where an inversion starts cold.
	logit []float64
	// origin is the theta from which the fit started, if it has.
	origin []float64
	// evaluations counts the points linearised.
	evaluations int

	moments, change, byDelta, block, wide []float64
}

// A point is the model linearised at one theta and delta. All of it but delta itself
// refers to delta + normal, which meets the share equations to first order: exactly, in
// the nested fixed point.
type point struct {
	theta, delta, normal []float64
	// slope is P x N: how delta must move with theta to keep the shares (equation 44).
	slope []float64
	// purchases holds the model's value of each micro moment.
	purchases []float64
	// residual is the L + M weighted moments, eta in equation 17, and jacobian their
	// (L + M) x P derivative along slope. The objective is the sum of their squares.
	residual, jacobian []float64
	value              float64
	// idle marks the parameters that a search should not move.
	idle []bool
}

func newGMM(m *model) (*gmm, error) {
	g := &gmm{model: m, market: market{model: m}}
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
func (g *gmm) addMoments() (err error) {
	if g.design, err = newDesign(g.model); err != nil {
		return err
	}
	if g.micro, err = newMicroMoments(g.model, g.pops); err != nil {
		return err
	}
	d, unknown := g.design, len(g.parameters)+g.linear()-(len(g.design.x)-1)
	if d.excluded+g.micro.count() < unknown || d.excluded == 0 && !g.plan.nonlinearPrice() {
		return fmt.Errorf("too few instruments: price and the random coefficients have %d parameters, but the independent excluded instruments number %d and the micro moments %d; add instruments or instrument_sets",
			unknown, d.excluded, g.micro.count())
	}
	if g.data.Rows() <= d.instruments+d.absorbed() {
		return fmt.Errorf("%d rows are too few for %d instruments and %d fixed effects", g.data.Rows(), d.instruments, d.absorbed())
	}
	g.weighting, err = newWeighting(d, g.linear(), linalg.Identity(d.instruments))
	return err
}

// linear returns the length of beta.
func (g *gmm) linear() int {
	if g.plan.nonlinearPrice() {
		return len(g.design.x) - 1
	}
	return len(g.design.x)
}

func (g *gmm) newPoint() *point {
	n, p, m := g.data.Rows(), len(g.parameters), g.micro.count()
	rows := g.design.instruments + m
	return &point{
		theta: make([]float64, p), delta: make([]float64, n), normal: make([]float64, n), slope: make([]float64, p*n),
		purchases: make([]float64, m), residual: make([]float64, rows), jacobian: make([]float64, rows*p), idle: make([]bool, p),
	}
}

// aim sets to's theta, and predicts its delta from the linearisation at from. A nil from starts cold.
func (g *gmm) aim(to, from *point, theta []float64) {
	copy(to.theta, theta)
	if from == nil {
		copy(to.delta, g.logit)
		return
	}
	g.change = vec.Resize(g.change, len(theta))
	vec.Sub(g.change, theta, from.theta)
	vec.MatTVec(to.delta, from.slope, g.change)
	vec.Add(to.delta, to.delta, from.delta)
	vec.Add(to.delta, to.delta, from.normal)
}

// solveShares loads market t and inverts its shares, cold if the given delta leads nowhere.
func (g *gmm) solveShares(t int, theta, delta []float64) error {
	m := g.data.Markets[t]
	g.market.load(t, g.pops[t], theta)
	if g.market.invert(delta) == nil {
		return nil
	}
	copy(delta, g.logit[m.Start:m.End])
	if err := g.market.invert(delta); err != nil {
		return fmt.Errorf("market %s: %w", m.Name, err)
	}
	return nil
}

var errInfeasible = errors.New("the shares are too far from the data to linearise")

// linearise completes a point from its theta and delta. If feasible, it first moves delta
// onto the share equations; otherwise it stays where it is, as MPEC does.
func (g *gmm) linearise(ctx context.Context, at *point, feasible bool) error {
	g.evaluations++
	w, p, l, n := &g.market, len(at.theta), g.design.instruments, len(at.delta)
	microJacobian := at.jacobian[l*p:]
	clear(at.purchases)
	clear(microJacobian)
	for t, m := range g.data.Markets {
		if t%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		delta := at.delta[m.Start:m.End]
		if feasible {
			if err := g.solveShares(t, at.theta, delta); err != nil {
				return err
			}
		} else {
			w.load(t, g.pops[t], at.theta)
			if w.set(delta); !vec.Finite(w.measure()) || !w.factor() || !(w.newtonStep() < 1) {
				return errInfeasible
			}
		}
		copy(at.normal[m.Start:m.End], w.step)
		w.differentiate()
		rise := w.sharesByTheta // becomes minus the slope
		w.solve(rise)
		for j := range w.products {
			for a, v := range rowOf(rise, j, p) {
				at.slope[a*n+m.Start+j] = -v
			}
		}
		g.block = vec.Resize(g.block, p)
		for _, k := range g.micro.links[t] {
			byDelta := rowOf(w.microByDelta, k.group, w.products)
			at.purchases[k.moment] += k.weight * (w.purchases[k.group] + vec.Dot(byDelta, w.step))
			vec.MatTVec(g.block, rise, byDelta)
			vec.Sub(g.block, rowOf(w.microByTheta, k.group, p), g.block)
			vec.Axpy(rowOf(microJacobian, k.moment, p), k.weight, g.block)
		}
	}
	if m := g.micro.count(); m > 0 {
		vec.Sub(at.residual[l:], at.purchases, g.micro.targets)
		linalg.ForwardSolve(g.micro.factor, m, at.residual[l:])
		linalg.ForwardSolve(g.micro.factor, m, microJacobian)
	}
	if g.weigh(at); !vec.Finite(at.value) || !vec.AllFinite(at.jacobian) {
		return errors.New("the objective or its gradient is not finite")
	}
	return nil
}

// weigh sets the demand moments' part of a point (equations 16 and 44), and its value.
func (g *gmm) weigh(at *point) {
	p, l, n := len(at.theta), g.design.instruments, len(at.delta)
	g.byDelta, g.moments = vec.Resize(g.byDelta, n), vec.Resize(g.moments, l*max(p, 1))
	vec.Add(g.byDelta, at.delta, at.normal)
	vec.MatVec(g.moments[:l], g.design.z, g.byDelta)
	vec.MatVec(at.residual[:l], g.weighting.toResidual, g.moments[:l])
	if p > 0 {
		vec.MatMulT(g.moments, g.design.z, nil, at.slope, l, n, p)
		vec.MatMul(at.jacobian[:l*p], g.weighting.toResidual, g.moments, l, l, p)
	}
	at.value = vec.Dot(at.residual, at.residual)
	g.markIdle(at)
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

// multipliers sets g.byDelta to the demand moments' part of the objective's gradient in
// delta, and returns the multipliers of the micro moments.
func (g *gmm) multipliers(at *point) []float64 {
	l, m := g.design.instruments, g.micro.count()
	vec.MatTVec(g.moments[:l], g.weighting.toResidual, at.residual[:l])
	vec.Scale(g.moments[:l], 2, g.moments[:l])
	vec.MatTVec(g.byDelta, g.design.z, g.moments[:l])
	nu := make([]float64, m)
	if m > 0 {
		vec.Sub(nu, at.purchases, g.micro.targets)
		vec.Scale(nu, 2, nu)
		linalg.CholeskySolve(g.micro.factor, m, nu)
	}
	return nu
}

// curvature reduces the constraints' part of the Hessian of the Lagrangian (equation 18)
// to theta, market by market. With B = [slope; identity] spanning the directions that keep
// the shares, it sets the P x P matrix hessian to B'·H·B, and cross to B'·H·[normal; 0].
// The share multipliers are those that make the Lagrangian stationary in delta.
func (g *gmm) curvature(at *point, hessian, cross []float64) {
	w, p, n := &g.market, len(at.theta), len(at.delta)
	nu, local := g.multipliers(at), make([]float64, g.micro.groups)
	clear(hessian)
	clear(cross)
	for t, m := range g.data.Markets {
		j, lambda := m.End-m.Start, g.byDelta[m.Start:m.End]
		w.load(t, g.pops[t], at.theta)
		if w.set(at.delta[m.Start:m.End]); !w.factor() {
			vec.Fill(hessian, math.NaN())
			return
		}
		if clear(local); len(local) > 0 {
			w.differentiateMicro()
			for _, k := range g.micro.links[t] {
				local[k.group] += k.weight * nu[k.moment]
				vec.Axpy(lambda, k.weight*nu[k.moment], rowOf(w.microByDelta, k.group, j))
			}
		}
		vec.Scale(lambda, -1, lambda)
		w.solve(lambda)
		w.curve(lambda, local)

		g.wide, g.block = vec.Resize(g.wide, 2*j*p), vec.Resize(g.block, p*p)
		slope, along := g.wide[:j*p], g.wide[j*p:]
		for a := range p {
			for row, v := range at.slope[a*n+m.Start : a*n+m.End] {
				slope[row*p+a] = v
			}
		}
		vec.MatMul(along, w.deltaDelta, slope, j, j, p)
		vec.Add(along, along, w.deltaTheta)
		vec.MatTVec(g.block[:p], along, at.normal[m.Start:m.End])
		vec.Add(cross, cross, g.block[:p])
		// The two mixed blocks are each other's transpose, so one counts twice until the end.
		vec.Add(along, along, w.deltaTheta)
		vec.MatTMul(g.block, slope, along, p, j, p)
		vec.Add(hessian, hessian, g.block)
		vec.Add(hessian, hessian, w.thetaTheta)
	}
	linalg.Symmetrize(hessian, p)
}
