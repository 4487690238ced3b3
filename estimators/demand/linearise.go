package demand

import (
	"context"
	"errors"
	"fmt"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// aim sets to's theta, and predicts its delta from the linearisation at from. A nil from starts cold.
func (g *gmm) aim(to, from *point, theta []float64) {
	copy(to.theta, theta)
	if from == nil {
		g.startCold(to.delta, 0, theta)
		return
	}
	g.change = vec.Resize(g.change, len(theta))
	vec.Sub(g.change, theta, from.theta)
	vec.MatTVec(to.delta, from.slope, g.change)
	vec.Add(to.delta, to.delta, from.delta)
	vec.Add(to.delta, to.delta, from.normal)
}

// startCold sets delta, for the rows from start on, to its value without random coefficients.
func (g *gmm) startCold(delta []float64, start int, theta []float64) {
	copy(delta, g.logit[start:])
	g.nests.nestShares(delta, start, theta)
}

// solveShares loads market t and inverts its shares, cold if the given delta leads nowhere.
func (g *gmm) solveShares(t int, theta, delta []float64) error {
	m := g.data.Markets[t]
	w := &g.market
	w.load(t, g.pops[t], theta)
	w.recalled = g.recallFactor(t)
	if w.invert(delta) == nil {
		g.keepFactor(t)
		return nil
	}
	g.startCold(delta, m.Start, theta)
	if err := w.invert(delta); err != nil {
		return fmt.Errorf("market %s: %w", m.Name, err)
	}
	g.keepFactor(t)
	return nil
}

// keepFactor stores the workspace's factor as market t's, if factors are kept.
func (g *gmm) keepFactor(t int) {
	if g.factors == nil {
		return
	}
	g.factors[t] = g.factors[t][:0]
	if !g.market.pivoted {
		g.factors[t] = append(g.factors[t], g.market.jacobian...)
	}
}

// recallFactor puts market t's last factor in the workspace, and reports whether there is one.
func (g *gmm) recallFactor(t int) bool {
	g.market.pivoted = false
	return g.factors != nil && copy(g.market.jacobian, g.factors[t]) > 0
}

var errInfeasible = errors.New("the shares are too far from the data to linearise")

// linearise completes a point from its theta and delta. If feasible, it first moves delta
// onto the share equations; otherwise it stays where it is, as MPEC does.
func (g *gmm) linearise(ctx context.Context, at *point, feasible bool) error {
	g.evaluations++
	g.factored = nil
	for _, part := range g.parts {
		part.begin(at)
	}
	for k, t := range g.order {
		if k%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := g.visit(at, t, feasible); err != nil {
			return err
		}
	}
	if feasible {
		g.factored = at
	}
	for _, part := range g.parts {
		part.finish(at)
	}
	if l, m := g.design.moments, g.micro.count(); m > 0 {
		vec.Sub(at.residual[l:], at.micro, g.micro.targets)
		linalg.ForwardSolve(g.micro.factor, m, at.residual[l:])
		linalg.ForwardSolve(g.micro.factor, m, at.jacobian[l*len(at.theta):])
	}
	if g.weigh(at); !vec.Finite(at.value) || !vec.AllFinite(at.jacobian) {
		return errors.New("the objective or its gradient is not finite")
	}
	return nil
}

// visit linearises market t, and hands it to each part.
func (g *gmm) visit(at *point, t int, feasible bool) error {
	if g.hasClosedForm() {
		g.lineariseExactly(at, t)
	} else if err := g.lineariseShares(at, t, feasible); err != nil {
		return err
	}
	for _, part := range g.parts {
		if err := part.add(at, t, &g.market); err != nil {
			return err
		}
	}
	return nil
}

func (g *gmm) lineariseShares(at *point, t int, feasible bool) error {
	w, m := &g.market, g.data.Markets[t]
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
	if g.settles {
		w.settle(delta)
	}
	copy(at.normal[m.Start:m.End], w.step)
	w.findSlopes(at.slope)
	return nil
}

// hasClosedForm reports whether the model is a plain or nested logit, whose cold start is exact.
func (g *gmm) hasClosedForm() bool { return !g.plan.heterogeneous && g.plan.Congestion != "bounded" }

// lineariseExactly is lineariseShares for such a model. It computes choices only if a part needs them.
func (g *gmm) lineariseExactly(at *point, t int) {
	m := g.data.Markets[t]
	delta := at.delta[m.Start:m.End]
	g.startCold(delta, m.Start, at.theta)
	for k := range g.inUtility {
		slope := rowOf(at.slope, k, len(at.delta))
		for row := m.Start; row < m.End; row++ {
			if g.nests.governs(k, row) {
				slope[row] = -g.nests.logWithin[row]
			}
		}
	}
	if g.settles {
		g.market.load(t, g.pops[t], at.theta)
		g.market.set(delta)
	}
}
