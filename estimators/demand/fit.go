package demand

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A fit is one set of coefficients for all the markets of its data.
type fit struct {
	*gmm
	optimum
	// beta holds the coefficients of the design's concentrated. xi and omega are the errors of
	// mean utility (equation 15) and of costs, net of the fixed effects.
	beta, xi, omega []float64
	// first and from are nil unless the instruments are the optimal ones. The search then starts
	// at from alone.
	first *firstFit
	from  []float64
	// reached holds the first step's objective from each start that converged.
	reached []float64
	// jackknife holds the jackknifeFactors.
	jackknife []float64
	// redrawn measures the error of integration, and unmeasured says why it could not.
	redrawn    []redrawing
	unmeasured error
}

// fitPooled runs the GMM steps of section 4.2.
func fitPooled(ctx context.Context, d *chain.Data, p *plan) (*fit, error) {
	m, err := newModel(d, p)
	if err != nil {
		return nil, err
	}
	g, err := newGMM(m)
	if err != nil {
		return nil, err
	}
	if err := g.addMoments(); err != nil {
		return nil, err
	}
	if p.Method == "mpec" && p.heterogeneous && !g.hasCurvature() {
		// The plan has declined every other model of that kind.
		return nil, errors.New("mpec does not take a start for a linear coefficient: use method = nested")
	}
	if p.resample != nil {
		if err := p.resample.redrawMicro(ctx, g); err != nil {
			return nil, err
		}
	}
	f := &fit{gmm: g}
	if p.OptimalInstruments != "" {
		if f, err = f.withOptimalInstruments(ctx); err != nil {
			return nil, err
		}
	}
	if f.point == nil {
		if err := f.estimate(ctx); err != nil {
			return nil, err
		}
	}
	if p.resample == nil {
		f.jackknife = f.jackknifeFactors()
	}
	f.redrawn, f.unmeasured = f.redraw(ctx)
	return f, ctx.Err()
}

// estimate finds the coefficients, with the design's instruments.
func (f *fit) estimate(ctx context.Context) error {
	if err := f.firstStep(ctx); err != nil {
		return err
	}
	if err := f.concentrate(); err != nil {
		return err
	}
	if f.plan.Steps == 2 && f.failure == "" {
		if err := f.secondStep(ctx); err != nil {
			return err
		}
	}
	// The optimum often has a near twin with a standard deviation's sign reversed, and
	// the positive one is the estimate.
	if theta := f.mirrored(f.theta); theta != nil && f.failure == "" {
		twin, err := f.searchFrom(ctx, theta, settled)
		if err == nil && twin.failure == "" && f.mirrored(twin.theta) == nil {
			twin.iterations += f.iterations
			f.optimum = twin
		}
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return f.concentrate()
}

func (f *fit) secondStep(ctx context.Context) error {
	d := f.design
	root, err := d.efficientRoot(f.xi, f.omega, f.plan.Errors)
	if err != nil {
		return err
	}
	if f.weighting, err = newWeighting(d.concentrated, root, d.moments); err != nil {
		return err
	}
	if f.weigh(f.point); len(f.parameters) == 0 {
		return nil
	}
	before := f.iterations
	f.optimum, err = f.search(ctx, f.point, settled)
	f.iterations += before
	return err
}

// startAt linearises the model at theta, from cold.
func (g *gmm) startAt(ctx context.Context, theta []float64) (*point, error) {
	const mostDoublings = 8
	at := g.newPoint()
	g.aim(at, nil, theta)
	err := g.linearise(ctx, at, true)
	for range mostDoublings {
		tooFlat := errors.Is(err, errCostSign) || err == nil && at.leansOnFloor()
		if !tooFlat || !g.steepen(at.theta) {
			break
		}
		flatter := err
		if err = g.linearise(ctx, at, true); errors.Is(err, errInversion) && flatter != nil {
			// The costs are the cause, and the cure has gone too far.
			err = flatter
			break
		}
	}
	switch {
	case errors.Is(err, errCostSign):
		return nil, fmt.Errorf("at the starting values, %w", err)
	case err != nil:
		return nil, fmt.Errorf("at the starting values, %w: try smaller ones, or rescale the columns", err)
	}
	return at, nil
}

func (g *gmm) searchFrom(ctx context.Context, theta []float64, tolerance float64) (optimum, error) {
	start, err := g.startAt(ctx, theta)
	if err != nil {
		return optimum{}, err
	}
	return g.search(ctx, start, tolerance)
}

// search ends when a step promises less than tolerance times the objective.
func (g *gmm) search(ctx context.Context, start *point, tolerance float64) (optimum, error) {
	if g.plan.Evaluate || g.freeParameters() == 0 {
		return optimum{point: start}, nil
	}
	if g.plan.Method == "mpec" && g.hasCurvature() {
		return g.mpec(ctx, start, tolerance)
	}
	return g.nested(ctx, start, tolerance)
}

// meanUtilities returns the delta that gives the shares.
func (at *point) meanUtilities() []float64 {
	delta := make([]float64, len(at.delta))
	vec.Add(delta, at.delta, at.normal)
	return delta
}

// concentrate sets beta, xi and omega.
func (f *fit) concentrate() (err error) {
	d := f.design
	moments := make([]float64, d.moments)
	f.rawMoments(moments, f.point)
	f.beta = f.weighting.beta(moments)
	if f.xi, err = d.net(f.meanUtilities()); err != nil {
		return err
	}
	if d.cost != nil {
		if f.omega, err = d.cost.net(f.cost); err != nil {
			return err
		}
	}
	coefficients := slices.Concat(f.theta[f.inUtility:], f.beta)
	onInstruments := make([]float64, d.included)
	for a, r := range slices.Concat(d.searched, d.concentrated) {
		switch {
		case r.ofCosts:
			vec.Axpy(f.omega, -coefficients[a], r.net)
		case r.net != nil:
			vec.Axpy(f.xi, -coefficients[a], r.net)
		default:
			vec.Axpy(onInstruments, coefficients[a], r.moments[:d.included])
		}
	}
	vec.AddMatTVec(f.xi, -1, d.z[:d.included*len(f.xi)], onInstruments)
	return nil
}

// names lists theta, then beta.
func (f *fit) names() []string {
	var names []string
	for _, p := range f.parameters {
		names = append(names, p.name)
	}
	for _, r := range f.design.concentrated {
		names = append(names, r.Name)
	}
	return names
}
