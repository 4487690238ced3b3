// Package identify reports what a sample says about a model's parameters: which
// combinations it pins down, and which it leaves loose. It knows no model.
//
// Invariants: whether a direction is flat does not depend on the parameters' units,
// and a parameter that moves along a flat direction gets no standard error.
package identify

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Input describes a fit.
type Input struct {
	Names     []string
	Estimates []float64
	// Information is the whole sample's n × n information matrix: minus the Hessian
	// of the log-likelihood, the outer product of its scores, or N·GᵀWG for efficient GMM.
	Information []float64
	// Scale, if set, holds for each parameter a change that would alter its meaning.
	// A parameter is weak if its interval reaches further than that. A zero stands for
	// the estimate's own size, which misjudges a parameter that may well be near zero.
	Scale []float64
	// Lower and Upper are nil, or hold the ends of each parameter's likelihood-ratio interval.
	Lower, Upper []float64
	// Level is the confidence level. The default is 0.95.
	Level float64
}

// A Verdict says how much the sample reveals.
type Verdict string

// The verdicts.
const (
	Pinned Verdict = "pinned down"
	Weak   Verdict = "weak"
	Flat   Verdict = "not identified"
)

// A Parameter is the report on one parameter.
type Parameter struct {
	Name     string
	Estimate float64
	// SE is NaN if the information matrix gives none.
	SE      float64
	Verdict Verdict
	// Lower and Upper end its interval.
	Lower, Upper float64

	scale float64
}

// A Report is the result of Analyze.
type Report struct {
	Parameters []Parameter
	// Directions run from the best known to the flat.
	Directions []Direction
	// Indefinite says that the information matrix curves the wrong way somewhere.
	Indefinite bool

	level, z float64
	byRatio  bool // whether the intervals were given
}

// Analyze examines a fit.
func Analyze(in Input) (*Report, error) {
	if err := in.validate(); err != nil {
		return nil, fmt.Errorf("identification report: %w", err)
	}
	r := &Report{level: cmp.Or(in.Level, 0.95), byRatio: in.Lower != nil && in.Upper != nil}
	r.z = stats.NormalQuantile((1 + r.level) / 2)
	for i, name := range in.Names {
		p := Parameter{Name: name, Estimate: in.Estimates[i], scale: cmp.Or(math.Abs(in.Estimates[i]), 1)}
		if in.Scale != nil && in.Scale[i] > 0 {
			p.scale = in.Scale[i]
		}
		r.Parameters = append(r.Parameters, p)
	}
	if err := r.readInformation(in.Information); err != nil {
		return nil, fmt.Errorf("identification report: %w", err)
	}
	for i := range r.Parameters {
		p := &r.Parameters[i]
		p.Lower, p.Upper = p.Estimate-r.z*p.SE, p.Estimate+r.z*p.SE
		// The information matrix describes the likelihood at one point only, so a given interval counts for more.
		if r.byRatio {
			p.Lower, p.Upper = in.Lower[i], in.Upper[i]
		}
		p.Verdict = p.judge()
	}
	return r, nil
}

func (in *Input) validate() error {
	n := len(in.Names)
	wrong := func(x []float64) bool { return x != nil && len(x) != n }
	switch {
	case n == 0:
		return errors.New("there are no parameters")
	case len(in.Estimates) != n || len(in.Information) != n*n || wrong(in.Scale) || wrong(in.Lower) || wrong(in.Upper):
		return fmt.Errorf("the estimates, information, scales and intervals must all be for %d parameters", n)
	case !vec.AllFinite(in.Estimates) || !vec.AllFinite(in.Information):
		return errors.New("the estimates or their information matrix are not finite")
	case !(in.Level >= 0 && in.Level < 1):
		return fmt.Errorf("the level is %g; it must be between 0 and 1", in.Level)
	}
	return nil
}

func (p *Parameter) judge() Verdict {
	reach := max(p.Estimate-p.Lower, p.Upper-p.Estimate)
	switch {
	case math.IsNaN(reach):
		return Flat
	case reach > p.scale:
		return Weak
	default:
		return Pinned
	}
}

// Weak names the parameters that are weakly identified, or not at all.
func (r *Report) Weak() []string {
	var names []string
	for _, p := range r.Parameters {
		if p.Verdict != Pinned {
			names = append(names, p.Name)
		}
	}
	return names
}
