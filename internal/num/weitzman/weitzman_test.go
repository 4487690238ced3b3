package weitzman

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/internal/num/minimize"
)

func randomVisits(k int, spread float64, rng *rand.Rand) []Visit {
	visits := make([]Visit, k)
	for j := range visits {
		visits[j].U, visits[j].R = math.Exp(spread*rng.NormFloat64()), math.Exp(spread*rng.NormFloat64())
	}
	return visits
}

func logOrdered(visits []Visit, unvisited float64, purchase int) (logChance, byUnvisited float64) {
	chance, logFactor, byUnvisited := Ordered(visits, unvisited, purchase)
	return math.Log(chance) + logFactor, byUnvisited
}

// overOrders sums Ordered over the orders of visits[from:].
func overOrders(visits []Visit, from int, unvisited float64, bought Visit) (total float64) {
	if from == len(visits) {
		purchase := slices.IndexFunc(visits, func(v Visit) bool { return v.U == bought.U })
		logChance, _ := logOrdered(visits, unvisited, purchase)
		return math.Exp(logChance)
	}
	for j := from; j < len(visits); j++ {
		visits[from], visits[j] = visits[j], visits[from]
		total += overOrders(visits, from+1, unvisited, bought)
		visits[from], visits[j] = visits[j], visits[from]
	}
	return total
}

func TestUnorderedIsTheSumOverOrders(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for k := 1; k <= fewVisits+1; k++ {
		for _, spread := range []float64{0.5, 4} {
			visits, unvisited := randomVisits(k, spread, rng), 3*rng.Float64()
			for purchase, bought := range map[int]Visit{NoPurchase: {}, 0: visits[0]} {
				want := overOrders(visits, 0, unvisited, bought)
				got, _ := new(Unordered).LogChance(visits, unvisited, purchase)
				if math.Abs(got-math.Log(want)) > 1e-10 {
					t.Errorf("%d visits, purchase %d: got %.12g, want %.12g", k, purchase, got, math.Log(want))
				}
			}
		}
	}
}

// With like options every order that ends without a purchase is as likely as any other.
func TestHundredsOfVisitsDoNotUnderflow(t *testing.T) {
	const k = 400
	visits := slices.Repeat([]Visit{{U: 0.002, R: 5}}, k)
	ordered, _ := logOrdered(visits, 2, NoPurchase)
	unordered, _ := new(Unordered).LogChance(visits, 2, NoPurchase)
	if orders, _ := math.Lgamma(k + 1); !(math.Abs(unordered-ordered-orders) < 1e-8) || ordered > -1000 {
		t.Errorf("one order has the log chance %g, and all %g, which differ by other than %g", ordered, unordered,
			orders)
	}
}

func TestDerivativesMatchDifferences(t *testing.T) {
	only := func(visits []Visit, unvisited float64, purchase int) (float64, float64) {
		v := &visits[0]
		chance, byU, byR, byUnvisited := Only(v.U, v.R, unvisited, purchase == 0)
		v.ByU, v.ByR = byU, byR
		return math.Log(chance), byUnvisited
	}
	rng := rand.New(rand.NewPCG(3, 4))
	for _, c := range []struct {
		name      string
		logChance func([]Visit, float64, int) (float64, float64)
		sizes     []int
	}{
		{"only", only, []int{1}},
		{"ordered", logOrdered, []int{1, 2, 5, 90}},
		{"unordered", new(Unordered).LogChance, []int{2, 5, 20}},
	} {
		for _, k := range c.sizes {
			for _, purchase := range []int{NoPurchase, 0, k - 1} {
				x, visits := make([]float64, 2*k+1), make([]Visit, k)
				for j := range x {
					x[j] = rng.NormFloat64()
				}
				f := func(x, gradient []float64) float64 {
					for j := range visits {
						visits[j].U, visits[j].R = math.Exp(x[2*j]), math.Exp(x[2*j+1])
					}
					logChance, byUnvisited := c.logChance(visits, math.Exp(x[2*k]), purchase)
					for j, v := range visits {
						gradient[2*j], gradient[2*j+1] = v.ByU, v.ByR
					}
					gradient[2*k] = byUnvisited * math.Exp(x[2*k])
					return logChance
				}
				if err := minimize.CheckGradient(f, x, 1e-5); err != nil {
					t.Errorf("%s, %d visits, purchase %d: %v", c.name, k, purchase, err)
				}
			}
		}
	}
}
