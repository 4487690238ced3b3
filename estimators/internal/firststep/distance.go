package firststep

import (
	"context"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// maxOdds bounds G's entries relative to its diagonal, which must not vanish.
const maxOdds = 1e3

// A distance is the sum of squares of H − U·D·U⁻¹·B, each row weighted by its
// precision. U is G scaled to a unit diagonal. Multiplying the key equation by B
// avoids inverting that matrix, which is close to singular.
// The variables are k × k, packed by column: D on the diagonal and U above it.
type distance struct {
	*Matrices
	rowWeight          []float64
	residual, jacobian []float64
}

func packed(i, j int) int { return j*(j+1)/2 + i }

// unpack returns U, D's diagonal and U⁻¹.
func unpack(x []float64, k int) (u, d, inverse []float64) {
	u, d, inverse = linalg.Identity(k), make([]float64, k), linalg.Identity(k)
	for j := range k {
		d[j] = x[packed(j, j)]
		for i := j - 1; i >= 0; i-- {
			u[i*k+j] = x[packed(i, j)]
			for l := i + 1; l <= j; l++ {
				inverse[i*k+j] -= u[i*k+l] * inverse[l*k+j]
			}
		}
	}
	return u, d, inverse
}

func (s *distance) objective(x, grad []float64) float64 {
	k := s.Len()
	u, d, inverse := unpack(x, k)
	psi := linalg.Product(inverse, s.B, k, k, k)
	for j := range k {
		vec.Scale(inverse[j*k:(j+1)*k], d[j], inverse[j*k:(j+1)*k])
	}
	m := linalg.Product(u, inverse, k, k, k)
	vec.Sub(s.residual, linalg.Product(m, s.B, k, k, k), s.H)
	for i, w := range s.rowWeight {
		vec.Scale(s.residual[i*k:(i+1)*k], w, s.residual[i*k:(i+1)*k])
	}
	if grad != nil {
		// Each variable of column j moves the product by some column times row j of Ψ = U⁻¹·B.
		for j := range k {
			for i := 0; i <= j; i++ {
				for row, w := range s.rowWeight {
					change := -m[row*k+i]
					if i == j {
						change = u[row*k+j]
					} else if row == i {
						change += d[j]
					}
					vec.Scale(s.jacobian[(packed(i, j)*k+row)*k:][:k], w*change, psi[j*k:(j+1)*k])
				}
			}
		}
		vec.MatVec(grad, s.jacobian, s.residual)
	}
	return vec.Dot(s.residual, s.residual) / 2
}

// start solves the problem without the constraint G ≥ 0, and then imposes it. The
// triangular M = U·D·U⁻¹ comes from regressing each row of H on the rows of B from there down.
func (s *distance) start() ([]float64, error) {
	k := s.Len()
	m := make([]float64, k*k)
	for i := range k {
		inverse, err := linalg.PseudoInverse(s.B[i*k:], k-i, k)
		if err != nil {
			return nil, err
		}
		vec.MatTVec(m[i*k+i:(i+1)*k], inverse, s.H[i*k:(i+1)*k])
	}
	x := make([]float64, packed(0, k))
	for j := range k {
		x[packed(j, j)] = 1
		for i := j - 1; i >= 0; i-- {
			odds := vec.Dot(m[i*k+i+1:i*k+j+1], x[packed(i+1, j):packed(j, j)+1]) / (m[j*k+j] - m[i*k+i])
			if odds > 0 {
				x[packed(i, j)] = min(odds, maxOdds)
			}
		}
		x[packed(j, j)] = m[j*k+j]
	}
	return x, nil
}

func newDistance(m *Matrices) *distance {
	k, markets := m.Len(), float64(m.sampleSize())
	s := &distance{Matrices: m, residual: make([]float64, k*k), jacobian: make([]float64, packed(0, k)*k*k)}
	for _, share := range m.ListingShares() {
		s.rowWeight = append(s.rowWeight, math.Sqrt(markets*float64(k)/max(share, 1/markets)))
	}
	return s
}

func (e *Estimate) leastDistance(ctx context.Context) error {
	k, s := e.Len(), newDistance(e.Matrices)
	x, err := s.start()
	if err != nil {
		return err
	}
	lower, upper := make([]float64, len(x)), make([]float64, len(x))
	vec.Fill(upper, maxOdds)
	for j := range k {
		lower[packed(j, j)], upper[packed(j, j)] = math.Inf(-1), math.Inf(1)
	}
	problem := minimize.Problem{
		Func: s.objective, Lower: lower, Upper: upper,
		Hessian: func(x, hess []float64) { vec.Gram(hess, s.jacobian, nil, len(x), k*k) },
	}
	// Where B is nearly singular the distance has long, almost level valleys. It is on the
	// scale of a chi-square, so a round of steps that gains less than this is lost in the noise.
	const rounds, steps, negligible = 100, 20, 0.01
	e.Stopped = string(minimize.IterationLimit)
	for round, before := 0, math.Inf(1); round < rounds; round++ {
		fit, err := minimize.Run(ctx, problem, x, minimize.Options{FuncTol: 1e-4, MaxIterations: steps})
		if err != nil {
			return err
		}
		if x = fit.X; fit.Converged() || before-fit.F < negligible {
			e.Stopped = ""
			break
		}
		before = fit.F
	}
	e.G, _, _ = unpack(x, k)
	return nil
}
