package demand

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A fit is one set of coefficients for all the markets of its data.
type fit struct {
	*gmm
	optimum
	beta, xi []float64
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
	if p.resample != nil {
		if err := p.resample.redrawMicro(ctx, g); err != nil {
			return nil, err
		}
	}
	f := &fit{gmm: g}
	if err := f.firstStep(ctx); err != nil {
		return nil, err
	}
	if err := f.concentrate(); err != nil {
		return nil, err
	}
	if p.Steps == 2 && f.failure == "" {
		if err := f.secondStep(ctx); err != nil {
			return nil, err
		}
	}
	// The optimum often has a near twin with a standard deviation's sign reversed, and
	// the positive one is the estimate.
	if theta := m.mirrored(f.theta); theta != nil && f.failure == "" {
		if twin, err := g.searchFrom(ctx, theta, settled); err == nil && twin.failure == "" && m.mirrored(twin.theta) == nil {
			twin.iterations += f.iterations
			f.optimum = twin
		}
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err := f.concentrate(); err != nil {
		return nil, err
	}
	if p.resample == nil {
		f.jackknife = f.jackknifeFactors()
	}
	f.redrawn, f.unmeasured = f.redraw(ctx)
	return f, ctx.Err()
}

func (f *fit) secondStep(ctx context.Context) error {
	root, err := f.design.efficientRoot(f.xi, f.plan.Errors)
	if err != nil {
		return err
	}
	if f.weighting, err = newWeighting(f.design, f.linear(), root); err != nil {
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

func (g *gmm) searchFrom(ctx context.Context, theta []float64, tolerance float64) (optimum, error) {
	start := g.newPoint()
	g.aim(start, nil, theta)
	if err := g.linearise(ctx, start, true); err != nil {
		return optimum{}, fmt.Errorf("at the starting values, %w: try smaller ones, or rescale the columns", err)
	}
	return g.search(ctx, start, tolerance)
}

// search ends when a step promises less than tolerance times the objective.
func (g *gmm) search(ctx context.Context, start *point, tolerance float64) (optimum, error) {
	if g.plan.Method == "mpec" {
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

func (f *fit) concentrate() (err error) {
	delta := f.meanUtilities()
	f.beta = f.weighting.beta(f.design, delta)
	f.xi, err = f.design.xi(delta, f.beta)
	return err
}

// names lists theta, then beta.
func (f *fit) names() []string {
	var names []string
	for _, p := range f.parameters {
		names = append(names, p.name)
	}
	for _, c := range f.design.x[:len(f.beta)] {
		names = append(names, c.Name)
	}
	return names
}

// influence returns the (P + K) x (L + M) matrix (J'WJ)⁻¹J'W of equation 20, which takes
// the weighted moments' errors to those of theta and beta. It marks the parameters that
// can move without changing any moment.
func (f *fit) influence() (matrix []float64, unidentified []bool, err error) {
	d, p, k := f.design, len(f.theta), len(f.beta)
	l, rows, n := d.instruments, len(f.residual), p+k
	// Equation 42, a parameter a row. The micro moments do not depend on beta, since
	// delta is tied to the shares.
	jacobian, moments := make([]float64, n*rows), make([]float64, l)
	lengths := make([]float64, n)
	for a := range n {
		row := rowOf(jacobian, a, rows)
		if a < p {
			vec.MatVec(moments, d.z, rowOf(f.slope, a, len(f.delta)))
			for m := l; m < rows; m++ {
				row[m] = f.jacobian[m*p+a]
			}
		} else {
			for b := range l {
				moments[b] = -d.zx[b*len(d.x)+a-p]
			}
		}
		vec.MatVec(row[:l], f.weighting.root, moments)
		lengths[a] = linalg.Norm(row)
		if a < p && lengths[a] <= f.rounding(f.point, a) || f.atZero(a) {
			clear(row)
			lengths[a] = 1
		}
		vec.Scale(row, 1/lengths[a], row)
	}
	svd, err := linalg.Decompose(linalg.Transpose(jacobian, n, rows), rows, n)
	if err != nil {
		return nil, nil, fmt.Errorf("standard errors: %w", err)
	}
	const singular = 1e-9
	matrix, unidentified = svd.PseudoInverse(singular), make([]bool, n)
	for a := range n {
		vec.Scale(rowOf(matrix, a, rows), 1/lengths[a], rowOf(matrix, a, rows))
		for r := svd.Rank(singular); r < n; r++ {
			unidentified[a] = unidentified[a] || math.Abs(svd.Right[r*n+a]) > 1e-4
		}
	}
	return matrix, unidentified, nil
}
