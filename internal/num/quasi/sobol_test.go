package quasi

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pricelab/pricelab/internal/num/stats"
)

func TestUnscrambledPointMatchesSciPy(t *testing.T) {
	want := []int{709, 959, 167, 781, 771, 739, 437} // point 777 of scipy.stats.qmc.Sobol, times 1024
	for i, d := range []int{0, 1, 2, 7, 19, 40, 63} {
		v := directions(d)
		if got := int(1024 * sequence(&v, 0, 778)[777]); got != want[i] {
			t.Errorf("dimension %d: got %d, want %d", d, got, want[i])
		}
	}
}

func TestScramblingKeepsOnePointInEachCell(t *testing.T) {
	const n = 256
	draws := Uniform(n, 70, rand.New(rand.NewPCG(1, 1)))
	cells := func(x, y []float64, across float64) int {
		seen := map[[2]int]bool{}
		for i := range x {
			seen[[2]int{int(x[i] * across), int(y[i] * n / across)}] = true
		}
		return len(seen)
	}
	for d, column := range draws {
		if got := cells(column, column, n); got != n {
			t.Errorf("dimension %d fills %d cells", d, got)
		}
	}
	for across := 1.0; across <= n; across *= 2 {
		if got := cells(draws[0], draws[1], across); got != n {
			t.Errorf("a grid %v across has %d cells filled", across, got)
		}
	}
}

func TestNormalDrawsAreUnbiasedAndBeatMonteCarlo(t *testing.T) {
	const n, dim, repeats = 1024, 20, 40
	rng := rand.New(rand.NewPCG(2, 2))
	means := make([]float64, repeats)
	for r := range means {
		draws := Normal(n, dim, rng)
		for i := range n {
			sum := 0.0
			for _, column := range draws {
				sum += column[i] / 10
			}
			means[r] += math.Exp(sum) / n
		}
	}
	const variance = dim / 100.0 // of the lognormal's logarithm
	want, monteCarlo := math.Exp(variance/2), math.Sqrt(math.Exp(variance)*math.Expm1(variance)/n)
	got, sd := stats.Mean(means), stats.SD(means)
	if math.Abs(got-want) > 4*sd/math.Sqrt(repeats) || sd > monteCarlo/3 {
		t.Errorf("mean %v (want %v), SD %v (Monte Carlo has %v)", got, want, sd, monteCarlo)
	}
}
