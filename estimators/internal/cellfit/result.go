package cellfit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Result is a maximised likelihood. Its methods are not safe for concurrent use.
type Result struct {
	Theta
	// LogLikelihood is the highest found, less the charge for fitting the weights on N.
	LogLikelihood float64
	// Inflation is how many times more the log-likelihood varies than it would if markets
	// were independent and of equal weight.
	Inflation float64
	// Stopped is empty if the search converged, and otherwise says why it ended.
	Stopped string
	// Free names the parameters that were searched for, and AtBound those that ended on the edge of their range.
	Free, AtBound []string

	search *searcher
}

func (s *searcher) result() *Result {
	r := &Result{Theta: s.theta(s.best.z), LogLikelihood: s.best.value, Inflation: s.inflation, Free: s.names,
		search: s}
	// The likelihood has corners, at which the optimiser may stall or circle although it is at the top.
	if s.best.status == minimize.BadHessian || s.best.status == minimize.Diverged {
		r.Stopped = string(s.best.status)
	}
	for i, name := range s.names {
		// Towards most faces of the box the likelihood flattens, so the search stops short.
		near := 1.0
		if name == "cost" || name == "conversion" {
			near = 1e-6
		}
		z := s.best.z[i]
		if name != reservation && (z < s.lower[i]+near || z > s.upper[i]-near) {
			r.AtBound = append(r.AtBound, name)
		}
	}
	return r
}

// settle leaves the likelihood's weights and scores as they are at the best point.
func (s *searcher) settle() {
	if s.settled {
		return
	}
	copy(s.mixture.state, s.best.weights)
	s.value(s.best.z)
	s.differentiate(s.best.z)
	s.settled = true
}

// listingChances returns the binomial Pr(A | N, A ≥ 2) at the best point, by A.
func (s *searcher) listingChances(firms int) []float64 {
	eq, _ := s.theta(s.best.z).Equilibrium(firms) // the search keeps only points where it exists
	chances, contested := make([]float64, firms+1), eq.ContestedChance()
	for a := 2; a <= firms; a++ {
		chances[a] = eq.ListingsChance(a) / contested
	}
	return chances
}

// Joint returns the fitted Pr(A = a, N = n | A ≥ 2), as joint[n][a].
func (r *Result) Joint() [][]float64 {
	s := r.search
	s.settle()
	joint := make([][]float64, s.spec.MaxFirms+1)
	for n := range joint {
		joint[n] = make([]float64, n+1)
	}
	if s.spec.Mixing == Binomial {
		for j, share := range s.mixture.groups[0].share {
			vec.Scale(joint[s.firms[j]], share, s.listingChances(s.firms[j]))
		}
		return joint
	}
	for _, c := range s.chunks {
		for j, share := range c.share {
			joint[s.firms[c.first+j]][c.listings] += share * vec.Sum(c.weight) / float64(len(s.sample.Markets))
		}
	}
	return joint
}

// A Visit is a point at which the search stopped, having fitted everything but at most one parameter.
type Visit struct {
	Theta
	// Held names that parameter, or is empty.
	Held string
	// Firms is the largest N that has any weight to speak of.
	Firms int
	// Ratio is twice the log-likelihood's distance under the best, over the inflation.
	Ratio float64
}

// Visits returns the points at which the last stage of the search stopped, best first.
func (r *Result) Visits() []Visit {
	s := r.search
	var visits []Visit
	for _, p := range s.ranked(math.Inf(1)) {
		v := Visit{Theta: s.theta(p.z), Firms: p.firms, Ratio: 2 * s.gap(p)}
		if p.held >= 0 {
			v.Held = s.names[p.held]
		}
		visits = append(visits, v)
	}
	return visits
}

// Critical is the largest Ratio that the likelihood-ratio test accepts.
func (r *Result) Critical() float64 { return 2 * r.search.limit() }

// Plausible returns the visits that it accepts.
func (r *Result) Plausible() []Visit {
	return slices.DeleteFunc(r.Visits(), func(v Visit) bool { return v.Ratio > r.Critical() })
}

// Information returns the information matrix of the named parameters at the best point,
// whether or not the fit held them fixed. They may be pricefit's coordinates or shoppers.
func (r *Result) Information(names ...string) ([]float64, error) {
	s := r.search
	spec, best := s.spec, s.theta(s.best.z)
	spec.Free = allCoordinates
	l, err := newLikelihood(s.sample, spec, s.stage)
	if err != nil {
		return nil, err
	}
	z := l.point(best)
	copy(l.mixture.state, s.best.weights)
	if !vec.Finite(l.value(z)) {
		return nil, errors.New("the likelihood is not finite at the estimates")
	}
	_, information, ok := l.differentiate(z)
	if !ok {
		return nil, errors.New("the likelihood has no slope at the estimates")
	}
	// The reservation price and the share at it are estimated too, but known far better.
	d := len(z)
	vec.Scale(information, 1/r.Inflation, information)
	// Differences in logs keep a parameter positive, whatever its size.
	jacobian := minimize.Jacobian(func(logs, z []float64) {
		moved := best
		for i, name := range names {
			*moved.Field(name) *= math.Exp(logs[i])
		}
		copy(z, l.point(moved))
	}, make([]float64, len(names)), d, 0)
	for i := range jacobian {
		if value := *best.Field(names[i%len(names)]); value != 0 {
			jacobian[i] /= value
		}
	}
	return linalg.Sandwich(linalg.Transpose(jacobian, d, len(names)), information, len(names), d), nil
}

// Rescaled returns the likelihood ratio, as in Visit, with shoppers or conversion held at
// another value. It is +Inf if the model or the prices rule that out.
func (r *Result) Rescaled(ctx context.Context, name string, value float64) (float64, error) {
	s := r.search
	spec, best := s.spec, s.theta(s.best.z)
	start := best
	*start.Field(name) = value
	spec.Held = start.Params
	spec.Held.Reservation = s.spec.Held.Reservation
	spec.Free = slices.DeleteFunc(slices.Clone(spec.Free), func(c coordinate) bool { return c.String() == name })
	if spec.Check(s.sample) != nil {
		return math.Inf(1), nil //nolint:nilerr // a value that is ruled out is an answer
	}
	// What is free starts where it leaves prices as they were.
	start.Loyals *= start.Shoppers / best.Shoppers
	start.Fee *= start.Shoppers * start.Conversion / (best.Shoppers * best.Conversion)
	start.Cost += best.ClickFee/best.Conversion - start.ClickFee/start.Conversion
	other, err := job{ctx, s.sample, spec, nil}.begin(s.stage, [][]float64{newSpace(s.sample, spec).point(start)})
	if errors.Is(err, errNoEquilibrium) {
		return math.Inf(1), nil
	}
	if err != nil {
		return 0, err
	}
	return 2 * s.gap(other.best), nil
}
