package cellfit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
)

// Mixing says how a market's listings A bear on its number of firms N.
type Mixing int

// The ways to weight N.
const (
	Observed Mixing = iota // N is in the data
	Naive                  // N = A
	Free                   // Pr(N | A) is estimated freely
	Binomial               // A is binomial in α(θ), and Pr(N) is estimated freely
)

// A Spec is a likelihood to maximise.
type Spec struct {
	pricefit.Spec
	Mixing Mixing
	// FixedTop keeps the reservation price at its held value, however coarse the prices.
	FixedTop bool
	// TopMass puts an estimated share of listed prices at the reservation price.
	TopMass bool
	// FirstStep, if not nil, is in proportion to an estimate of Pr(N | A). A Free fit then presumes
	// that MaxFirms is reached, and departs from those weights only as far as the prices insist.
	FirstStep func(listings, firms int) float64
}

type coordinate = pricefit.Coordinate

var allCoordinates = []coordinate{pricefit.Cost, pricefit.Loyals, pricefit.Fee, pricefit.Conversion}

// A Theta is a value of everything but the weights on N.
type Theta struct {
	clearinghouse.Params
	TopShare float64 // of listed prices, at the reservation price
}

// The names of the coordinates that this package adds to pricefit's.
const (
	reservation = "reservation"
	topShare    = "top_share"
)

// mostCoordinates counts those and pricefit's.
const mostCoordinates = 6

// A space maps search coordinates z, which range over a box, to valid parameters.
type space struct {
	core pricefit.Space
	// names has an entry for each coordinate: the core's, then any others.
	names        []string
	lower, upper []float64
	// The reservation price is top + z·topUnit, if it is a coordinate.
	top, topUnit float64
}

func newSpace(s *pricefit.Sample, spec Spec) space {
	sp := space{core: pricefit.Space{Spec: spec.Spec, Low: s.Low + s.Tick/2, Spread: s.Range()}}
	sp.lower, sp.upper = sp.core.Bounds()
	for _, c := range spec.Free {
		sp.names = append(sp.names, c.String())
	}
	add := func(name string, lower, upper float64) {
		sp.names = append(sp.names, name)
		sp.lower = append(sp.lower, lower)
		sp.upper = append(sp.upper, upper)
	}
	if !spec.FixedTop && s.VagueTop() {
		sp.top, sp.topUnit = s.High, topCell(s)
		add(reservation, -0.999, 2)
	}
	if spec.TopMass {
		add(topShare, -12, 4)
	}
	return sp
}

// index returns the place of a coordinate, or −1 if it is not free.
func (sp space) index(name string) int { return slices.Index(sp.names, name) }

func (sp space) theta(z []float64) Theta {
	var t Theta
	if i := sp.index(reservation); i >= 0 {
		sp.core.Held.Reservation = sp.top + z[i]*sp.topUnit
	}
	if i := sp.index(topShare); i >= 0 {
		t.TopShare = 1 / (1 + math.Exp(-z[i]))
	}
	t.Params = sp.core.Params(z)
	return t
}

// directions differentiates t = theta(z) in each coordinate.
func (sp space) directions(z []float64, t Theta) []direction {
	core := sp.core.Directions(z, t.Params)
	directions := make([]direction, len(z))
	for i, name := range sp.names {
		switch name {
		case reservation:
			unit := core[len(core)-1]
			directions[i].Reservation, directions[i].LogFee = sp.topUnit, sp.topUnit*unit.LogFee
		case topShare:
			directions[i].topShare = t.TopShare * (1 - t.TopShare)
		default:
			directions[i].Direction = core[i]
		}
	}
	return directions
}

// point inverts theta, as nearly as the box allows.
func (sp space) point(t Theta) []float64 {
	z := sp.core.Point(t.Params)
	if sp.index(reservation) >= 0 {
		z = append(z, (t.Reservation-sp.top)/sp.topUnit)
	}
	if sp.index(topShare) >= 0 {
		z = append(z, math.Log(t.TopShare/(1-t.TopShare)))
	}
	return sp.clamp(z)
}

// clamp moves z into the box, and returns it.
func (sp space) clamp(z []float64) []float64 {
	for i := range z {
		z[i] = min(max(z[i], sp.lower[i]), sp.upper[i])
		if sp.upper[i]-z[i] < 1e-12 { // so that a cost at its bound is exactly zero
			z[i] = sp.upper[i]
		}
	}
	return z
}

// candidates returns the values of N that get a weight. Far above the most listings
// seen, neighbouring values are nearly alike, so some are skipped.
func candidates(s *pricefit.Sample, spec Spec, thin bool) []int {
	const alwaysUpTo, growth = 25, 1.18
	everyUpTo := max(alwaysUpTo, 2*s.MostListings, 2*spec.MinFirms)
	if thin {
		everyUpTo = max(12, s.MostListings, spec.MinFirms)
	}
	if spec.Mixing == Observed {
		everyUpTo = spec.MaxFirms
	}
	var firms []int
	for n := spec.MinFirms; n < spec.MaxFirms; {
		firms = append(firms, n)
		if n < everyUpTo {
			n++
		} else {
			n = int(math.Ceil(growth * float64(n)))
		}
	}
	return append(firms, spec.MaxFirms)
}
