// Package searchfit holds what the structural estimators of the search model share: the space
// of free parameters, the likelihood given tastes, starting values and the reporting of a fit.
//
// Nothing here sees the true parameters, except those that the user holds fixed.
package searchfit

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// Options are the restrictions that every structural estimator offers. Table O.7 uses both.
var Options = []sim.Param{
	{Name: "pool_kappa", Kind: sim.Switch, Default: "false", Doc: "estimate one kappa for all stores"},
	{Name: "pool_tastes", Kind: sim.Switch, Default: "false", Doc: "estimate one mean taste for each store, whichever other store came first"},
}

const (
	// bound limits parameters in utils. At −15 a store is visited in about one effort of 100,000.
	bound = 15
	// leastVariance keeps the slope in σ² finite.
	leastVariance = 1e-3
	mostVariance  = 30
	// maxFree keeps a fit's matrices small. Unpooled tastes reach it at 20 stores.
	maxFree = 400
)

// Panel returns the data as a checked panel.
func Panel(data sim.Data) (*search.Panel, error) {
	panel, ok := data.(*search.Panel)
	if !ok {
		return nil, fmt.Errorf("the data is a %T, not a search panel", data)
	}
	return panel, panel.Validate()
}

// A Space maps the free parameters of a fit to the model's. Several may be tied to one.
type Space struct {
	Panel  *search.Panel
	Layout search.Layout
	// Lower, Upper and Scale describe the free parameters. A change of Scale moves utility by about one.
	Lower, Upper, Scale []float64

	slots       []slot // in the order of Layout
	census      census
	mustBuy     bool
	consumers   []consumer
	firstBuyers [][]int // by store
}

// A slot is one of the model's parameters.
type slot struct {
	free    int // its place among the free parameters, or −1 if it is held at value
	value   float64
	status  results.Status
	note    string
	leader  int // the first of the parameters that it is tied to
	unit    float64
	support support
}

// NewSpace applies the user's restrictions and fixed values, and holds any parameter about
// which the panel is silent.
func NewSpace(data sim.Data, params sim.Params) (*Space, error) {
	panel, err := Panel(data)
	if err != nil {
		return nil, err
	}
	n := len(panel.Stores)
	l := search.Layout(n)
	s := &Space{
		Panel: panel, Layout: l, slots: make([]slot, l.Len()), census: takeCensus(panel), mustBuy: panel.AlwaysBuys(),
	}
	s.describeConsumers()
	for k := range s.slots {
		s.slots[k] = slot{leader: k, unit: 1}
	}
	for f := range n {
		if params.Bool("pool_kappa") {
			s.slots[l.Kappa(f)].leader = l.Kappa(0)
		}
		for g := range n {
			if g != f && params.Bool("pool_tastes") {
				s.slots[l.Taste(f, g)].leader = l.Taste(f, 1-min(f, 1))
			}
		}
	}
	if err := s.inspect(params.Bool("pool_kappa")); err != nil {
		return nil, err
	}
	if err := s.fix(params); err != nil {
		return nil, err
	}
	if s.number(); s.Len() > maxFree {
		return nil, fmt.Errorf("%d stores give %d free parameters, and the limit is %d: set pool_tastes=true, or join small stores", n, s.Len(), maxFree)
	}
	return s, nil
}

// Prices holds the sizes of a panel's price variation, which make fits free of the unit of money.
type Prices struct {
	MeanGap []float64 // each store's mean of p_f − p̄
	GapSD   float64   // of p_f − p̄ about those means
	// PremiumScale is the SD of p_g/p̄ − 1 at first purchases, or 1 if that does not vary.
	PremiumScale float64
}

// DescribePrices measures a panel's price variation.
func DescribePrices(panel *search.Panel) Prices {
	p := Prices{MeanGap: make([]float64, len(panel.Stores))}
	gaps, level := make([]float64, 0, panel.Efforts()), 0.0
	for f := range p.MeanGap {
		gaps = gaps[:0]
		for i := range panel.Consumers {
			for _, e := range panel.Consumers[i].Efforts {
				gaps = append(gaps, e.Prices[f]-search.MeanPrice(e.Prices))
				level = max(level, e.Prices[f])
			}
		}
		p.MeanGap[f] = stats.Mean(gaps)
		p.GapSD += stats.Variance(gaps) / float64(len(p.MeanGap))
	}
	if p.GapSD = math.Sqrt(p.GapSD); !(p.GapSD > 1e-10*level) {
		p.GapSD = 0
	}
	premiums := make([]float64, len(panel.Consumers))
	for i := range premiums {
		premiums[i] = panel.Consumers[i].InitialPremium()
	}
	if p.PremiumScale = stats.SD(premiums); !(p.PremiumScale > 1e-10) {
		p.PremiumScale = 1
	}
	return p
}

// fix holds the preference parameters that params has. An estimator sees one only if the user fixed it.
func (s *Space) fix(params sim.Params) error {
	// Whatever two different sets of preferences agree on, once changed by params, came from params.
	zeros, ones := make([]float64, s.Layout.Len()), slices.Repeat([]float64{1}, s.Layout.Len())
	a, err := s.Layout.Preferences(zeros).With(params, int(s.Layout))
	if err != nil {
		return err
	}
	b, _ := s.Layout.Preferences(ones).With(params, int(s.Layout))
	other := b.Vector()
	for k, value := range a.Vector() {
		if value == other[k] {
			s.hold(k, value, results.Fixed, "")
		}
	}
	return nil
}

func (s *Space) hold(k int, value float64, status results.Status, note string) {
	at := &s.slots[k]
	at.free, at.value, at.status, at.note = -1, value, status, note
}

// Holding returns a space in which the model's k-th parameter is fixed too, for each k given.
func (s *Space) Holding(value float64, ks ...int) *Space {
	narrow := *s
	narrow.slots = slices.Clone(s.slots)
	for _, k := range ks {
		narrow.hold(k, value, results.Fixed, "")
	}
	narrow.number()
	return &narrow
}

// number gives each parameter that is not held its place.
func (s *Space) number() {
	places := map[int]int{}
	s.Lower, s.Upper, s.Scale = nil, nil, nil
	for k := range s.slots {
		at := &s.slots[k]
		if at.free < 0 {
			continue
		}
		if _, placed := places[at.leader]; !placed {
			places[at.leader] = s.Len()
			lower, upper := -bound*at.unit, bound*at.unit
			if k == s.Layout.TasteVariance() {
				lower, upper = leastVariance, mostVariance
			}
			s.Lower, s.Upper, s.Scale = append(s.Lower, lower), append(s.Upper, upper), append(s.Scale, at.unit)
		}
		at.free = places[at.leader]
	}
}

// Len is the number of free parameters.
func (s *Space) Len() int { return len(s.Scale) }

// Place returns the place of the model's k-th parameter among the free ones, or −1 if it is held.
func (s *Space) Place(k int) int { return s.slots[k].free }

// Preferences returns the model's parameters at the free values x.
func (s *Space) Preferences(x []float64) search.Preferences {
	theta := make([]float64, len(s.slots))
	for k, at := range s.slots {
		if theta[k] = at.value; at.free >= 0 {
			theta[k] = x[at.free]
		}
	}
	p := s.Layout.Preferences(theta)
	p.MustBuy = s.mustBuy
	return p
}

// Free returns the free values nearest to p.
func (s *Space) Free(p search.Preferences) []float64 {
	x := make([]float64, s.Len())
	for k, value := range p.Vector() {
		if j := s.slots[k].free; j >= 0 {
			x[j] = min(max(value, s.Lower[j]), s.Upper[j])
		}
	}
	return x
}
