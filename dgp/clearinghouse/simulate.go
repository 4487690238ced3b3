package clearinghouse

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sort"
)

// MaxFirms is the largest N that the simulator and the estimators accept.
const MaxFirms = 100

// A Design is the experiment of the 2012 paper's Appendix B: draw N, then how
// many firms list, then their prices, and keep the market if two or more list.
type Design struct {
	Params
	MinFirms, MaxFirms int
	// FirmWeights are proportional to Pr(N) from MinFirms up. Nil means uniform.
	FirmWeights []float64
	// Listings, if not nil, replaces the binomial: Listings(a, n) is proportional
	// to Pr(A = a | N = n), for 0 ≤ a ≤ n.
	Listings func(a, n int) float64
	// Rounding, if positive, rounds prices to its multiples.
	Rounding float64
	// KeepSingles also keeps markets with one listing. They do not count towards the sample size.
	KeepSingles bool
	Scrape
}

// A Sampler draws data from a Design. It is safe for concurrent use.
type Sampler struct {
	rounding   float64
	scrape     Scrape
	kinds      []marketKind
	cumulative []float64
}

type marketKind struct {
	equilibrium *Equilibrium
	listings    int
}

// Sampler checks the design. It tabulates the joint distribution of N and A among
// the markets kept, so that drawing one never takes repeated tries.
func (d Design) Sampler() (*Sampler, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	s := &Sampler{rounding: d.Rounding, scrape: d.Scrape}
	total, contested := 0.0, 0.0
	for n := d.MinFirms; n <= d.MaxFirms; n++ {
		e := d.solve(n)
		chances, err := d.listingChances(e)
		if err != nil {
			return nil, err
		}
		for a, chance := range chances {
			if d.FirmWeights != nil {
				chance *= d.FirmWeights[n-d.MinFirms]
			}
			if chance == 0 || a == 0 || (a == 1 && !d.KeepSingles) {
				continue
			}
			if total += chance; a > 1 {
				contested += chance
			}
			s.kinds, s.cumulative = append(s.kinds, marketKind{&e, a}), append(s.cumulative, total)
		}
	}
	if contested <= 1e-3*total {
		return nil, errors.New("almost no market of this design has two listings")
	}
	return s, nil
}

func (d Design) check() error {
	if d.MinFirms < 2 || d.MaxFirms < d.MinFirms || d.MaxFirms > MaxFirms {
		return fmt.Errorf("the design needs 2 ≤ min_firms ≤ max_firms ≤ %d, but they are %d and %d", MaxFirms, d.MinFirms, d.MaxFirms)
	}
	if err := d.Check(d.MinFirms); err != nil {
		return err
	}
	if sizes := d.MaxFirms - d.MinFirms + 1; d.FirmWeights != nil && len(d.FirmWeights) != sizes {
		return fmt.Errorf("firm_weights has %d entries, but N from %d to %d needs %d", len(d.FirmWeights), d.MinFirms, d.MaxFirms, sizes)
	}
	for i, w := range d.FirmWeights {
		if !(w >= 0) || math.IsInf(w, 0) {
			return fmt.Errorf("firm_weights must be finite and not negative, but N = %d has %g", d.MinFirms+i, w)
		}
	}
	if !(d.Rounding >= 0) || d.Rounding > d.solve(d.MaxFirms).Lowest {
		return fmt.Errorf("rounding must lie between 0 and the lowest price, but it is %g", d.Rounding)
	}
	return d.Scrape.check()
}

// listingChances returns Pr(A = a | N) for a from 0 to N.
func (d Design) listingChances(e Equilibrium) ([]float64, error) {
	chances, total := make([]float64, e.Firms+1), 0.0
	for a := range chances {
		chances[a] = e.ListingsChance(a)
		if d.Listings != nil {
			chances[a] = d.Listings(a, e.Firms)
		}
		if !(chances[a] >= 0) || math.IsInf(chances[a], 0) {
			return nil, fmt.Errorf("the listing matrix has %g for A = %d, N = %d: entries must be finite and not negative", chances[a], a, e.Firms)
		}
		total += chances[a]
	}
	if total == 0 {
		return nil, fmt.Errorf("the listing matrix has only zeros for N = %d", e.Firms)
	}
	for a := range chances {
		chances[a] /= total
	}
	return chances, nil
}

// Draw simulates until n markets have two listings or more. Each records its N.
func (s *Sampler) Draw(n int, rng *rand.Rand) *Data {
	data := &Data{Markets: make([]Market, 0, n)}
	latest := make([]marketKind, s.scrape.Products) // of each product
	for kept := 0; kept < n; {
		t := len(data.Markets)
		var kind marketKind
		var before []float64
		if s.scrape.keepsFirms(t, rng) {
			kind, before = latest[t%len(latest)], data.Markets[t-len(latest)].Prices
		} else {
			kind = s.kinds[sort.SearchFloat64s(s.cumulative, s.cumulative[len(s.cumulative)-1]*rng.Float64())]
		}
		prices := make([]float64, kind.listings)
		for i := range prices {
			if before != nil && s.scrape.keepsPrice(rng) {
				prices[i] = before[i]
			} else {
				prices[i] = s.price(kind.equilibrium, rng)
			}
		}
		data.Markets = append(data.Markets, Market{Prices: prices, Firms: kind.equilibrium.Firms})
		if len(latest) > 0 {
			latest[t%len(latest)] = kind
		}
		if kind.listings > 1 {
			kept++
		}
	}
	s.scrape.group(data)
	s.scrape.list(data, s.round, rng)
	return data
}

func (s *Sampler) price(e *Equilibrium, rng *rand.Rand) float64 {
	if s.scrape.TopShare > 0 && rng.Float64() < s.scrape.TopShare {
		return s.round(e.Reservation)
	}
	return s.round(e.Rand(rng))
}

func (s *Sampler) round(price float64) float64 {
	if s.rounding == 0 {
		return price
	}
	// Dividing by 100 gives the nearest double to 3.07; multiplying by 0.01 may not.
	return math.Round(price/s.rounding) / (1 / s.rounding)
}
