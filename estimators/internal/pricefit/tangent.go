package pricefit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
)

// A Direction is the slopes of the parameters along one search coordinate.
//
// Slopes are analytic throughout. Differences would magnify the last bits, in which CPUs
// differ, until searches took other paths.
type Direction struct {
	Reservation, Cost                float64
	LogLoyals, LogFee, LogConversion float64
}

// Directions differentiates p = Params(z) in each of the free coordinates, and last in the held reservation price.
func (sp Space) Directions(z []float64, p clearinghouse.Params) []Direction {
	directions := make([]Direction, len(sp.Free)+1)
	directions[len(sp.Free)].Reservation = 1
	perSale := p.ClickFee / p.Conversion
	for i, c := range sp.Free {
		d := &directions[i]
		switch c {
		case Cost:
			d.Cost = (perSale - sp.Low) * math.Exp(z[i])
		case Loyals:
			d.LogLoyals = 1
		case Fee:
			d.LogFee = 1 / (1 + math.Exp(z[i]))
		case Conversion:
			d.LogConversion = 1
			if cost := slices.Index(sp.Free, Cost); cost >= 0 {
				d.Cost = -perSale * math.Expm1(z[cost])
			}
		}
	}
	if slices.Contains(sp.Free, Fee) { // it is a share of the highest fee
		for i := range directions {
			directions[i].LogFee += directions[i].logMaxFee(&p, sp.MinFirms)
		}
	}
	return directions
}

// logMaxFee is the slope of the log of Params.MaxFee.
func (d Direction) logMaxFee(p *clearinghouse.Params, firms int) float64 {
	margin, share := p.Reservation-p.Cost, p.Conversion*float64(firms-1)/float64(firms)
	return share * (d.Reservation - d.Cost + margin*d.LogConversion) / (share*margin - p.ClickFee)
}

// A Tangent is the slopes of an Equilibrium's fields of the same names.
type Tangent struct {
	Reservation, Listing, Lowest float64
	ClickCost, LoyalRatio, Rent  float64
}

// Tangent returns how an equilibrium moves in this direction.
func (d Direction) Tangent(e *clearinghouse.Equilibrium) Tangent {
	t := Tangent{Reservation: d.Reservation, ClickCost: d.Cost - e.ClickFee/e.Conversion*d.LogConversion}
	t.LoyalRatio = e.LoyalRatio * d.LogLoyals
	if e.LoyalConversion > 0 {
		t.LoyalRatio -= e.LoyalRatio * d.LogConversion
	}
	logNoRival := d.LogFee - d.logMaxFee(&e.Params, e.Firms) // of (1 − α)^(N−1)
	t.Listing = (e.Listing - 1) * logNoRival / float64(e.Firms-1)
	t.Rent = e.Rent * (logNoRival + (t.Reservation-t.ClickCost)/(e.Reservation-e.ClickCost))
	t.Lowest = t.Reservation*e.LoyalRatio + (e.Reservation-e.Lowest)*t.LoyalRatio + t.Rent + t.ClickCost
	t.Lowest /= 1 + e.LoyalRatio
	return t
}
