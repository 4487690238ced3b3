package demand

import (
	"context"
	"errors"
	"fmt"

	"github.com/pricelab/pricelab/sim"
)

// An Objective is an estimator's first-step GMM objective as a function of theta, the
// coefficients that are not linear, with the linear ones concentrated out. It serves
// to plot or profile the objective, or to use another optimiser. It is not safe for
// concurrent use.
type Objective struct {
	// Cold starts each inversion from the plain logit, not from the last evaluation.
	Cold bool

	gmm         *gmm
	last, trial *point
}

// NewObjective prepares the named estimator's objective. data is as for Estimate, and
// the zero options leave its Spec as it is.
func NewObjective(data sim.Data, estimator string, options sim.Params) (*Objective, error) {
	e, err := named(estimator)
	if err != nil {
		return nil, err
	}
	d, p, err := newPlan(e, data, options)
	if err != nil {
		return nil, err
	}
	if err := CheckData(d); err != nil {
		return nil, err
	}
	m, err := newModel(d, p)
	if err != nil {
		return nil, err
	}
	if len(m.parameters) == 0 || p.Pooling == byMarket {
		return nil, errors.New("only a pooled fit with nonlinear coefficients has one objective to search")
	}
	g, err := newGMM(m)
	if err != nil {
		return nil, err
	}
	if err := g.addMoments(); err != nil {
		return nil, err
	}
	if p.OptimalInstruments != "" {
		if _, err := (&fit{gmm: g}).withOptimalInstruments(context.Background()); err != nil {
			return nil, err
		}
	}
	return &Objective{gmm: g}, nil
}

// Names returns the names of theta's entries.
func (o *Objective) Names() []string {
	var names []string
	for _, p := range o.gmm.parameters {
		names = append(names, p.name)
	}
	return names
}

// Start returns the theta from which the estimator starts.
func (o *Objective) Start() []float64 { return o.gmm.start() }

// Evaluate returns the objective at theta, and fills gradient unless that is nil.
func (o *Objective) Evaluate(ctx context.Context, theta, gradient []float64) (float64, error) {
	if p := len(o.gmm.parameters); len(theta) != p || gradient != nil && len(gradient) != p {
		return 0, fmt.Errorf("theta and its gradient must have %d entries", p)
	}
	for a, p := range o.gmm.parameters {
		if err := checkRho(p.name, theta[a]); p.variable == nest && err != nil {
			return 0, err
		}
	}
	if o.trial == nil {
		o.trial = o.gmm.newPoint()
	}
	from := o.last
	if o.Cold {
		from = nil
	}
	o.gmm.aim(o.trial, from, theta)
	if err := o.gmm.linearise(ctx, o.trial, true); err != nil {
		return 0, err
	}
	if o.last, o.trial = o.trial, o.last; gradient != nil {
		o.last.gradient(gradient)
	}
	return o.last.value, nil
}
