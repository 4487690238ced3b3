// Package identify reports what a sample says about a model's parameters: which
// combinations it pins down, which it leaves loose, and how the best attainable
// fit falls away as each parameter is moved. It knows no model.
//
// Invariants: whether a direction is flat does not depend on the parameters' units;
// a parameter that moves along a flat direction gets no standard error; a profile
// point that fails is counted, and never read as a poor fit.
package identify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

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
	// Lower and Upper are nil or hold each parameter's bounds.
	Lower, Upper []float64
	// Profile, if set, returns the highest log-likelihood with one parameter held at
	// value. For each parameter it is called in order outwards from the estimate,
	// downwards first. For GMM, use minus half the J statistic.
	Profile ProfileFunc
	// LogLik is the log-likelihood at the estimates. Only profiles need it.
	LogLik float64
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
	// Profile is nil unless one was asked for.
	Profile *Profile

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
}

// Analyze examines a fit.
func Analyze(ctx context.Context, in Input) (*Report, error) {
	if err := in.validate(); err != nil {
		return nil, fmt.Errorf("identification report: %w", err)
	}
	r := &Report{level: cmp.Or(in.Level, 0.95)}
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
		if in.Profile != nil {
			p.Profile = r.trace(ctx, &in, i)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p.Verdict = r.judge(p)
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
		return fmt.Errorf("the estimates, information, scales and bounds must all be for %d parameters", n)
	case !vec.AllFinite(in.Estimates) || !vec.AllFinite(in.Information) || !vec.AllFinite([]float64{in.LogLik}):
		return errors.New("the estimates, their information matrix or their log-likelihood are not finite")
	case !(in.Level >= 0 && in.Level < 1):
		return fmt.Errorf("the level is %g; it must be between 0 and 1", in.Level)
	}
	return nil
}

// judge trusts a profile that has found both its ends over the information
// matrix, which describes the likelihood at one point only.
func (r *Report) judge(p *Parameter) Verdict {
	reach := r.z * p.SE
	if profile := p.Profile; profile != nil {
		seen := max(p.Estimate-profile.Low.Value, profile.High.Value-p.Estimate)
		switch {
		case profile.Low.Kind == Unknown || profile.High.Kind == Unknown:
			reach = max(reach, seen)
		case slices.Max(profile.Ratios) < 0.01 && seen > 0:
			return Flat
		case profile.Low.Kind == Open || profile.High.Kind == Open || profile.Low.Kind == Bound && profile.High.Kind == Bound:
			return Weak
		default:
			reach = seen
		}
	}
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
