package identify

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

const (
	// flatCurvature is the eigenvalue, of the information scaled to a unit diagonal,
	// that a numerical Hessian cannot tell from zero.
	flatCurvature = 1e-9
	// involved is the loading on a flat direction that is more than such noise.
	involved = 1e-4
)

// A Direction is a way to move several parameters at once.
type Direction struct {
	// Moves holds each parameter's change, as a share of its scale. The largest is +1.
	Moves []float64
	// Reach is how many such moves the sample allows at the confidence level: +Inf if flat.
	Reach   float64
	Verdict Verdict
}

// readInformation finds the standard errors, and the axes of the confidence ellipsoid.
func (r *Report) readInformation(information []float64) error {
	n := len(r.Parameters)
	units := make([]float64, n) // each parameter's error, were the others known
	for i, p := range r.Parameters {
		if units[i] = 1 / math.Sqrt(math.Abs(information[i*n+i])); units[i] > 1e8*p.scale {
			units[i] = p.scale // its information is rounding error, which must not be magnified
		}
	}
	values, vectors, err := linalg.SymmetricEigen(rescaled(information, units), n)
	if err != nil {
		return err
	}
	r.Indefinite = values[0] < -1e-6
	axes := slices.Collect(slices.Chunk(vectors, n))
	flat := 0
	for flat < n && values[flat] < flatCurvature {
		flat++
	}
	scales := make([]float64, n)
	for i := range r.Parameters {
		p, variance := &r.Parameters[i], 0.0
		for k, axis := range axes {
			switch {
			case k >= flat:
				variance += axis[i] * axis[i] / values[k]
			case math.Abs(axis[i]) > involved:
				variance = math.NaN()
			}
		}
		p.SE, scales[i] = units[i]*math.Sqrt(variance), p.scale
	}
	if err := r.addCurved(rescaled(information, scales), flat); err != nil {
		return err
	}
	for _, axis := range separate(axes[:flat]) {
		vec.Mul(axis, axis, units)
		vec.Div(axis, axis, scales)
		normalise(axis)
		r.Directions = append(r.Directions, Direction{axis, math.Inf(1), Flat})
	}
	return nil
}

// addCurved adds the eigenvectors of the information in relative changes, but for the flattest few.
func (r *Report) addCurved(information []float64, flat int) error {
	n := len(r.Parameters)
	values, vectors, err := linalg.SymmetricEigen(information, n)
	if err != nil {
		return err
	}
	for k := n - 1; k >= flat; k-- {
		d := Direction{Moves: vectors[k*n : (k+1)*n], Verdict: Pinned}
		if d.Reach = r.z * normalise(d.Moves) / math.Sqrt(max(values[k], 0)); d.Reach > 1 {
			d.Verdict = Weak
		}
		r.Directions = append(r.Directions, d)
	}
	return nil
}

func rescaled(information, units []float64) []float64 {
	n := len(units)
	out := make([]float64, n*n)
	for i, unit := range units {
		vec.MulScale(out[i*n:(i+1)*n], unit, information[i*n:(i+1)*n], units)
	}
	linalg.Symmetrize(out, n)
	return out
}

// separate recombines a basis by Gauss-Jordan elimination, so that unrelated flat
// directions, which an eigensolver mixes freely, come out apart.
func separate(basis [][]float64) [][]float64 {
	for k, row := range basis {
		normalise(row)
		pivot := largest(row)
		for other := range basis {
			if other != k {
				vec.Axpy(basis[other], -basis[other][pivot], row)
			}
		}
	}
	for _, row := range basis {
		for i, v := range row {
			if math.Abs(v) <= involved {
				row[i] = 0
			}
		}
	}
	slices.SortStableFunc(basis, func(a, b []float64) int { return largest(a) - largest(b) })
	return basis
}

// normalise scales x so that its largest element is +1, and returns that element's former size.
func normalise(x []float64) float64 {
	top := x[largest(x)]
	for i := range x {
		x[i] /= top
	}
	return math.Abs(top)
}

// largest returns the index of the first element of the largest size, rounding error aside.
func largest(x []float64) int {
	top := vec.MaxAbs(x)
	return slices.IndexFunc(x, func(v float64) bool { return math.Abs(v) >= top*(1-1e-6) })
}
