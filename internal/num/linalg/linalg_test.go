package linalg

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/internal/num/vec"
)

func agree(t *testing.T, what string, got, want []float64, tol float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tol }) {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestSolversRecoverAKnownSolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n <= 40; n++ {
		for _, cols := range []int{1, 2, 13} {
			want := normals(rng, n*cols)
			a := positiveDefinite(rng, n)
			b := Product(a, want, n, n, cols)
			for i := range n { // the upper triangle is never read
				vec.Fill(a[i*n+i+1:(i+1)*n], math.NaN())
			}
			must(t, Cholesky(a, n))
			CholeskySolve(a, n, b)
			agree(t, "Cholesky's solution", b, want, 1e-10)

			a = normals(rng, n*n)
			got, err := Solve(a, n, Product(a, want, n, n, cols))
			must(t, err)
			agree(t, "Solve", got, want, 1e-9)
		}
	}
}

func TestFactorsDoNotAllocate(t *testing.T) {
	const n = 24
	rng := rand.New(rand.NewPCG(2, 2))
	a, factor, b, pivots := positiveDefinite(rng, n), make([]float64, n*n), normals(rng, 3*n), make([]int, n)
	if allocations := testing.AllocsPerRun(3, func() {
		copy(factor, a)
		must(t, Cholesky(factor, n))
		CholeskySolve(factor, n, b)
		copy(factor, a)
		must(t, LU(factor, n, pivots))
		LUSolve(factor, n, pivots, b)
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestCholeskyRefusesABadEntryAnywhere(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, n := range []int{7, 19} {
		good := positiveDefinite(rng, n)
		for cell := range good {
			for _, bad := range []float64{math.NaN(), math.Inf(1), -1e6} {
				a := slices.Clone(good)
				a[cell] = bad
				if read := cell%n <= cell/n; read != errors.Is(Cholesky(a, n), ErrNotPositive) {
					t.Fatalf("%v in entry %d of a matrix of order %d is misjudged", bad, cell, n)
				}
			}
		}
	}
}

func TestUnitsDoNotMakeAMatrixSingular(t *testing.T) {
	inverse, err := InversePositive([]float64{2e-20, 1, 1, 1e20}, 2)
	must(t, err)
	agree(t, "inverse", []float64{inverse[0] / 1e20, inverse[1], inverse[3] / 1e-20}, []float64{1, -1, 2}, 1e-14)
}

func TestUnfitMatricesGiveErrors(t *testing.T) {
	for _, singular := range [][]float64{{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}, make([]float64, 9)} {
		if _, err := Inverse(singular, 3); !errors.Is(err, ErrSingular) {
			t.Errorf("inverse of %v: %v", singular, err)
		}
	}
	if _, err := InversePositive([]float64{1, 2, 2, 1}, 2); !errors.Is(err, ErrNotPositive) {
		t.Errorf("indefinite: %v", err)
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		for cell := range 3 {
			a := []float64{2, 1, 1, 2}
			a[cell], a[[]int{0, 2, 3}[cell]] = bad, bad
			_, inverse := Inverse(a, 2)
			_, pseudo := PseudoInverse(a, 2, 2)
			_, _, symmetric := SymmetricEigen(a, 2)
			_, _, general := Eigen(a, 2)
			_, nonNegative := NonNegativeLeastSquares(a, 2, 2, []float64{1, 1})
			if slices.Contains([]error{inverse, pseudo, symmetric, general, nonNegative, Cholesky(slices.Clone(a), 2), LU(slices.Clone(a), 2, make([]int, 2))}, nil) {
				t.Errorf("%v was accepted", a)
			}
		}
	}
}

func TestPseudoInverseMeetsPenrosesConditions(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 50 {
		m, n := 1+rng.IntN(7), 1+rng.IntN(7)
		rank := rng.IntN(min(m, n) + 1)
		a := Product(normals(rng, m*rank), normals(rng, rank*n), m, rank, n)
		svd, err := Decompose(a, m, n)
		must(t, err)
		if svd.Rank(1e-12) != rank || (svd.Condition() > 1e12) != (rank < min(m, n)) {
			t.Fatalf("rank %d has singular values %v", rank, svd.Values)
		}
		p := svd.PseudoInverse(1e-12)
		ap, pa := Product(a, p, m, n, m), Product(p, a, n, m, n)
		agree(t, "APA", Product(ap, a, m, m, n), a, 1e-10)
		agree(t, "PAP", Product(pa, p, n, n, m), p, 1e-10)
		agree(t, "AP", ap, Transpose(ap, m, m), 1e-10)
		agree(t, "PA", pa, Transpose(pa, n, n), 1e-10)
	}
}

func TestEigenvectors(t *testing.T) {
	const n = 6
	rng := rand.New(rand.NewPCG(4, 4))
	a := positiveDefinite(rng, n)
	values, vectors, err := SymmetricEigen(a, n)
	must(t, err)
	diagonal := make([]float64, n*n)
	for i, v := range slices.Sorted(slices.Values(values)) {
		diagonal[i*n+i] = v
	}
	agree(t, "VAVᵀ", Sandwich(vectors, a, n, n), diagonal, 1e-12)

	a = normals(rng, n*n)
	roots, axes, err := Eigen(a, n)
	must(t, err)
	for cell, component := range axes {
		k, i, sum := cell/n, cell%n, 0i
		for j := range n {
			sum += complex(a[i*n+j], 0) * axes[k*n+j]
		}
		if cmplx.Abs(sum-roots[k]*component) > 1e-12 || component == 0 {
			t.Fatalf("row %d is no eigenvector", k)
		}
	}
}

func TestNonNegativeLeastSquaresIsOptimal(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for trial := range 500 {
		rows, cols := 1+rng.IntN(9), 1+rng.IntN(9)
		a, b := normals(rng, rows*cols), normals(rng, rows)
		for i := 0; i < rows && trial%3 == 0; i++ { // a repeated or zero column
			a[i*cols] = a[(i+1)*cols-1] * float64(trial%2)
		}
		x, err := NonNegativeLeastSquares(a, rows, cols, b)
		must(t, err)
		residual, slopes := Product(a, x, rows, cols, 1), make([]float64, cols)
		vec.Sub(residual, residual, b)
		vec.MatTVec(slopes, a, residual)
		for j, slope := range slopes {
			if x[j] < 0 || slope < -1e-9 || x[j] > 0 && slope > 1e-9 {
				t.Fatalf("trial %d: x = %v has slopes %v", trial, x, slopes)
			}
		}
	}
}
