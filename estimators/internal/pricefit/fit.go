package pricefit

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/minimize"
)

// A Result is a maximised likelihood. Its methods are not safe for concurrent use.
type Result struct {
	Params clearinghouse.Params
	Spec   Spec
	Sample *Sample
	// LogLikelihood is of the smoothed likelihood.
	LogLikelihood float64
	// Stopped is empty if the search converged, and otherwise says why it ended.
	Stopped string
	// AtBound names the parameters that ended on the edge of their range.
	AtBound []string

	z    []float64
	like *likelihood
}

// Fit maximises the likelihood from a start that depends on the data alone.
func Fit(ctx context.Context, s *Sample, spec Spec, trace io.Writer) (*Result, error) {
	l, err := newLikelihood(s, spec)
	if err != nil {
		return nil, err
	}
	search := searcher{l, ctx, trace}
	z, err := search.start()
	if err != nil {
		return nil, err
	}
	return search.run(z, true)
}

// Refit maximises the likelihood from the estimates of a similar sample.
func Refit(ctx context.Context, s *Sample, spec Spec, start clearinghouse.Params) (*Result, error) {
	l, err := newLikelihood(s, spec)
	if err != nil {
		return nil, err
	}
	l.width = min(narrowing*l.finalWidth, widestRamp*l.Spread)
	z := l.Point(start)
	if l.Params(z).Check(l.MinFirms) != nil {
		return Fit(ctx, s, spec, nil)
	}
	return searcher{l, ctx, nil}.run(z, false)
}

func (s searcher) run(z []float64, settled bool) (*Result, error) {
	best := minimize.Result{Status: minimize.SmallGradient}
	if len(z) == 0 {
		s.width = s.finalWidth
	} else {
		var err error
		if best, err = s.narrow(z, settled); err != nil {
			return nil, err
		}
		if s.twoStep() && best.Status != minimize.BadStart {
			if best, err = s.restart(best); err != nil {
				return nil, err
			}
		}
		if best, err = s.pinDown(best); err != nil {
			return nil, err
		}
	}
	value := s.objective(best.X, make([]float64, len(z)))
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil, errors.New("the likelihood is not finite at the best point found")
	}
	r := &Result{
		Params: s.Params(best.X), Spec: s.Spec, Sample: s.sample, LogLikelihood: -value,
		z: best.X, like: s.likelihood,
	}
	if !best.Converged() {
		r.Stopped = string(best.Status)
	}
	// Towards most faces of the box the likelihood flattens, so the search stops short.
	lower, upper := s.Bounds()
	for i, c := range s.Free {
		near := [...]float64{1e-6, 1, 1, 1e-6}[c]
		if best.X[i] < lower[i]+near || best.X[i] > upper[i]-near {
			r.AtBound = append(r.AtBound, c.String())
		}
	}
	return r, nil
}

// Joint returns the fitted Pr(A = a, N = n | A ≥ 2), as joint[n][a].
func (r *Result) Joint() [][]float64 {
	joint := make([][]float64, r.Spec.MaxFirms+1)
	for n := range joint {
		joint[n] = make([]float64, n+1)
	}
	byListings := make([]float64, r.Sample.MostListings+1)
	for _, m := range r.Sample.Markets {
		byListings[len(m.Prices)] += m.Weight / float64(len(r.Sample.Markets))
	}
	for listings, markets := range byListings {
		if markets == 0 {
			continue
		}
		for j, share := range r.Spec.shares(listings) {
			if share > 0 {
				joint[r.Spec.MinFirms+j][listings] = share * markets
			}
		}
	}
	return joint
}
