package chain

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Policy is how a firm sets its prices across markets.
type Policy int

// The policies.
const (
	Observed Policy = iota // as Data.National and Data.Zone say, and otherwise local
	National               // one price for each product in each period
	Local                  // a price for each product in each market
	Zonal                  // a price for each product in each zone, in each period
)

// A Scenario says who sets which prices, and how. The zero value is the conduct in the data.
type Scenario struct {
	// Policies holds the firms' policies, by name. A firm left out keeps Observed.
	Policies map[string]Policy
	// Zones names, for a firm whose policy is Zonal, the label of the data whose groups are
	// its zones. A firm left out has those of Data.Zone. A row in no zone is priced locally.
	Zones map[string]string
	// Buyers maps a firm to the firm that buys it. The owner maximises their joint
	// profit; each keeps its own name, costs, policy and national prices.
	Buyers map[string]string
	// Hold, if not nil, marks the rows whose prices stay as they are in the data.
	Hold []bool
	// Stakes holds the firms' interests in each other's profits.
	Stakes []Stake
	// UnitTax and AdValoremTax are nil, or hold each row's tax: in money, and as a fraction of
	// the price before that tax. Prices are what consumers pay, so the firm keeps
	// price/(1 + AdValoremTax) − UnitTax.
	UnitTax, AdValoremTax []float64
}

// A Stake is partial ownership: in setting its prices, Holder counts a unit of Firm's profit
// as Weight of its own. Weight is from 0 to 1.
type Stake struct {
	Holder, Firm string
	Weight       float64
}

// kept returns the share of a row's price that the ad valorem tax leaves.
func (s *Scenario) kept(row int) float64 {
	if s.AdValoremTax == nil {
		return 1
	}
	return 1 / (1 + s.AdValoremTax[row])
}

// Revenue returns what the firm keeps of a price for the given row, after the taxes.
func (s *Scenario) Revenue(row int, price float64) float64 {
	if s.UnitTax == nil {
		return s.kept(row) * price
	}
	return s.kept(row)*price - s.UnitTax[row]
}

func (s Scenario) checkRows(d *Data) error {
	if s.Hold != nil && len(s.Hold) != d.Rows() {
		return fmt.Errorf("the scenario holds prices for %d rows, but the data have %d", len(s.Hold), d.Rows())
	}
	for _, tax := range [][]float64{s.UnitTax, s.AdValoremTax} {
		if tax != nil && (len(tax) != d.Rows() || !vec.AllFinite(tax)) {
			return fmt.Errorf("a tax needs a finite value for each of the %d rows", d.Rows())
		}
	}
	if len(s.AdValoremTax) > 0 && slices.Min(s.AdValoremTax) <= -1 {
		return errors.New("an ad valorem tax must be above -100%")
	}
	return nil
}
