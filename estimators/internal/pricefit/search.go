package pricefit

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

const (
	// widestRamp, as a share of the prices' range, is where every search starts. The
	// likelihood then has few optima, and rampMass still holds.
	widestRamp = 0.02
	// narrowing is the most that the ramp narrows in one stage.
	narrowing = 3.0
)

// finalWidth is the ramp's last width. The jumps locate p₀ to within about the
// range over the number of markets, so the width falls at that rate. A ramp much
// narrower than the rounding of prices would only fit the grid.
func finalWidth(s *Sample, spec Spec) float64 {
	markets := float64(len(s.Markets))
	relative := 0.5 / markets // the naive fit's lowest prices bind as constraints, which a wider ramp would loosen
	if spec.twoStep() {
		// Its first step converges only at root n. Above the cap, the ramp would pull cost up to the lowest price.
		relative = min(0.35/math.Sqrt(markets), 0.007)
	}
	return min(max(relative*s.Range(), 0.3*s.Tick), widestRamp*s.Range())
}

// A searcher maximises a likelihood.
type searcher struct {
	*likelihood
	ctx   context.Context
	trace io.Writer
}

// climb runs the optimiser at the current width, until it promises less than gain.
func (s searcher) climb(z, curvature []float64, gain float64) (fit minimize.Result, gained float64, err error) {
	lower, upper := s.Bounds()
	start, grad := slices.Clone(z), make([]float64, len(z))
	first := s.objective(start, grad)
	if math.IsNaN(first) || math.IsInf(first, 0) {
		return minimize.Result{X: start, F: math.Inf(1), Status: minimize.BadStart}, 0, nil
	}
	if curvature == nil {
		curvature = s.information()
	}
	if s.trace != nil {
		_, _ = fmt.Fprintf(s.trace, "ramp width %.4g\n", s.width)
	}
	// Measuring from the first value makes the optimiser's tolerance absolute.
	fresh := true
	fit, err = minimize.Run(s.ctx, minimize.Problem{Lower: lower, Upper: upper, Func: func(x, g []float64) float64 {
		if was := fresh; was && slices.Equal(x, start) {
			fresh = false
			copy(g, grad)
			return 0
		}
		return s.objective(x, g) - first
	}}, start, minimize.Options{InitialHessian: curvature, FuncTol: gain, Rough: gain >= 1e-3, MaxEvals: 200, Trace: s.trace})
	gained, fit.F = -fit.F, fit.F+first
	return fit, gained, err
}

// narrow follows the optimum from the current width, where z may have settled, down to the final one.
func (s searcher) narrow(z []float64, settled bool) (minimize.Result, error) {
	width, final := s.width, s.finalWidth
	stages := int(math.Ceil(math.Log(width/final)/math.Log(narrowing) - 1e-9))
	for stage := stages; stage > 0; stage-- {
		if settled && stage == stages {
			continue
		}
		s.width = final * math.Pow(width/final, float64(stage)/float64(stages))
		fit, err := s.settle(z)
		if err != nil {
			return fit, err
		}
		z = fit.X
	}
	s.width = final
	return s.polish(z)
}

// settle climbs roughly, and again with the curvature measured afresh until that gains
// little. Curvature learnt on a long climb is too high, and would end it early.
func (s searcher) settle(z []float64) (fit minimize.Result, err error) {
	const little = 5
	for range 10 {
		var gained float64
		if fit, gained, err = s.climb(z, nil, 1e-3); err != nil || !(gained > little) {
			break
		}
		z = fit.X
	}
	return fit, err
}

// polish climbs to a stationary point, starting afresh if BFGS loses its way.
func (s searcher) polish(z []float64) (fit minimize.Result, err error) {
	for range 3 {
		if fit, _, err = s.climb(z, nil, 1e-5); err != nil || fit.Converged() {
			break
		}
		z = fit.X
	}
	return fit, err
}

// pinDown takes Newton steps to the optimum itself. That often lies in a crease, where some p₀ meets a lowest
// price. BFGS stops somewhere along it, at a point that the last bits of the arithmetic decide.
func (s searcher) pinDown(near minimize.Result) (minimize.Result, error) {
	if near.Status == minimize.BadStart {
		return near, nil
	}
	d, step := len(near.X), 0.002*s.width/s.Spread
	slope, moved, z := make([]float64, d), make([]float64, d), make([]float64, d)
	problem := minimize.Problem{
		Func: func(x, grad []float64) float64 {
			value := s.objective(x, grad)
			copy(slope, grad)
			return value
		},
		Hessian: func(x, hessian []float64) {
			for i := range x {
				// Stepping down stays clear of the faces cost = 0 and conversion = 1.
				copy(z, x)
				z[i] -= step
				s.objective(z, moved)
				vec.Sub(moved, slope, moved)
				vec.Scale(hessian[i*d:(i+1)*d], 1/step, moved)
			}
			linalg.Symmetrize(hessian, d)
		},
	}
	problem.Lower, problem.Upper = s.Bounds()
	options := minimize.Options{FuncTol: 1e-10 / max(1, math.Abs(near.F)), MaxEvals: 40, Trace: s.trace}
	fit, err := minimize.Run(s.ctx, problem, near.X, options)
	if near.Converged() {
		fit.Status = near.Status
	}
	return fit, err
}

// restart looks for a higher optimum nearby. Local optima arise where a p₀(N) settles
// on the wrong gap between prices, and they lie along the directions that the sample
// pins down least, so the new starts go there.
func (s searcher) restart(best minimize.Result) (minimize.Result, error) {
	d := len(best.X)
	for range 5 {
		if math.IsInf(s.objective(best.X, make([]float64, d)), 0) {
			return best, errors.New("the likelihood is not finite at its optimum")
		}
		curvature := s.information()
		values, vectors, err := linalg.SymmetricEigen(curvature, d)
		if err != nil || values[0] <= 0 {
			return best, nil //nolint:nilerr // there is no direction to try
		}
		centre, improved := best.X, false
		lower, upper := s.Bounds()
		for _, distance := range []float64{-3, 3, -7, 7} { // standard errors
			z, length := slices.Clone(centre), distance*min(1/math.Sqrt(values[0]), 0.5)
			for i := range z {
				z[i] = min(max(z[i]+length*vectors[i], lower[i]), upper[i])
			}
			fit, _, err := s.climb(z, curvature, 1e-2)
			if err != nil {
				return best, err
			}
			if fit.F < best.F-0.01 {
				best, improved = fit, true
			}
		}
		if !improved {
			break
		}
		if best, err = s.polish(best.X); err != nil {
			return best, err
		}
	}
	return best, nil
}
