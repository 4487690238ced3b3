package demand

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// markIdle finds the parameters that the moments have nothing to say about at this point,
// and zeroes their slopes so that a search leaves them alone and settles the others.
//
// One kind moves no moment at all, because beta or the fixed effects undo it. The other is
// the alpha of a tier, once it has grown so large that the tier has stopped buying: the
// objective then only creeps down, all the way to infinity.
func (g *gmm) markIdle(at *point) {
	p, rows := len(at.theta), len(at.residual)
	for a, param := range g.parameters {
		effect := 0.0
		for r := range rows {
			effect = max(effect, math.Abs(at.jacobian[r*p+a]))
		}
		runaway := param.variable == tier && g.origin != nil && at.theta[a] > 3*math.Abs(g.origin[a]) &&
			effect*at.theta[a] < 0.05*math.Sqrt(at.value/float64(rows))
		at.idle[a] = runaway || effect <= g.rounding(at, a)
		for r := 0; at.idle[a] && r < rows; r++ {
			at.jacobian[r*p+a] = 0
		}
	}
}

// rounding is the size below which parameter a's effect on the weighted moments is rounding error.
func (g *gmm) rounding(at *point, a int) float64 {
	return 1e-11 * linalg.Norm(rowOf(at.slope, a, len(at.delta))) * vec.MaxAbs(g.weighting.root)
}

// atZero reports whether parameter a is a standard deviation that the search took to zero.
// With symmetric draws the moments have no slope in it there, so the usual errors of
// every estimate would be meaningless unless it is held fixed.
func (f *fit) atZero(a int) bool {
	if a >= len(f.theta) || !f.parameters[a].deviation || f.isFixed(a) {
		return false
	}
	return math.Abs(f.theta[a]) < 1e-4*math.Abs(f.origin[a])
}

// pinIdle takes the idle parameters out of a step's quadratic model.
func (at *point) pinIdle(hessian, cross []float64) {
	p := len(at.theta)
	for a, idle := range at.idle {
		if !idle {
			continue
		}
		for b := range p {
			hessian[a*p+b], hessian[b*p+a] = 0, 0
		}
		hessian[a*p+a], cross[a] = 1, 0
	}
}
