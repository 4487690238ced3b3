package firststep

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// An Estimate is the first step's result, given two listings or more.
type Estimate struct {
	*Matrices
	Method Method
	G      []float64 // Pr(A | N): each column sums to one
	Gamma  []float64 // Pr(N)
	// Rank and Condition are B's, numerically.
	Rank      int
	Condition float64
	// Complex counts eigenvalues that are not real, a sign of noise.
	Complex int
	// Stopped is empty unless the search for the least distance ended early.
	Stopped string
}

// A Method finds G from B and H.
type Method string

// The methods.
const (
	Eigen    Method = "eigen"    // the eigenvectors of H·B⁻¹ (2012 paper)
	Distance Method = "distance" // least distance with G ≥ 0 (journal paper)
)

// Solve estimates G, and then Γ from g(A) = G·Γ (equation B.5) with Γ ≥ 0.
func (m *Matrices) Solve(ctx context.Context, method Method) (*Estimate, error) {
	k := m.Len()
	svd, err := linalg.Decompose(m.B, k, k)
	if err != nil {
		return nil, fmt.Errorf("the first step's B: %w", err)
	}
	e := &Estimate{Matrices: m, Method: method, Rank: svd.Rank(0), Condition: svd.Condition()}
	switch {
	case k == 1:
		e.G = []float64{1}
	case method == Eigen:
		err = e.eigenvectors(svd.PseudoInverse(0))
	default:
		err = e.leastDistance(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("the first step's G: %w", err)
	}
	for j := range k {
		total := 0.0
		for i := range k {
			total += e.G[i*k+j]
		}
		for i := range k {
			e.G[i*k+j] /= total
		}
	}
	if e.Gamma, err = linalg.NonNegativeLeastSquares(e.G, k, k, m.ListingShares()); err != nil {
		return nil, fmt.Errorf("the first step's Γ: %w", err)
	}
	vec.Scale(e.Gamma, 1/vec.Sum(e.Gamma), e.Gamma)
	return e, nil
}

// eigenvectors fills G with the moduli of the eigenvectors of H·B⁻¹. Each column takes
// the vector with least mass below the diagonal, and loses that mass. The eigenvalues
// cannot give the order: the mean price is nearly flat in N.
func (e *Estimate) eigenvectors(inverseB []float64) error {
	k := e.Len()
	values, vectors, err := linalg.Eigen(linalg.Product(e.H, inverseB, k, k, k), k)
	if err != nil {
		return err
	}
	e.G = make([]float64, k*k)
	taken := make([]bool, k)
	for j := range k {
		best, least := 0, math.Inf(1)
		for v := range k {
			below, total := 0.0, 0.0
			for i, x := range vectors[v*k : (v+1)*k] {
				if total += cmplx.Abs(x); i > j {
					below += cmplx.Abs(x)
				}
			}
			if !taken[v] && below/total < least {
				best, least = v, below/total
			}
		}
		taken[best] = true
		if imag(values[best]) != 0 {
			e.Complex++
		}
		for i := 0; i <= j; i++ {
			e.G[i*k+j] = cmplx.Abs(vectors[best*k+i])
		}
		e.G[j*k+j] = max(e.G[j*k+j], 1e-12)
	}
	return nil
}

// Prior is proportional to Pr(N = n | A = a). The top bin's weight is spread evenly
// over the values of N that it pools. No N is ruled out altogether, lest one low
// price make the second step's likelihood zero.
func (e *Estimate) Prior(a, n int) float64 {
	i, j := e.Of(a), e.Of(n)
	joint := e.G[i*e.Len()+j]*e.Gamma[j] + 0.1/float64(e.sampleSize())
	if n >= e.Top {
		joint /= float64(e.MaxFirms - e.Top + 1)
	}
	return joint
}

func (m *Matrices) sampleSize() (total int) {
	for _, count := range m.Markets {
		total += count
	}
	return total
}

// CDFs estimates F(p | N) at each price, with a row for each bin of N. It solves
// Pr(price ≤ p, A) = G·diag(Γ)·F(p | N). The result need not be monotone or lie in
// [0, 1], and is NaN for a bin that the first step gives no weight.
func (e *Estimate) CDFs(markets []clearinghouse.Market, prices []float64) []float64 {
	k, n := e.Len(), len(prices)
	cdf, mass := make([]float64, k*n), make([]float64, k)
	for _, t := range markets {
		i := e.Of(len(t.Prices))
		mass[i] += t.Weight
		for _, p := range t.Prices {
			for g := n - 1; g >= 0 && p <= prices[g]; g-- {
				cdf[i*n+g] += t.Weight / float64(len(t.Prices))
			}
		}
	}
	for j := k - 1; j >= 0; j-- {
		row := cdf[j*n : (j+1)*n]
		for i := range j {
			vec.Axpy(cdf[i*n:(i+1)*n], -e.G[i*k+j]/e.G[j*k+j], row)
			mass[i] -= e.G[i*k+j] / e.G[j*k+j] * mass[j]
		}
		vec.Scale(row, 1/mass[j], row)
		if !(mass[j] > 0) {
			vec.Fill(row, math.NaN())
		}
	}
	return cdf
}

// Repeat runs the same first step, with the same bins, on a resample.
func (e *Estimate) Repeat(ctx context.Context, markets []clearinghouse.Market) (*Estimate, error) {
	o := e.Options
	if e.Len() > 1 {
		o.Pool = e.Top
	}
	m, err := Build(markets, o)
	if err != nil {
		return nil, err
	}
	return m.Solve(ctx, e.Method)
}
