package pricefit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
)

// Information returns the information matrix of the named parameters,
// whether or not the fit held them fixed. They may be coordinates or Shoppers.
func (r *Result) Information(fields ...string) ([]float64, error) {
	spec := r.Spec
	spec.Free = []Coordinate{Cost, Loyals, Fee, Conversion}
	l, err := newLikelihood(r.Sample, spec)
	if err != nil {
		return nil, err
	}
	l.width = r.errorWidth()
	d := len(spec.Free)
	if value := l.objective(l.point(r.Params), make([]float64, d)); math.IsInf(value, 0) || math.IsNaN(value) {
		return nil, errors.New("the likelihood is not finite at the estimates")
	}
	information, err := l.information()
	if err != nil {
		return nil, err
	}
	// Differences in logs keep a field positive, whatever its size.
	jacobian := minimize.Jacobian(func(logs, z []float64) {
		p := r.Params
		for i, field := range fields {
			*p.Field(field) *= math.Exp(logs[i])
		}
		copy(z, l.point(p))
	}, make([]float64, len(fields)), d, 0)
	for i := range jacobian {
		if value := *r.Params.Field(fields[i%len(fields)]); value != 0 {
			jacobian[i] /= value
		}
	}
	return linalg.Sandwich(linalg.Transpose(jacobian, d, len(fields)), information, len(fields), d), nil
}

// Profile returns the highest log-likelihood with the named parameter held at a value.
// It is −Inf if the model or the prices rule that out.
func (r *Result) Profile(ctx context.Context, name string, value float64) (float64, error) {
	spec, start := r.Spec, r.Params
	*start.Field(name) = value
	spec.Free = slices.DeleteFunc(slices.Clone(spec.Free), func(c Coordinate) bool { return c.String() == name })
	spec.Held = start
	// What is free starts where it leaves prices as they were.
	if slices.Contains(spec.Free, Loyals) {
		start.Loyals *= start.Shoppers / r.Params.Shoppers
	}
	if slices.Contains(spec.Free, Fee) {
		start.Fee *= start.Shoppers * start.Conversion / (r.Params.Shoppers * r.Params.Conversion)
	}
	if spec.Check(r.Sample) != nil {
		return math.Inf(-1), nil //nolint:nilerr // a value that is ruled out is an answer
	}
	fit, err := Refit(ctx, r.Sample, spec, start)
	if err != nil {
		return 0, err
	}
	if fit.Stopped != "" {
		return 0, errors.New(fit.Stopped)
	}
	return fit.LogLikelihood, nil
}
