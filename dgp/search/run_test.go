package search

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// randomMarket has histories of unequal lengths.
func randomMarket(stores, consumers int, rng *rand.Rand) (Preferences, *Panel) {
	theta := make([]float64, Layout(stores).Len())
	for k := range theta {
		theta[k] = 1.5 * rng.NormFloat64()
	}
	prefs := Layout(stores).Preferences(theta)
	prefs.TasteVariance, prefs.MustBuy = math.Abs(prefs.TasteVariance), rng.IntN(4) == 0
	market := Market{
		Prices: slices.Repeat([]float64{20}, stores), InitialShares: slices.Repeat([]float64{1}, stores),
		StoreSD: 1, TimeSD: 0.5, HighIncome: 0.4, Efforts: 4,
	}
	for f := range stores {
		market.Stores = append(market.Stores, fmt.Sprint("s", f))
	}
	panel := market.Draw(consumers, rng)
	for i := range panel.Consumers {
		c := &panel.Consumers[i]
		c.Efforts = c.Efforts[:rng.IntN(len(c.Efforts)+1)]
	}
	return prefs, panel
}

// byTheRule sorts the stores and visits them one by one, on the shocks of consumer i's history h.
func byTheRule(s *Simulation, i, h int) (outcomes []Outcome) {
	n := len(s.panel.Stores)
	b, column := s.locate(i, h)
	appeal, state := make([]float64, n), b.initial
	s.rule.appeals(appeal, b, column)
	for t := range b.length {
		u, r, order := make([]float64, n), make([]float64, n), make([]uint8, n)
		for f := range n {
			at := (t*n+f)*b.columns + column
			mean := appeal[f] - math.Trunc(s.rule.alpha[b.income]*b.gap[at])
			if f == state {
				mean += s.rule.pull
			}
			u[f], r[f], order[f] = mean+float64(b.epsilon[at]), mean+float64(b.eta[at])+s.rule.shifts[f], uint8(f)
		}
		slices.SortFunc(order, func(f, g uint8) int { return cmp.Compare(r[g], r[f]) })
		o, best := Outcome{Purchase: NoPurchase}, 0.0
		for k, f := range order {
			if k > 0 && math.Floor(r[f]) <= best {
				break
			}
			o.Visits = append(o.Visits, f)
			if u[f] > best {
				best, o.Purchase, state = u[f], int(f), int(f)
			}
		}
		outcomes = append(outcomes, o)
	}
	return outcomes
}

func TestRunFollowsWeitzmansRule(t *testing.T) {
	for seed := range uint64(28) {
		rng := stream(seed)
		stores := []int{2, 3, 4, 5, 10, 33, MaxStores}[seed%7]
		prefs, panel := randomMarket(stores, 400/stores, rng)
		s := NewSimulation(panel, 1+rng.IntN(9), rng)
		if seed%2 == 1 { // Utilities of a few ticks tie often.
			prefs = Layout(stores).Preferences(make([]float64, Layout(stores).Len()))
			prefs.Inertia = 1.0 / ticksPerUtil
			for _, b := range s.blocks {
				for k := range b.eta {
					b.epsilon[k], b.eta[k] = rng.Int32N(5)-2, rng.Int32N(5)-2
				}
			}
		}
		s.Run(prefs)
		for i := range panel.Consumers {
			var want []Outcome
			for h := range s.copies {
				want = append(want, byTheRule(s, i, h)...)
			}
			if _, got := s.Histories(i, nil); !reflect.DeepEqual(got, want) {
				t.Fatalf("seed %d, consumer %d: got %v, want %v", seed, i, got, want)
			}
		}
	}
}

// The digests are those of the release's simulator. A stored run resumes only if its samples stay the same.
func TestSamplesNeverChange(t *testing.T) {
	for stores, want := range map[int]uint64{
		2: 0x826a4151eab0ce74, 3: 0xc166b83a16c2bebb, 7: 0xe34a8cbd2c2bb9ae, MaxStores: 0x562fc5859d993c5,
	} {
		digest := fnv.New64()
		for seed := range uint64(6) {
			rng := stream(seed)
			prefs, panel := randomMarket(stores, 3000/stores, rng)
			for _, c := range prefs.Simulate(panel, rng).Consumers {
				for _, e := range c.Efforts {
					_, _ = fmt.Fprint(digest, e.Outcome)
				}
			}
		}
		if got := digest.Sum64(); got != want {
			t.Errorf("%d stores: the digest is %#x, want %#x", stores, got, want)
		}
	}
}

func TestARunsPatternsAreThoseOfItsPanel(t *testing.T) {
	prefs, panel := randomMarket(11, 900, stream(1))
	prefs.MustBuy = false
	s := NewSimulation(panel, 1, stream(2))
	s.Run(prefs)
	got, want := s.Patterns(), prefs.Simulate(panel, stream(2)).Patterns()
	near(t, "overpayment", got.Overpayment, want.Overpayment, 1e-12)
	near(t, "relative overpayment", got.RelativeOverpayment, want.RelativeOverpayment, 1e-12)
	got.Overpayment, got.RelativeOverpayment = want.Overpayment, want.RelativeOverpayment
	both := 0.0
	for _, c := range prefs.Simulate(panel, stream(2)).Consumers {
		for _, e := range c.Efforts {
			if e.Visited(2) && e.Visited(5) {
				both++
			}
		}
	}
	near(t, "efforts that visit two given stores", got.Together[5][2]*float64(got.Efforts), both, 1e-9)
	if !reflect.DeepEqual(got, want) || got.Buys == 1 || both == 0 {
		t.Errorf("got %+v, want %+v, with some efforts that buy nothing", got, want)
	}
}

// BenchmarkRun has the size of the NumPy peer's design: 20,000 consumers make three efforts each.
func BenchmarkRun(b *testing.B) {
	for _, stores := range []int{2, 3, 5, 10} {
		b.Run(fmt.Sprint(stores), func(b *testing.B) {
			prefs, panel := randomMarket(stores, 20_000, stream(1))
			for i := range panel.Consumers {
				panel.Consumers[i].Efforts = panel.Consumers[i].Efforts[:3]
			}
			s := NewSimulation(panel, 1, stream(2))
			for b.Loop() {
				s.Run(prefs)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*panel.Efforts()), "ns/effort")
		})
	}
}
