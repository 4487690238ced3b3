package demand

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// hasCurvature reports whether curvature applies: to a model without nests in which utility is
// linear in theta, and whose only other moments are purchase rates.
func (g *gmm) hasCurvature() bool {
	return g.nests == nil && g.exponentials == nil && g.inUtility == len(g.parameters) && !g.settles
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
		vec.Sub(nu, at.micro, g.micro.targets)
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
		w.set(at.delta[m.Start:m.End])
		if at != g.factored || !g.recallFactor(t) {
			w.measure()
			if !w.factor() {
				vec.Fill(hessian, math.NaN())
				return
			}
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
