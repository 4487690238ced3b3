package pricefit

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/linalg"
	"github.com/pricelab/pricelab/internal/minimize"
	"github.com/pricelab/pricelab/internal/vec"
)

const (
	// widestRamp, as a share of the prices' range, is where every search starts. The
	// likelihood then has one optimum, and rampMass still holds.
	widestRamp = 0.02
	// narrowing is the most that the ramp narrows in one stage.
	narrowing = 3.0
)

// finalWidth is the ramp's last width. The jumps locate p₀ to within about the
// range over the number of markets, so the width falls at that rate. A ramp much
// narrower than the rounding of prices would only fit the grid.
func finalWidth(s *Sample, mixing Mixing) float64 {
	markets := float64(len(s.Markets))
	var relative float64
	switch mixing {
	case Observed, Binomial:
		relative = 2.5 / markets
	case Free:
		relative = 4 / markets // free weights let it chase more chance gaps between prices
	case Naive:
		relative = 0.5 / markets // its lowest prices bind as constraints, which a wider ramp would loosen
	case PerPrice:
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

// guess returns a start that depends on the prices' range alone.
func (l *likelihood) guess() ([]float64, error) {
	l.width = widestRamp * l.spread
	for _, margin := range []float64{0.3, 3, 30, 1e3} {
		p := l.Held
		if slices.Contains(l.Free, Cost) {
			p.Cost = max(l.low-p.ClickFee/p.Conversion-margin*l.spread, 0)
		}
		p.Loyals, p.Fee = p.Shoppers, p.MaxFee(l.MinFirms)/20
		if p.LoyalsPerFirm {
			p.Loyals /= 4
		}
		if z := l.point(p); l.params(z).Check(l.MinFirms) == nil {
			return z, nil
		}
	}
	lower, upper := l.bounds()
	vec.Add(lower, lower, upper)
	vec.Scale(lower, 0.5, lower)
	if err := l.params(lower).Check(l.MinFirms); err != nil {
		return nil, fmt.Errorf("no equilibrium fits these prices at the fixed values: %w", err)
	}
	return lower, nil
}

// climb runs the optimiser at the current width, until it promises less than gain.
func (s searcher) climb(z, curvature []float64, gain float64) (minimize.Result, error) {
	lower, upper := s.bounds()
	start, grad := slices.Clone(z), make([]float64, len(z))
	first := s.objective(start, grad)
	if math.IsNaN(first) || math.IsInf(first, 0) {
		return minimize.Result{X: start, F: math.Inf(1), Status: minimize.BadStart}, nil
	}
	if curvature == nil {
		curvature, _ = s.information() // without one, BFGS starts from the identity
	}
	if s.trace != nil {
		_, _ = fmt.Fprintf(s.trace, "ramp width %.4g\n", s.width)
	}
	// Measuring from the first value makes the optimiser's tolerance absolute.
	fresh := true
	fit, err := minimize.Run(s.ctx, minimize.Problem{Lower: lower, Upper: upper, Func: func(x, g []float64) float64 {
		if was := fresh; was && slices.Equal(x, start) {
			fresh = false
			copy(g, grad)
			return 0
		}
		return s.objective(x, g) - first
	}}, start, minimize.Options{InitialHessian: curvature, FuncTol: gain, Rough: gain >= 1e-3, MaxEvals: 200, Trace: s.trace})
	fit.F += first
	return fit, err
}

// narrow follows the optimum from the given width down to the final one.
func (s searcher) narrow(z []float64, width float64) (minimize.Result, error) {
	final := s.finalWidth
	stages := int(math.Ceil(math.Log(width/final)/math.Log(narrowing) - 1e-9))
	for stage := stages; stage > 0; stage-- {
		s.width = final * math.Pow(width/final, float64(stage)/float64(stages))
		fit, err := s.climb(z, nil, 1e-3)
		if err != nil {
			return fit, err
		}
		z = fit.X
	}
	s.width = final
	return s.polish(z)
}

// polish climbs to a stationary point, starting afresh if BFGS loses its way.
func (s searcher) polish(z []float64) (fit minimize.Result, err error) {
	for range 3 {
		if fit, err = s.climb(z, nil, 1e-5); err != nil || fit.Converged() {
			break
		}
		z = fit.X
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
		curvature, err := s.information()
		if err != nil {
			return best, nil //nolint:nilerr // no direction to try; the fit reports the cause
		}
		values, vectors, err := linalg.SymmetricEigen(curvature, d)
		if err != nil || values[0] <= 0 {
			return best, nil //nolint:nilerr // likewise
		}
		centre, improved := best.X, false
		lower, upper := s.bounds()
		for _, distance := range []float64{-3, 3, -7, 7} { // standard errors
			z, length := slices.Clone(centre), distance*min(1/math.Sqrt(values[0]), 0.5)
			for i := range z {
				z[i] = min(max(z[i]+length*vectors[i], lower[i]), upper[i])
			}
			fit, err := s.climb(z, curvature, 1e-2)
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
