package searchfit

import (
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// NewTasteSpace is NewSpace for a model with persistent tastes.
//
// The data show only each store's mean appeal to each group of first buyers, which is a sum of q, Γ, λ and φ.
// Those sums may leave their parts open. Without an outside good, for one, only q_f + Γ_fg − q_g matters.
// Just enough parts are then held at zero for the rest to have one best value, and all of them are labelled.
func NewTasteSpace(data sim.Data, params sim.Params) (*Space, error) {
	s, err := NewSpace(data, params)
	if err != nil {
		return nil, err
	}
	open, err := s.confounded()
	if err != nil {
		return nil, err
	}
	note := s.whyConfounded()
	candidates := []int{s.Layout.Inertia(), s.Layout.TastePrice()}
	for f := range s.Panel.Stores {
		candidates = append(candidates, s.Layout.Quality(f))
	}
	for k := range s.slots {
		if open[k] {
			s.slots[k].status, s.slots[k].note = results.NotIdentified, note
		}
	}
	for _, k := range candidates {
		if !open[k] {
			continue
		}
		s.hold(k, 0, results.NotIdentified, note)
		s.number()
		if open, err = s.confounded(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *Space) whyConfounded() string {
	const cause = "other values fit this sample as well"
	for f, firsts := range s.census.firsts {
		if firsts == 0 {
			return fmt.Sprintf("%s: nobody's first purchase is at %s, so its quality and tastes add up alike", cause,
				s.Panel.Stores[f])
		}
	}
	if s.mustBuy {
		return cause + ": without an outside good, qualities are told from mean tastes only by pool_tastes=true, " +
			"with three stores or more"
	}
	return cause
}

// confounded marks the parameters, in the order of Layout, that can move while no mean appeal does.
func (s *Space) confounded() ([]bool, error) {
	l, p := s.Layout, s.Len()
	gram, row := make([]float64, p*p), make([]float64, p)
	add := func(k int, factor float64) {
		if j := s.Place(k); j >= 0 {
			row[j] += factor
		}
	}
	shown := func() { // the data show the sum in row
		for j, entry := range row {
			if entry != 0 {
				vec.Axpy(gram[j*p:][:p], entry, row)
			}
		}
		clear(row)
	}
	for g, premiums := range s.premiumRanges() {
		own := func(sign, premium float64) {
			add(l.Quality(g), sign)
			add(l.Inertia(), sign)
			add(l.TastePrice(), sign*premium)
		}
		for _, premium := range premiums {
			if !s.mustBuy {
				own(1, premium)
				shown()
			}
			for f := range int(l) {
				if f == g || s.slots[l.Taste(f, g)].status == results.AtBound { // minus infinity hides the rest
					continue
				}
				add(l.Quality(f), 1)
				add(l.Taste(f, g), 1)
				own(-1, premium)
				shown()
			}
		}
	}
	others := []int{l.Alpha(), l.AlphaIncome(), l.TasteVariance()}
	for f := range int(l) {
		others = append(others, l.Kappa(f))
	}
	if s.census.switched > 0 {
		others = append(others, l.Inertia())
	}
	for _, k := range others {
		add(k, 1/s.slots[k].unit)
		shown()
	}
	inverse, err := s.Invert(gram, make([]bool, p))
	open := make([]bool, len(s.slots))
	for k := range open {
		open[k] = s.Place(k) >= 0 && inverse.Flat[s.Place(k)]
	}
	return open, err
}

// premiumRanges returns, by store, the least and greatest premium of its first buyers, if it has any.
func (s *Space) premiumRanges() [][]float64 {
	ranges := make([][]float64, s.Layout)
	for i := range s.Panel.Consumers {
		c := &s.Panel.Consumers[i]
		if ranges[c.Initial] == nil {
			ranges[c.Initial] = []float64{math.Inf(1), math.Inf(-1)}
		}
		own := ranges[c.Initial]
		own[0], own[1] = min(own[0], c.InitialPremium()), max(own[1], c.InitialPremium())
	}
	return ranges
}
